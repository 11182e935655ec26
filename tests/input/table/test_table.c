#include "support/input.h"
#include "input/table/table.h"

static Table table;

static PetscErrorCode Read(const char text[])
{
  PetscFunctionBegin;
  InputWrite("table.csv", text);
  PetscCall(TableClear(&table));
  PetscCall(TableRead(PETSC_COMM_WORLD, "-given", "table.csv", "time", &table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TestFormsThatPeopleSave(void **state)
{
  const char *const forms[] = {"0,-1.5\n2.5,1000",
                               "time,value\r\n0, -1.5\r\n2.5, 1e3\r\n",
                               "\uFEFF2024 furnace run\n\nt [s]\tq [W/m²]\n0\t\u22121.5\n\n2.5\t1000\n",
                               "Run 5\ntime value\n  0   -1.5  # off\n% a comment\n// another\n  2.5 \t 1.0D+03\n",
                               "sep=;\nZeit;Wert\n0;-1,5\n;\n2,5;1000;\n",
                               "0\t-1,5\n2,5\t1000\n",
                               "\"time, s\",\"value\"\n\"0\",\"-1,5\"\n\"2,5\",\"1000\"\n",
                               "Title,,,\n,,,\n,t,q,\n,0,-1.5,\n,+2.5,1000.,\n,,,\n",
                               "0;-1.500\n2.5;1000\n",
                               "0;-1,500\n2,500;1000\n",
                               "0,-1.5\n0,-1.5\n2.5,1000\n"};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(forms); i++) {
    OK(Read(forms[i]));
    if (table.count != 2 || table.nodes[0] != 0 || table.values[0] != -1.5 || table.nodes[1] != 2.5 ||
        table.values[1] != 1000)
      fail_msg("misread: %s", forms[i]);
  }
}

static void TestRefusalsNameTheLine(void **state)
{
  const char *const cases[][2] = {
      {"t,q\n0,1\n\n2,1\n1,1\n", "-given: table.csv, line 5: the time falls below that on line 4"},
      {"0,1\n1,1\n1,2\n1,3\n", "line 4: a third value"},
      {"0,1\n1\n", "line 2: a row needs 2 numbers (time, value), but this one has 1"},
      {"0,1,2\n", "line 1: a row needs 2 numbers (time, value), but this one has 3"},
      {"0,5,1,5\n", "has 4"},
      {"t,q\n0,\n1,2\n", "line 2: a row needs"},
      {"0,1\n1,,2\n", "line 2: a cell is empty"},
      {"0,1\n,1,2\n", "line 2: the numbers are not in the same columns"},
      {"0,2O\n1,2\n", "line 1: \"2O\" is not a plain number"},
      {"O,20\n1,2\n", "line 1: \"O\""},
      {"0,nan\n1,2\n", "line 1: \"nan\""},
      {"0,1\n1,1e999\n", "line 2: \"1e999\""},
      {"0,1\n#N/A,2\n", "line 2: \"#N/A\""},
      {"t;q\n12:30;1\n12:31;2\n", "line 2: \"12:30\""},
      {"0,1\nTotal,1\n", "line 2: \"Total\""},
      {"0;1\n1,5\n", "line 2: a row needs"},
      {"0\t1\n1,000\t2\n", "line 2: the comma could mark decimals or thousands"},
      {"0;1\n1.000;2\n", "line 2: the point could mark"},
      {"0;1,5\n1.000;2\n", "both a point (line 2) and a comma (line 1)"},
      {"0;1\n1;1.234,5\n", "line 2: \"1.234,5\""},
      {"0,1\n1,2,on\n", "line 2: \"on\" is more than a row's 2 numbers"},
      {"flux, Time (s)\n0,1\n", "the time in the second column"},
      {"time,value\n", "has no rows"},
      {"", "has no rows"}};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++)
    assert_raises(Read(cases[i][0]), FAULT_INPUT, cases[i][1]);
}

static void TestInterpolationAndJumps(void **state)
{
  const PetscReal expected[][2] = {{-1, 9}, {0, 0},  {0.25, 2.5}, {1 - 1e-13, 10},
                                   {1, 20}, {2, 10}, {3, 7},      {INFINITY, 7}};

  (void)state;
  OK(Read("0 9\n0 0\n1 10\n1 20\n3 0\n3 7\n"));
  for (int i = 0; i < 8; i++) assert_close(TableAt(&table, expected[i][0]), expected[i][1], 1e-11);
  assert_true(isnan(TableAt(&table, NAN)));
  OK(Read("5,6"));
  assert_true(TableAt(&table, 0) == 6 && TableAt(&table, 5) == 6 && TableAt(&table, 9) == 6);
}

static void TestRandomTablesComeBackExactly(void **state)
{
  const char *const separators[] = {",", ", ", "\t", "   ", ";", " ; "};
  uint64_t          seed         = 3;

  (void)state;
  for (int trial = 0; trial < 96; trial++) {
    const int count = 2 + (int)(38 * UnitRandom(&seed)), kind = trial % 6;
    PetscReal nodes[40], values[40];
    char      text[4096];
    size_t    length = snprintf(text, sizeof(text), "%s", trial / 6 % 2 ? "A title\ntime, value\n" : "");

    for (int i = 0; i < count; i++) {
      nodes[i]  = (i ? nodes[i - 1] : -5) + 0.01 + UnitRandom(&seed);
      values[i] = (UnitRandom(&seed) - 0.5) * pow(10, 40 * UnitRandom(&seed) - 20);
      length += snprintf(text + length, sizeof(text) - length, "%.17g%s%.17g\n%s", nodes[i], separators[kind],
                         values[i], UnitRandom(&seed) < 0.2 ? "\n# note\n" : "");
    }
    if (kind > 1 && trial / 12 % 2)
      for (char *point = text; (point = strchr(point, '.'));) *point = ',';
    OK(Read(text));
    assert_int_equal(table.count, count);
    for (int i = 0; i < count; i++) assert_true(TableAt(&table, nodes[i]) == values[i]);
    for (int i = 1; i < count; i++)
      assert_close(TableAt(&table, (nodes[i - 1] + nodes[i]) / 2), (values[i - 1] + values[i]) / 2,
                   1e-11 * (fabs(values[i - 1]) + fabs(values[i])));
  }
}

/* Reading or searching in quadratic time would take hours. */
static void TestMillionRows(void **state)
{
  const int count = 1000000;
  char     *text  = calloc(count, 16);

  (void)state;
  assert_non_null(text);
  for (int i = 0, length = 0; IsFirstRank() && i < count; i++)
    length += snprintf(text + length, 16, "%d,%d\n", i, 2 * i);
  OK(Read(text));
  free(text);
  assert_int_equal(table.count, count);
  for (int i = 1; i < count; i++) assert_close(TableAt(&table, i - 0.5), 2 * i - 1, 0);
}

UNIT_MAIN(cmocka_unit_test(TestFormsThatPeopleSave), cmocka_unit_test(TestRefusalsNameTheLine),
          cmocka_unit_test(TestInterpolationAndJumps), cmocka_unit_test(TestRandomTablesComeBackExactly),
          cmocka_unit_test(TestMillionRows))

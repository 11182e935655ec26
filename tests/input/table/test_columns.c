/* Named tables come out the same from files as loggers, handbooks and spreadsheets write them. */
#include "support/input.h"
#include "input/table/columns.h"

static Table table;

static const ColumnChoice usual = {"-table_a", "a.csv", NULL, INTERPOLATION_UNCHOSEN, MISSING_REFUSE, DATE_ORDERS};

/* `columns` has a | between the two, or is NULL. */
static PetscErrorCode ReadWith(const char text[], const char columns[], ColumnChoice choice, TableOutside outside)
{
  char first[64] = "", second[64] = "";

  PetscFunctionBegin;
  InputWrite("a.csv", text);
  if (columns) (void)sscanf(columns, "%63[^|]|%63[^|]", first, second);
  char *const both[] = {first, second};

  choice.columns = columns ? both : NULL;
  PetscCall(TableClear(&table));
  table.outside = outside;
  PetscCall(TableReadColumns(PETSC_COMM_WORLD, &choice, &table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(const char text[], const char columns[])
{
  return ReadWith(text, columns, usual, TABLE_HOLD);
}

static void TestFormsOfOneTable(void **state)
{
  const char *const forms[][2] = {
      {"0,-1.5\n5400,1000\n7200,3\n", NULL},
      {"3\n0 -1.5\n5400 1000\n7200 3\n", NULL},
      {"3 2\n0 -1.5\n5400 1000\n7200 3\n", NULL},
      {"7200,3\n5400,1000\n0,-1.5\n", NULL},
      {"Run 5\n\nt,a,b\ns,K,W\n0,1,-1.5\n\n5400,2,1000\n,,\n7200,,3\n", "1|3"},
      {"Logger;7\nInterval;5\nZeit;Status;Fluss [W/m²]\n0;OK;-1,5\n5.400;OK;1.000,0\n7.200;FEHLER;3\n", "zeit|Fluss"},
      {"t,q\n0,-1.5\n\"5,400\",\"1,000.0\"\n\"7,200\",3\n", "t|q"},
      {"# t [s]  T [K]  q [W]\n0 1 -1,5 # on\n5400 2 1000\n7200 3 3\n", "t|q"},
      {",t,101,102\n,0,5,-1.5\n,5400,5,1000\n,t,101,102\n,7200,5,3\n", "t|102"},
      {"\"TOA5\",\"CR1000\",\"1234\",\"55\"\n\"TIMESTAMP\",\"RECORD\",\"Heat_Flux\"\n\"TS\",\"RN\",\"W\"\n\"\",\"\","
       "\"Avg\"\n"
       "\"2023-12-31 23:00:00\",0,-1.5\n\"2024-01-01 00:30:00\",1,1000\n\"2024-01-01 01:00:00\",2,3\n",
       "timestamp|heat flux"},
      {"Plot Title: 7\n#,\"Date Time, GMT+01:00\",\"Temp, °C\"\n1,01/31/24 11:00:00 PM,-1.5\n2,02/01/24 12:30:00 "
       "AM,1000\n"
       "3,02/01/24 01:00:00 AM,3\n",
       "Date Time|Temp"},
      {"Start:;28.02.2023;23:00\nDatum;Zeit;q\n28.02.2023;23:00;-1,5\n01.03.2023;00:30;1000\n01.03.2023;01:00;3\n",
       NULL},
      {"date,time,q,r\n29/02/2024,23:00,-1.5,0\n01/03/2024,00:30,1000,0\n01/03/2024,01:00,3,0\n", "time|q"},
      {"stamp q\n2024-05-06 10:00 -1.5\n2024-05-06 11:30 1000\n2024-05-06 12:00 3\n", "stamp|q"},
      {"05/06/2024 10:00\t-1.5\n05/06/2024 11:30\t1000\n05/06/2024 12:00\t3\n", NULL},
      {"2024-03-31T01:00:00+01:00,-1.5\n2024-03-31T03:30:00+02:00,1000\n2024-03-31T02:00:00.000Z,3\n", NULL},
      {"\"Jan 31, 2024 23:00\",-1.5\n\"Feb 1, 2024 0:30\",1000\n\"Feb 1, 2024 1:00\",3\n", NULL},
      {"31-Oct-2024 23:00|-1.5\n01-Nov-2024 00:30|1000\n01-Nov-2024 01:00|3\n", NULL},
      {"202401312300,-1.5\n202402010030,1000\n202402010100,3\n", NULL},
      {"Date,q\n45292.5,-1.5\n45292.5625,1000\n45292.58333333333,3\n", NULL},
      {"timestamp,q\n1700000000,-1.5\n1700005400,1000\n1700007200,3\n", NULL},
      {"Interval,0.5\nt,q\n0,-1.5\n5400,1000\n7200,3\n", NULL},
      {"t,note,q\n0,\"two\nlines\",-1.5\n5400,\"a \"\"b\"\"\",1000\n7200,,3\n", "t|q"},
      {"23:00:00,-1.5\n00:30:00,1000\n1:00:00,3\n", NULL},
      {" 01/31  22:00:00,-1.5\n 01/31  23:30:00,1000\n 01/31  24:00:00,3\n", NULL},
      {"2024-01-01 12:00,3\n2024-01-01 11:30,1000\n2024-01-01 10:00,-1.5\n", NULL}};
  const PetscReal nodes[] = {0, 5400, 7200}, values[] = {-1.5, 1000, 3};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(forms); i++) {
    assert_warns(Read(forms[i][0], forms[i][1]), "");
    for (int row = 0; row < 3; row++)
      if (table.count != 3 || table.nodes[row] != nodes[row] || table.values[row] != values[row])
        fail_msg("misread: %s", forms[i][0]);
  }
}

static void TestRefusalsNameTheRowAndTheCure(void **state)
{
  const char *const cases[][3] = {
      {"t,a,b\n0,1,2\n1,2,3\n", NULL, "-table_a_columns is needed"},
      {"t,a,b\ns,K,K\n0,1,2\n1,2,3\n", "t|c", "no column \"c\"; its columns are 1 \"t\", 2 \"a\", 3 \"b\""},
      {"t,a (K),a (C)\n0,1,2\n1,2,3\n", "t|a", "several columns called \"a\""},
      {"0,1\n1,2\n", "1|3", "no column \"3\""},
      {"d,q\n01/02/2024,1\n01/03/2024,2\n", NULL,
       "line 3: the order of day and month in \"01/03/2024\" is ambiguous; give -table_a_date_order"},
      {"2023-02-28,1\n2023-02-29,2\n", NULL, "line 2: there is no date \"2023-02-29\""},
      {"2023-02-27,1\nnoon,2\n2023-02-28,2\n", NULL, "line 2: \"noon\" is not a date"},
      {"t,q\n0,1\n1,\n2,3\n3,4\n", NULL, "line 3: the value is missing (\"\"); -table_a_missing skip"},
      {"t,q\n0,NaN\n1,2\n2,3\n", NULL, "line 2: the value is missing"},
      {"t,q\n0,1\n1,2\n2,\n", NULL, "line 4: the value is missing"},
      {"t,q\n0,1\n1,#N/A\n2,3\n", NULL, "line 3: the value is missing"},
      {"t,q\n0,0\n1,-999\n2,900\n", NULL, "line 3: -999 looks like a sentinel"},
      {"t,q\n0,20\n1,9.9E+37\n2,21\n", NULL, "line 3: 9.9E+37 looks like a sentinel"},
      {"t,q\n0,2O\n1,2\n2,3\n", NULL, "line 2: \"2O\" is not a plain number"},
      {"t,q\nabout 0,1.5\n1,2\n2,3\n", NULL, "line 2: \"about 0\" is not a plain number"},
      {"t,q\n0,1\n#REF!,2\n2,3\n", NULL, "line 3: the argument is missing"},
      {"flux,time\n0,1\n1,2\n", NULL, "-table_a_columns is needed"},
      {"t,q\n0,1\n,2\n2,3\n", NULL, "line 3: the argument is missing"},
      {"0,1\n1,2\n2,3\n3,4\n4,5\n5,6,5\n6,7\n", NULL, "line 6: this row has 3 cells"},
      {"0 1 2\n1 2\n2 3 4\n", "1|2", "line 2: this row has 2 cells"},
      {"0\t1\n1\t1,500\n", NULL, "line 2: the mark in \"1,500\" could be for decimals or thousands"},
      {"0;1,5\n1;2.5\n", NULL, "both a decimal point (line 2) and a decimal comma (line 1)"},
      {"0,1\n2,1\n1,1\n", NULL, "line 3: the argument falls below that on line 2"},
      {"t,q\n", NULL, "has no rows"},
      {"", NULL, "has no rows"}};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++)
    assert_raises(Read(cases[i][0], cases[i][1]), FAULT_INPUT, cases[i][2]);
}

static void TestChoicesSettleWhatIsInDoubt(void **state)
{
  ColumnChoice choice = usual;

  (void)state;
  choice.order = DATE_MDY;
  OK(ReadWith("01/02/2024,1\n01/03/2024,2\n", NULL, choice, TABLE_HOLD));
  assert_close(table.nodes[1], 86400, 0);
  choice.order = DATE_DMY;
  OK(ReadWith("01/02/2024,1\n01/03/2024,2\n", NULL, choice, TABLE_HOLD));
  assert_close(table.nodes[1], 29 * 86400, 0);
  choice.missing = MISSING_SKIP;
  OK(ReadWith("0,1\n1,-9999\n2,\n4,5\n", NULL, choice, TABLE_HOLD));
  assert_close(TableAt(&table, 1), 2, 0);
  choice.missing = MISSING_KEEP;
  OK(ReadWith("0,1\n1,-9999\n4,5\n", NULL, choice, TABLE_HOLD));
  assert_close(TableAt(&table, 1), -9999, 0);
  assert_warns(Read("0,1\n1,2\nTotal,3\n", NULL),
               "warning: -table_a_file: a.csv: what follows the rows from line 3 on is left out\n");
  assert_int_equal(table.count, 2);
}

static void TestStepsRepeat(void **state)
{
  const PetscReal expected[][2] = {{1, 5}, {1.9, 5}, {2, 7}, {3.9, 7}, {4, 5}, {0.5, 7}, {-2, 5}, {302.5, 7}};
  ColumnChoice    choice        = usual;

  (void)state;
  choice.interpolation = INTERPOLATION_STEP;
  OK(ReadWith("1,5\n2,7\n4,7\n", NULL, choice, TABLE_REPEAT));
  for (int i = 0; i < 8; i++) assert_close(TableAt(&table, expected[i][0]), expected[i][1], 0);
  for (int i = 0, at = 1; i < 6; at += i++ % 2 ? 2 : 1)
    assert_close(TableNextRow(&table, at, PETSC_TRUE), at + (i % 2 ? 2 : 1), 0);
}

static void TestRangesHoldExactlyTheValues(void **state)
{
  static char text[20000];
  uint64_t    seed = 2;

  (void)state;
  for (int i = 0, length = 0; i <= 700; i++)
    length += snprintf(text + length, 24, "%d,%.6f\n", i, i % 700 ? UnitRandom(&seed) : 0.5);
  OK(ReadWith(text, NULL, usual, TABLE_REPEAT));
  for (int trial = 0; trial < 500; trial++) {
    const int from = (int)(3000 * UnitRandom(&seed)) - 1000, to = from + (int)(900 * pow(UnitRandom(&seed), 2));
    PetscReal range[2], low = INFINITY, high = -INFINITY;

    for (int at = from; at <= to; at++) low = fmin(low, TableAt(&table, at)), high = fmax(high, TableAt(&table, at));
    TableGetRange(&table, from, to, range);
    assert_true(range[0] == low && range[1] == high);
  }
}

/* Quadratic time would take hours. */
static void TestMillionDatedRows(void **state)
{
  const int count = 1000000;
  char     *text  = calloc(count, 40);

  (void)state;
  assert_non_null(text);
  for (int i = 0, length = 0; IsFirstRank() && i < count; i++)
    length += snprintf(text + length, 40, "2024-01-%02d %02d:%02d:%02d,0,%d\n", 1 + i / 86400, i / 3600 % 24,
                       i / 60 % 60, i % 60, 2 * i);
  OK(Read(text, "1|3"));
  free(text);
  assert_int_equal(table.count, count);
  for (int i = 1; i < count; i += 97) assert_close(TableAt(&table, i - 0.5), 2 * i - 1, 0);
}

UNIT_MAIN(cmocka_unit_test(TestFormsOfOneTable), cmocka_unit_test(TestRefusalsNameTheRowAndTheCure),
          cmocka_unit_test(TestChoicesSettleWhatIsInDoubt), cmocka_unit_test(TestStepsRepeat),
          cmocka_unit_test(TestRangesHoldExactlyTheValues), cmocka_unit_test(TestMillionDatedRows))

#include "support/input.h"
#include "base/option.h"
#include "input/options/command.h"

/* Reads a command line, given as its words, into an empty database. */
#define Read(...) ReadWords((char *[]){"heat", __VA_ARGS__, NULL})

static void ReadWords(char *words[])
{
  int count = 0;

  InputEnter();
  OK(setenv("HOME", "home", 1));
  while (words[count]) count++;
  OK(PetscOptionsClear(NULL));
  OK(PetscPushErrorHandler(PetscReturnErrorHandler, NULL)); /* as quiet as before PETSc starts */
  CommandRead(count, words);
  OK(PetscPopErrorHandler());
}

/* The database must hold just these unused options, each as "name=value|", in alphabetical order. */
static void AssertHolds(const char expected[])
{
  char     held[FAULT_LENGTH], **names, **values;
  PetscInt count;

  OK(FaultTake(PETSC_COMM_SELF, held));
  assert_string_equal(held, "");
  OK(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++)
    (void)snprintf(held + strlen(held), sizeof(held) - strlen(held), "%s=%s|", names[i], values[i] ? values[i] : "");
  OK(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  assert_string_equal(held, expected);
}

static void TestArguments(void **state)
{
  (void)state;
  Read("-a", "-x", "-b", "-sin(x)", "-c", "-pi", "-d", "-1,-1", "-f", "-x-y", "-g", "-exp(-t) + 1");
  AssertHolds("a=-x|b=-sin(x)|c=-pi|d=-1,-1|f=-x-y|g=-exp(-t) + 1|");
  Read("-a", "-ts_dt", "1", "--b", "2", "-c=3", "--d=x==1", "\u2013f", "\u22124", "-g", "a\u00A0b");
  AssertHolds("a=|b=2|c=3|d=x==1|f=-4|g=a\u00A0b|ts_dt=1|");
  Read("-prefix_push", "bc_", "-a", "1", "-prefix_pop", "-b", "-prefix_push", "left_");
  AssertHolds("b=|bc_a=1|");
}

static void TestBadArguments(void **state)
{
  const struct {
    char *words[5], *message;
  } cases[] = {{{"heat", "case.opts"}, "-options_file FILE"},
               {{"heat", "-a", "1,", "2"}, "\"2\" after -a"},
               {{"heat", "-options_file"}, "needs the name of a file"},
               {{"heat", "-options_file", "absent"}, "cannot read absent"},
               {{"heat", "-prefix_pop"}, "-prefix_push before"},
               {{"heat", "-prefix_push", "1"}, "starts with a letter"},
               {{"heat", "-help", "me"}, "-help takes no value"},
               {{"heat", "-malloc_debug", "2"}, "-malloc_debug takes no value"},
               {{"heat", "-log_threshold", "a"}, "not a number"},
               {{"heat", "-ksp_rtol"}, "-ksp_rtol needs a value"},
               {{"heat", "-log_view", "log.txt"}, ":FILE"},
               {{"heat", "-log_view", ":no/log"}, "cannot write"},
               {{"heat", "-info", "no/log"}, "cannot write"}};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    ReadWords((char **)cases[i].words);
    AssertNoted(cases[i].message);
  }
}

static void TestPlainFiles(void **state)
{
  (void)state;
  InputWrite("case", "\uFEFF# \xB0"
                     "C\r\n-a  1 + x  # why\r\n\t-b -x -c \"-q # r\" \\\n\n-d = 'it'\n-f#on\n-g @Bob's data.csv\nalias "
                     "-long -k\n-long 2\n");
  Read("-a", "0", "-options_file", "case", "-d", "later");
  AssertHolds("a=1 + x|b=-x|c=-q # r|d=later|f=|g=@Bob's data.csv|k=2|");
  InputWrite("case", "-a 1\n\nb 2\n");
  Read("-options_file", "case");
  AssertNoted("case, line 3: \"b 2\" is not an option");
  InputWrite("case", "-a \"1\n");
  Read("-options_file", "case");
  AssertNoted("case, line 1: the quote");
  InputWrite("case", "-options_file case\n");
  Read("-options_file", "case");
  AssertNoted("without end");
}

static void TestYaml(void **state)
{
  (void)state;
  InputWrite(
      "case.yml",
      "grid:\n  dim: 2\n  upper: [1, 2]\na: x < 1 ? -x : 0 # why?\nb: @Bob's.csv\nc: -x\nd:\nf: \"t ? 1 : 2\"\n");
  Read("-options_file", "case.yml");
  AssertHolds("a=x < 1 ? -x : 0|b=@Bob's.csv|c=-x|d=|f=t ? 1 : 2|grid_dim=2|grid_upper=1,2|");
  InputWrite("case", "{\"a\": 1,\n \"b\": {\"c\": 2}}");
  Read("-options_file_yaml", "case", "-options_string_yaml", "d: 3");
  AssertHolds("a=1|b_c=2|d=3|");
  InputWrite("case.yml", "a: [1,\n  2]\nb:\n\tc: 2\nd: 1\n");
  Read("-options_file", "case.yml");
  AssertNoted("case.yml, line 4");
  InputWrite("case.yml", "-a 1\n");
  Read("-options_file", "case.yml");
  AssertNoted("case.yml, line 1");
}

static void TestNestingAndPrecedence(void **state)
{
  (void)state;
  InputEnter();
  OK(mkdir("home", 0700));
  OK(mkdir("cases", 0700));
  InputWrite("home/.petscrc", "-for_another_program 1\n");
  InputWrite("petscrc", "-a rc\n-b rc\n");
  InputWrite("cases/outer", "-options_file inner.yaml\n");
  InputWrite("cases/inner.yaml", "options_file: base\nd: inner\nbc:\n  $$: !include face\n");
  InputWrite("cases/base", "-d base\n-f base\n");
  InputWrite("cases/face", "flux: 1\n");
  OK(setenv("PETSC_OPTIONS", "-b 'e n v' -c env -g -x", 1));
  Read("-c", "line", "-options_file", "cases/outer");
  OK(unsetenv("PETSC_OPTIONS"));
  OK(remove("petscrc"));
  AssertHolds("a=rc|b=e n v|bc_flux=1|c=line|d=inner|f=base|g=-x|");
}

static void TestRandomValuesMeanTheSameEverywhere(void **state)
{
  const char *const starts[] = {"-x", "-2", "-sin(y)", "1", "(t)", "-pi"}, *const parts[] = {
                                                                               " -x", " - z",     "*u", " ? 1 : 0",
                                                                               ", 2", " -exp(t)", "==3"};
  uint64_t seed = 6;

  (void)state;
  for (int trial = 0; trial < 50; trial++) {
    char value[128], text[256], expected[256];

    OK(PetscStrncpy(value, starts[(int)(6 * UnitRandom(&seed))], sizeof(value)));
    for (int i = 0; i < trial % 5; i++) OK(PetscStrlcat(value, parts[(int)(7 * UnitRandom(&seed))], sizeof(value)));
    (void)snprintf(expected, sizeof(expected), "a=%s|b=|", value);
    Read("-a", value, "-b");
    AssertHolds(expected);
    (void)snprintf(text, sizeof(text), trial % 2 ? "---\na: %s\nb:\n" : "-a %s -b\n", value);
    InputWrite("case", text);
    Read("-options_file", "case");
    AssertHolds(expected);
  }
}

/* Checks an option as a program would that has a 2D grid and one region. */
static PetscErrorCode Check(char name[])
{
  const char *const ours[] = {"-grid_dim",         "-grid_elements", "-grid_breaks_x", "-grid_breaks_y",
                              "-bc_xmin_flux",     "-bc_ymin_flux",  "-region_names",  "-region_a_box",
                              "-region_a_density", "-ts_galpha_rho", "-summary",       "-restart"};
  PetscReal         value  = 0;

  PetscFunctionBegin;
  Read(name, "1");
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Ours", NULL);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(ours); i++)
    PetscCall(OptionReal(PetscOptionsObject, ours[i], "", OPTION_ANY, &value, NULL));
  PetscOptionsEnd();
  PetscCall(CommandCheckUnused(PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TestUnused(void **state)
{
  char *const refused[][2] = {{"-grid_elemnts", "-grid_elemnts is not an option; did you mean -grid_elements?"},
                              {"-gird_dim", "-grid_dim?"},
                              {"-grid-dim", "-grid_dim?"},
                              {"-elements", "-grid_elements?"},
                              {"-dt", "-ts_dt?"},
                              {"-ts_td", "-ts_dt?"},
                              {"-ts_max_step", "-ts_max_steps?"},
                              {"-ts_galpha_roh", "-ts_galpha_rho?"},
                              {"-ts_alpha_rho", "-ts_galpha_rho?"},
                              {"-option_file", "-options_file?"},
                              {"-sumary", "-summary?"},
                              {"-log_veiw", "-log_view?"},
                              {"-foo", "-help lists"},
                              {"-heat_capacity_of_it", "-help lists"},
                              {"-bc_zmin_flux", "no z axis"},
                              {"-grid_breaks_z", "no z axis"},
                              {"-region_b_box", "belongs to no region"},
                              {"-region_a_densty", "-region_a_density?"}};
  char *const passed[] = {"-grid_dim", "-Grid_Dim", "-ts_view",      "-ts_type",      "-ts_adapt_dt_max", "-ksp_rtol",
                          "-ksp_type", "-pc_type",  "-snes_monitor", "-options_left", "-dm_view",         "-citations"};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(refused); i++)
    assert_raises(Check(refused[i][0]), FAULT_INPUT, refused[i][1]);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(passed); i++) OK(Check(passed[i]));
  Read("-ksp_view", "-log_view", "-options_left");
  assert_warns(CommandWarnUnused(PETSC_COMM_WORLD), "warning: the option -ksp_view was not used\n");
  OK(PetscOptionsClear(NULL));
}

static void TestRenamedOptions(void **state)
{
  PetscReal step;
  TS        ts;

  (void)state;
  Read("-ts_dt", "1", "-ts_time_step", "0.25", "-ts_max_step_rejections", "3");
  AssertHolds("ts_dt=0.25|ts_max_reject=3|");
  OK(TSCreate(PETSC_COMM_WORLD, &ts));
  OK(CommandConfigureTS(ts));
  AssertHolds("");
  OK(TSGetTimeStep(ts, &step));
  assert_close(step, 0.25, 0);
  step = 0;
  OK(PetscOptionsGetReal(NULL, NULL, "-ts_dt", &step, NULL));
  assert_close(step, 0.25, 0);
  OK(TSDestroy(&ts));
}

UNIT_MAIN(cmocka_unit_test(TestArguments), cmocka_unit_test(TestBadArguments), cmocka_unit_test(TestPlainFiles),
          cmocka_unit_test(TestYaml), cmocka_unit_test(TestNestingAndPrecedence),
          cmocka_unit_test(TestRandomValuesMeanTheSameEverywhere), cmocka_unit_test(TestUnused),
          cmocka_unit_test(TestRenamedOptions))

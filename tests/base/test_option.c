#include "support/unit.h"
#include "base/option.h"

static struct {
  PetscReal real, positive, share, each[3], *reals;
  PetscInt  integer, small, sizes[3], *integers, choice, real_count, integer_count, word_count;
  PetscBool flag, flags[3], real_set;
  char     *text, **words;
} got;

static PetscErrorCode ReadAll(OptionItems items)
{
  PetscFunctionBegin;
  PetscCall(OptionReal(items, "-real", "A real", OPTION_ANY, &got.real, &got.real_set));
  PetscCall(OptionReal(items, "-positive", "", OPTION_POSITIVE, &got.positive, NULL));
  PetscCall(OptionReal(items, "-share", "", OPTION_UNIT_INTERVAL, &got.share, NULL));
  PetscCall(OptionInt(items, "-integer", "", -PETSC_INT_MAX, PETSC_INT_MAX, &got.integer, NULL));
  PetscCall(OptionInt(items, "-small", "", 1, 3, &got.small, NULL));
  PetscCall(OptionBool(items, "-flag", "", &got.flag, NULL));
  PetscCall(
      OptionChoice(items, "-choice", "Pick", (const char *const[]){"red", "green", "blue", NULL}, &got.choice, NULL));
  PetscCall(OptionText(items, "-text", "", &got.text));
  PetscCall(OptionReals(items, "-reals", "", OPTION_NONNEGATIVE, &got.real_count, &got.reals));
  PetscCall(OptionInts(items, "-integers", "", 0, 100, &got.integer_count, &got.integers));
  PetscCall(OptionWords(items, "-words", "", &got.word_count, &got.words));
  PetscCall(OptionRealEach(items, "-each", "", OPTION_ANY, 3, got.each, NULL));
  PetscCall(OptionIntEach(items, "-sizes", "Sizes", 1, 100, 3, got.sizes, NULL));
  PetscCall(OptionBoolEach(items, "-flags", "", 3, got.flags, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads every option, under the prefix my_, with this one given. */
static PetscErrorCode Read(const char name[], const char value[])
{
  PetscFunctionBegin;
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscOptionsSetValue(NULL, name, value));
  PetscOptionsBegin(PETSC_COMM_WORLD, "my_", name, NULL);
  PetscCall(ReadAll(PetscOptionsObject));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TestValuesAndDefaults(void **state)
{
  (void)state;
  got.real = 7;
  OK(Read("-real", "1"));
  assert_true(got.real == 7 && !got.real_set);
  OK(Read("-my_real", " -2.5e3 "));
  assert_true(got.real == -2500 && got.real_set);
  OK(Read("-my_integer", "1e3"));
  assert_int_equal(got.integer, 1000);
  OK(Read("-my_integer", "010"));
  assert_int_equal(got.integer, 10);
  OK(Read("-my_flag", NULL));
  assert_true(got.flag);
  OK(Read("-my_flag", "Off"));
  assert_false(got.flag);
  OK(Read("-my_choice", "Blue"));
  assert_int_equal(got.choice, 2);
}

static void TestLists(void **state)
{
  (void)state;
  OK(Read("-my_each", "1, 2 ,3"));
  assert_true(got.each[0] == 1 && got.each[1] == 2 && got.each[2] == 3);
  OK(Read("-my_sizes", "5"));
  assert_true(got.sizes[0] == 5 && got.sizes[1] == 5 && got.sizes[2] == 5);
  OK(Read("-my_flags", "1,no,true"));
  assert_true(got.flags[0] && !got.flags[1] && got.flags[2]);
  OK(Read("-my_integers", "4,10.0"));
  assert_true(got.integer_count == 2 && got.integers[0] == 4 && got.integers[1] == 10);
  OK(Read("-my_words", "a,b,c"));
  OK(Read("-my_words", "die, lid"));
  assert_int_equal(got.word_count, 2);
  assert_string_equal(got.words[1], "lid");
}

static void TestLongValuesComeBackWhole(void **state)
{
  static char text[30000];
  PetscReal   given[1000];
  uint64_t    seed   = 1;
  size_t      length = 0;

  (void)state;
  for (int i = 0; i < 1000; i++) {
    given[i] = pow(10, 600 * UnitRandom(&seed) - 300);
    length += snprintf(text + length, sizeof(text) - length, "%s%.17g", i ? i % 3 ? "," : ", " : "", given[i]);
  }
  OK(Read("-my_reals", text));
  assert_int_equal(got.real_count, 1000);
  assert_memory_equal(got.reals, given, sizeof(given));
  OK(Read("-my_text", text));
  assert_string_equal(got.text, text);
  OK(PetscFree(got.text));
}

static void TestRefusals(void **state)
{
  const char *const cases[][3] = {{"-my_real", NULL, "-my_real needs a value"},
                                  {"-my_text", " ", "-my_text needs a value"},
                                  {"-my_reals", NULL, "-my_reals needs a value"},
                                  {"-my_choice", NULL, "red, green or blue"},
                                  {"-my_real", "1.5s", "-my_real 1.5s: \"1.5s\" is not a number"},
                                  {"-my_real", "nan", "not a finite"},
                                  {"-my_real", "-inf", "not a finite"},
                                  {"-my_real", "1e999", "not a finite"},
                                  {"-my_real", "0,5", "decimals take a point"},
                                  {"-my_positive", "0", "must be positive"},
                                  {"-my_share", "1.01", "between 0 and 1"},
                                  {"-my_reals", "1,-1", "must not be negative"},
                                  {"-my_small", "4294967297", "at most 3"},
                                  {"-my_small", "0", "at least 1"},
                                  {"-my_integer", "18446744073709551617", "at most"},
                                  {"-my_integer", "1e300", "at most"},
                                  {"-my_integer", "-inf", "at least"},
                                  {"-my_integer", "nan", "not a whole number"},
                                  {"-my_integer", "2.5", "not a whole number"},
                                  {"-my_integers", "1-4", "not a whole number"},
                                  {"-my_flag", "maybe", "neither true"},
                                  {"-my_choice", "gre", "choose red, green or blue"},
                                  {"-my_each", "1,2", "takes 3 values, or one for all, but has 2"},
                                  {"-my_each", "1,2,3,4", "but has 4"},
                                  {"-my_each", "1,,3", "item 2 of the list is empty"},
                                  {"-my_reals", "1,2,", "item 3 of the list is empty"},
                                  {"-my_reals", "1 2", "not a number"}};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++)
    assert_raises(Read(cases[i][0], cases[i][1]), FAULT_INPUT, cases[i][2]);
}

static char help[4096];

static PetscErrorCode KeepHelp(MPI_Comm comm, const char format[], ...)
{
  va_list arguments;

  (void)comm;
  va_start(arguments, format);
  (void)vsnprintf(help + strlen(help), sizeof(help) - strlen(help), format, arguments);
  va_end(arguments);
  return PETSC_SUCCESS;
}

static void TestHelpAndKnownNames(void **state)
{
  const char *const *names;
  PetscInt           count;

  (void)state;
  got.real = 0.25, got.choice = 1, got.sizes[0] = 4, got.sizes[1] = got.sizes[2] = 8;
  PetscHelpPrintf = KeepHelp;
  OK(Read("-help", NULL));
  PetscHelpPrintf = PetscHelpPrintfDefault;
  OK(PetscOptionsClear(NULL));
  assert_non_null(strstr(help, "-my_real <0.25>: A real\n"));
  assert_non_null(strstr(help, "-my_choice <green>: Pick (red, green or blue)\n"));
  assert_non_null(strstr(help, "-my_sizes <4,8,8>: Sizes\n"));
  OK(OptionGetKnown(&count, &names));
  assert_int_equal(count, 14);
  assert_string_equal(names[0], "-my_real");
}

UNIT_MAIN(cmocka_unit_test(TestValuesAndDefaults), cmocka_unit_test(TestLists),
          cmocka_unit_test(TestLongValuesComeBackWhole), cmocka_unit_test(TestRefusals),
          cmocka_unit_test(TestHelpAndKnownNames))

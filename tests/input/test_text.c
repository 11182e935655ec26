#include "support/input.h"
#include <iconv.h>
#include "input/text.h"

static void AssertReads(const char path[], TextRole role, const char expected[])
{
  char *text = TextRead(PETSC_COMM_WORLD, "-given", path, role);

  assert_non_null(text);
  assert_string_equal(text, expected);
  free(text);
}

static void WriteEncoded(const char path[], const char text[], const char encoding[])
{
  iconv_t converter = iconv_open(encoding, "UTF-8");
  char    bytes[4096], *in = (char *)text, *out = bytes;
  size_t  size = strlen(text), room = sizeof(bytes);

  assert_int_equal(iconv(converter, &in, &size, &out, &room), 0);
  OK(iconv_close(converter));
  InputWriteBytes(path, bytes, out - bytes);
}

static void TestRandomTextInEveryEncoding(void **state)
{
  const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "WINDOWS-1252", "UTF-32LE", "UTF-32BE"};
  const char *const pieces[][2] = {{"1.5", "1.5"}, {"\t", "\t"},      {"a\r\n", "a\n"}, {"\rb", "\nb"}, {"c\n", "c\n"},
                                   {"°C", "°C"},   {" \u00A0", "  "}, {"é ", "é "},     {" €", " €"}};
  uint64_t          seed        = 2;

  (void)state;
  for (int trial = 0; trial < 120; trial++) {
    const int kind = trial % 6, marked = kind > 3 || (kind < 3 && trial / 6 % 2);
    char      saved[512] = "", expected[512] = "";

    if (marked) OK(PetscStrlcat(saved, "\uFEFF", sizeof(saved)));
    for (int i = 0; i < 3 + trial / 2; i++) {
      const int piece = (int)(UnitRandom(&seed) * 9);

      OK(PetscStrlcat(saved, pieces[piece][0], sizeof(saved)));
      OK(PetscStrlcat(expected, pieces[piece][1], sizeof(expected)));
    }
    WriteEncoded("text", saved, encodings[kind]);
    AssertReads("text", TEXT_DATA, expected);
  }
}

static void TestTypography(void **state)
{
  (void)state;
  InputWrite("text", "\u2013ts_dt \u22121 \u201Ca \u2013 b\u201D 1\u20132 \x81\x1A");
  AssertReads("text", TEXT_DATA, "-ts_dt -1 \"a \u2013 b\" 1\u20132 ?");
  InputWrite("text", "");
  AssertReads("text", TEXT_DATA, "");
}

static void TestFaultsReachEveryRank(void **state)
{
  (void)state;
  InputWriteBytes("sheet.xlsx", "PK\3\4\0\0\0\0\1\1", 10);
  assert_null(TextRead(PETSC_COMM_WORLD, "-given", "sheet.xlsx", TEXT_DATA));
  AssertNoted("-given: sheet.xlsx is not a text file");
  InputWriteBytes("cut",
                  "\xFF\xFE"
                  "1\0"
                  "2",
                  5);
  assert_null(TextRead(PETSC_COMM_WORLD, "-given", "cut", TEXT_DATA));
  AssertNoted("not a text file");
  assert_null(TextRead(PETSC_COMM_WORLD, "-given", "absent", TEXT_DATA));
  AssertNoted("cannot read absent");
  assert_null(TextRead(PETSC_COMM_WORLD, "-given", ".", TEXT_DATA));
  AssertNoted("directory");
  assert_null(TextRead(PETSC_COMM_WORLD, "-given", "absent", TEXT_OPTIONAL));
  assert_false(FaultIsNoted());
}

static void TestLookUpBesideOptionsFiles(void **state)
{
  (void)state;
  InputEnter();
  OK(mkdir("one", 0700));
  OK(mkdir("two", 0700));
  InputWrite("one/case", "@data");
  InputWrite("two/case", "more");
  InputWrite("one/data", "1");
  InputWrite("two/data", "2");
  AssertReads("one/case", TEXT_OPTIONS, "@data");
  AssertReads("two/case", TEXT_OPTIONS, "more");
  AssertReads("data", TEXT_DATA, "1"); /* beside the file that mentions it */
  InputWrite("data", "0");
  AssertReads("data", TEXT_DATA, "0");
  OK(symlink("one/data", "link"));
  if (IsFirstRank()) assert_string_equal(TextReadBy("two/../link"), "-given");
  assert_null(TextReadBy("two/data"));
  assert_null(TextReadBy("absent"));
}

UNIT_MAIN(cmocka_unit_test(TestRandomTextInEveryEncoding), cmocka_unit_test(TestTypography),
          cmocka_unit_test(TestFaultsReachEveryRank), cmocka_unit_test(TestLookUpBesideOptionsFiles))

#include "support/output.h"
#include "io/history.h"

#define HEAD "time,a\n"

static History  history;
static Snapshot snapshot;

static void Start(const char path[])
{
  snapshot = (Snapshot){0};
  OK(HistoryCreate(PETSC_COMM_WORLD, "-history_file", path, &history));
  OK(HistoryAddColumn(history, "a"));
  OK(HistoryAddToSnapshot(history, &snapshot, "history"));
}

/* Continues a file that holds `before` from `time`, where the value is 7, with rows for that time and for 9. */
static void AssertContinues(const char before[], PetscReal time, const char after[])
{
  ON_FIRST_RANK((void)unlink("h.csv"));
  if (before) ON_FIRST_RANK(WriteText("h.csv", "w", before));
  Start("h.csv");
  OK(HistoryCheck(history, time, (PetscReal[]){7}));
  OK(HistoryOpen(history));
  OK(HistoryAppend(history, time, (PetscReal[]){1.5}));
  OK(HistoryAppend(history, 9, (PetscReal[]){1.5}));
  OK(HistorySync(history));
  OK(HistoryDestroy(&history));
  assert_string_equal(ReadText("h.csv"), after);
}

static void a_continued_run_holds_every_row_once(void **state)
{
  (void)state;
  AssertContinues(NULL, 1, HEAD "1,1.5\n9,1.5\n");
  AssertContinues("time,", 1, HEAD "1,1.5\n9,1.5\n");
  AssertContinues(HEAD "0,7", 1, HEAD "1,1.5\n9,1.5\n");
  AssertContinues(HEAD "0,7\n1,7\n2,7\n3,", 0, HEAD "0,7\n9,1.5\n");
  AssertContinues(HEAD "0,7\n1,7\n2,7\n3,", 1, HEAD "0,7\n1,7\n9,1.5\n");
  AssertContinues(HEAD "0,7\n0.30000000000000004,7\n1,7\n", 0.3, HEAD "0,7\n0.30000000000000004,7\n9,1.5\n");
  AssertContinues(HEAD "0,7\n0.29999999999999993,7\n1,7\n", 0.3, HEAD "0,7\n0.29999999999999993,7\n9,1.5\n");
  AssertContinues(HEAD "1,7\n1.000000000001,7\n", 1, HEAD "1,7\n9,1.5\n");
  AssertContinues(HEAD "0,7\n1e-20,7\n2e-20,7\n", 1e-20, HEAD "0,7\n1e-20,7\n9,1.5\n");
}

static void without_a_record_the_row_of_the_checkpoint_must_match(void **state)
{
  const char *const others[] = {HEAD "0,7\n1,7.001\n2,7\n", HEAD "0,7\n2,7\n", HEAD "0,7\n", HEAD "2,7\n"};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(others); i++) {
    ON_FIRST_RANK(WriteText("h.csv", "w", others[i]));
    Start("h.csv");
    assert_raises(HistoryCheck(history, 1, (PetscReal[]){7}), FAULT_INPUT, "not what the run of the checkpoint wrote");
    OK(HistoryDestroy(&history));
    assert_string_equal(ReadText("h.csv"), others[i]);
  }
}

static void a_record_accepts_only_the_rows_that_it_was_made_of(void **state)
{
  PetscReal record[2];

  (void)state;
  Start("h.csv");
  OK(HistoryOpen(history));
  for (int t = 0; t <= 1; t++) OK(HistoryAppend(history, t, (PetscReal[]){7}));
  memcpy(record, snapshot.entry[0].values, sizeof(record));
  OK(HistoryDestroy(&history));
  for (int own = 0; own <= 1; own++) {
    ON_FIRST_RANK(WriteText("h.csv", "w", own ? HEAD "0,7\n1,7\n2,8\n" : HEAD "0,6\n1,7\n2,8\n"));
    Start("h.csv");
    memcpy(snapshot.entry[0].values, record, sizeof(record));
    if (own) OK(HistoryCheck(history, 1, NULL));
    else assert_raises(HistoryCheck(history, 1, (PetscReal[]){7}), FAULT_INPUT, "move it away");
    OK(HistoryDestroy(&history));
  }
}

static void names_stay_text(void **state)
{
  (void)state;
  for (int continued = 0; continued <= 1; continued++) {
    Start("h.csv");
    OK(HistoryAddColumn(history, "Wärme, \"max\"\nb"));
    if (continued) OK(HistoryCheck(history, 0, NULL));
    OK(HistoryOpen(history));
    OK(HistoryDestroy(&history));
    assert_string_equal(ReadText("h.csv"), "time,a,\"Wärme, \"\"max\"\" b\"\n");
    OK(MPI_Barrier(PETSC_COMM_WORLD));
  }
}

static void a_device_is_written_and_never_replaced(void **state)
{
  struct stat status;

  (void)state;
  ON_FIRST_RANK(OK(mkfifo("pipe", 0600)));
  const int reader   = open("pipe", O_RDONLY | O_NONBLOCK);
  char      text[64] = "";

  Start("pipe");
  OK(HistoryCheck(history, 1, NULL));
  OK(HistoryOpen(history));
  OK(HistoryAppend(history, 1, (PetscReal[]){1.5}));
  OK(HistorySync(history));
  OK(HistoryDestroy(&history));
  ON_FIRST_RANK(assert_true(read(reader, text, sizeof(text) - 1) > 0 && !strcmp(text, HEAD "1,1.5\n")));
  OK(close(reader));
  OK(stat("pipe", &status));
  assert_true(S_ISFIFO(status.st_mode));
}

UNIT_MAIN(file_test(a_continued_run_holds_every_row_once),
          file_test(without_a_record_the_row_of_the_checkpoint_must_match),
          file_test(a_record_accepts_only_the_rows_that_it_was_made_of), file_test(names_stay_text),
          file_test(a_device_is_written_and_never_replaced))

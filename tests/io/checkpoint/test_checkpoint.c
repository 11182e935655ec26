#include "support/output.h"
#include "io/checkpoint/checkpoint.h"

static const Shape small = {.dim = 3, .elements = {3, 4, 5}, .degree = 2};

/* A run whose state follows from its step. */
typedef struct {
  Box          box;
  Checkpointer checkpointer;
  Snapshot     snapshot;
  Vec          u, v;
  PetscReal    scheme[2], heat;
  const char  *source;
} Job;

static Job job;

static PetscErrorCode Start(Shape shape, PetscBool benchmark, const char options[])
{
  job   = (Job){.box = BoxCreate(shape), .heat = -1};
  job.u = RampCreate(&job.box, -1);
  job.v = RampCreate(&job.box, -1);
  OK(SnapshotAddField(&job.snapshot, "U", job.u));
  OK(SnapshotAddField(&job.snapshot, "V", job.v));
  OK(SnapshotAddValues(&job.snapshot, "scheme", SNAPSHOT_SHARED, 2, job.scheme));
  OK(SnapshotAddValues(&job.snapshot, "heat", SNAPSHOT_SUMMED, 1, &job.heat));
  SetOptions(options);
  return CheckpointerCreate(job.box.dm, job.box.axis, benchmark, &job.checkpointer);
}

static PetscErrorCode Restore(void)
{
  return CheckpointerRestore(job.checkpointer, &job.snapshot, &job.source);
}

static void Stop(void)
{
  OK(CheckpointerDestroy(&job.checkpointer));
  OK(VecDestroy(&job.u));
  OK(VecDestroy(&job.v));
  BoxDestroy(&job.box);
}

static PetscErrorCode Save(PetscInt step)
{
  for (int i = 0; i < 2; i++) {
    Vec ramp = RampCreate(&job.box, (PetscReal)(step + 1000 * i));

    OK(VecCopy(ramp, i ? job.v : job.u));
    OK(VecDestroy(&ramp));
  }
  job.snapshot.step = step;
  job.snapshot.time = 0.1 * (PetscReal)step;
  job.scheme[1]     = 0.25;
  job.heat          = 2;
  return CheckpointerWrite(job.checkpointer, &job.snapshot, 0);
}

static void AssertAt(PetscInt step)
{
  for (int i = 0; i < 2; i++) {
    Vec       ramp = RampCreate(&job.box, (PetscReal)(step + 1000 * i));
    PetscBool same;

    OK(VecEqual(ramp, i ? job.v : job.u, &same));
    assert_true(same);
    OK(VecDestroy(&ramp));
  }
  assert_int_equal(job.snapshot.step, step);
  assert_close(job.snapshot.time, 0.1 * (PetscReal)step, 1e-15);
  assert_close(job.scheme[1], 0.25, 0);
  assert_close(job.heat, Rank() ? 0 : 2 * Ranks(), 0);
}

/* Leaves step 2 in c.h5 and step 1 in c.h5.prev. */
static void SaveTwice(Shape shape)
{
  OK(Start(shape, PETSC_FALSE, "-checkpoint_file c.h5"));
  OK(Save(1));
  OK(Save(2));
  Stop();
}

static void AssertHolds(const char path[], PetscInt step)
{
  double *value = ReadDataset(path, "step", 1);

  assert_close(*value, (double)step, 0);
  free(value);
  OK(MPI_Barrier(PETSC_COMM_WORLD));
}

static void FlipBit(const char path[], long byte)
{
  FILE *file = fopen(path, "r+");

  assert_non_null(file);
  OK(fseek(file, byte, SEEK_SET));
  const int old = getc(file);

  OK(fseek(file, byte, SEEK_SET));
  assert_true(putc(old ^ 1 << (byte & 7), file) >= 0);
  OK(fclose(file));
}

static void any_cut_of_the_grid_reads_what_another_wrote(void **state)
{
  /* The last is large enough for a rank to exchange several windows. */
  const Shape shapes[] = {{1, {9}, .degree = 3, .repeats = 1},
                          {2, {4, 7}, .degree = 2, .periodic = PETSC_TRUE},
                          small,
                          {3, {80, 79, 77}, .degree = 1}};

  (void)state;
  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(shapes); s++)
    for (PetscInt cut = 0; cut < shapes[s].dim; cut++) {
      Shape shape = shapes[s];

      shape.cut = cut;
      SaveTwice(shape);
      shape.cut = (cut + 1) % shape.dim;
      OK(Start(shape, PETSC_FALSE, "-restart c.h5"));
      OK(Restore());
      assert_string_equal(job.source, "c.h5");
      AssertAt(2);
      double *u = ReadDataset("c.h5", "fields/U", job.box.axis[0].size * job.box.axis[1].size * job.box.axis[2].size);

      AssertRamp(&job.box, u, 2);
      free(u);
      Stop();
    }
}

static void entries_on_one_side_only_are_left_alone(void **state)
{
  PetscReal extra = 7;

  (void)state;
  SaveTwice(small);
  OK(Start(small, PETSC_FALSE, "-restart c.h5"));
  job.snapshot.count = 1;
  OK(SnapshotAddValues(&job.snapshot, "extra", SNAPSHOT_SHARED, 1, &extra));
  OK(Restore());
  assert_true(SnapshotWasRestored(&job.snapshot, "U"));
  assert_false(SnapshotWasRestored(&job.snapshot, "extra"));
  assert_close(extra, 7, 0);
  Stop();
}

static void resume_starts_afresh_only_without_any_file(void **state)
{
  (void)state;
  OK(Start(small, PETSC_FALSE, "-checkpoint_file c.h5 -resume"));
  OK(Restore());
  assert_null(job.source);
  assert_int_equal(FileSize("c.h5"), -1);
  ON_FIRST_RANK(WriteText("c.h5", "w", ""));
  assert_raises(Restore(), FAULT_INPUT, "no checkpoint before it");
  ON_FIRST_RANK(WriteText("c.h5.prev", "w", "notes"));
  assert_raises(Restore(), FAULT_INPUT, "c.h5.prev is cut short, damaged");
  Stop();
}

static void a_bad_newest_file_is_passed_over_and_never_kept(void **state)
{
  (void)state;
  for (int harm = 0; harm < 6; harm++) {
    SaveTwice(small);
    if (harm % 3 == 0) ON_FIRST_RANK(OK(unlink("c.h5")));
    if (harm % 3 == 1) ON_FIRST_RANK(OK(truncate("c.h5", FileSize("c.h5") - 1)));
    if (harm % 3 == 2) ON_FIRST_RANK(FlipBit("c.h5", FileSize("c.h5") - 100));
    OK(Start(small, PETSC_FALSE, harm < 3 ? "-checkpoint_file c.h5 -resume" : "-checkpoint_file c.h5"));
    OK(Restore());
    if (harm < 3) AssertAt(1);
    OK(Save(3));
    OK(Save(3));
    AssertHolds("c.h5.prev", 1);
    OK(Save(4));
    AssertHolds("c.h5.prev", 3);
    Stop();
  }
}

/* UNIT_EVERY_BYTE=1 in the environment leaves out no byte. */
static void flipped_bits_and_cuts_are_caught_or_harmless(void **state)
{
  const long stride = getenv("UNIT_EVERY_BYTE") ? 1 : 61;
  char       message[FAULT_LENGTH];
  long       caught = 0;

  (void)state;
  SaveTwice(small);
  const long size = FileSize("c.h5"), header = 32768;

  OK(Start(small, PETSC_FALSE, "-restart c.h5"));
  for (long byte = 0; byte < size; byte += stride) {
    ON_FIRST_RANK(FlipBit("c.h5", byte));
    OK(PetscPushErrorHandler(UnitCatch, message));
    const PetscErrorCode code = Restore();

    OK(PetscPopErrorHandler());
    if (code || byte >= header) assert_int_equal(code, FAULT_INPUT);
    else AssertAt(2);
    caught += code && byte < header;
    ON_FIRST_RANK(FlipBit("c.h5", byte));
  }
  assert_true(caught > 3000 / stride);
  for (long length = size - 1; length >= 0; length -= 7 * stride) {
    ON_FIRST_RANK(OK(truncate("c.h5", length)));
    assert_raises(Restore(), FAULT_INPUT, "cut short");
  }
  Stop();
}

static void a_failed_write_on_any_rank_costs_no_checkpoint(void **state)
{
  PetscScalar *v;

  (void)state;
  SaveTwice(many_pages);
  OK(Start(many_pages, PETSC_FALSE, "-checkpoint_file c.h5"));
  const long limit = FileSize("c.h5") - 100000;

  assert_fails_beyond(0, limit, Save(3));
  assert_fails_beyond(Ranks() - 1, limit, Save(3));
  OK(VecGetArray(job.v, &v));
  if (Rank() == Ranks() - 1) v[1] = NAN;
  OK(VecRestoreArray(job.v, &v));
  assert_raises(CheckpointerWrite(job.checkpointer, &job.snapshot, 0), FAULT_FAILED, "not finite");
  assert_int_equal(CountFiles("*.tmp"), 0);
  AssertHolds("c.h5", 2);
  AssertHolds("c.h5.prev", 1);
  Stop();
}

static void another_grid_is_refused_with_both_values(void **state)
{
  const struct {
    Shape       shape;
    PetscBool   benchmark;
    const char *words;
  } cases[] = {
      {{2, {3, 4}, .degree = 2}, PETSC_FALSE, "-grid_dim is 3 there and 2 here"},
      {{3, {3, 4, 4}, .degree = 2}, PETSC_FALSE, "along z, -grid_elements is 5 there and 4 here"},
      {{3, {3, 4, 5}, .degree = 3}, PETSC_FALSE, "-grid_degree is 2 there and 3 here"},
      {{3, {3, 4, 5}, .degree = 2, .repeats = 1}, PETSC_FALSE, "-grid_continuity is 1 there and 0 here"},
      {{3, {3, 4, 5}, .degree = 2, .periodic = PETSC_TRUE}, PETSC_FALSE, "-grid_periodic is 0 there and 1 here"},
      {{3, {3, 4, 5}, .degree = 2, .stretch = 0.5}, PETSC_FALSE, "-grid_upper is 2 there and 2.5 here"},
      {small, PETSC_TRUE, "built-in benchmark"},
  };

  (void)state;
  SaveTwice(small);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    OK(Start(cases[i].shape, cases[i].benchmark, "-checkpoint_file c.h5 -resume"));
    assert_raises(Restore(), FAULT_INPUT, cases[i].words);
    Stop();
  }
}

static void SetVersion(const char path[], int version)
{
  const hid_t file = H5Fopen(path, H5F_ACC_RDWR, H5P_DEFAULT), attribute = H5Aopen(file, "format_version", H5P_DEFAULT);

  OK(H5Awrite(attribute, H5T_NATIVE_INT, &version));
  OK(H5Aclose(attribute));
  OK(H5Fclose(file));
}

static void a_newer_format_is_refused_by_name(void **state)
{
  (void)state;
  SaveTwice(small);
  ON_FIRST_RANK(SetVersion("c.h5", 2));
  OK(Start(small, PETSC_FALSE, "-checkpoint_file c.h5 -resume"));
  assert_raises(Restore(), FAULT_INPUT, "format version 2");
  Stop();
}

static void changed_options_are_reported_a_line_each(void **state)
{
  FILE *const usual = PETSC_STDERR;

  (void)state;
  OK(Start(small, PETSC_FALSE, "-checkpoint_file c.h5 -ts_dt 0.1 -ts_type galpha -ts_max_steps 3"));
  OK(Save(1));
  Stop();
  OK(Start(small, PETSC_FALSE, "-restart c.h5 -ts_dt 0.2 -ts_type galpha -ts_max_time 4"));
  ON_FIRST_RANK(PETSC_STDERR = fopen("log", "w"));
  OK(Restore());
  ON_FIRST_RANK(OK(fclose(PETSC_STDERR)));
  PETSC_STDERR = usual;
  assert_string_equal(ReadText("log"), "warning: -ts_dt was 0.1 at the checkpoint, and is now 0.2\n"
                                       "warning: -ts_max_steps was 3 at the checkpoint, and is now not set\n"
                                       "warning: -ts_max_time was not set at the checkpoint, and is now 4\n");
  Stop();
}

static void checkpoints_fall_due_by_steps_and_by_the_clock(void **state)
{
  (void)state;
  OK(Start(small, PETSC_FALSE, "-checkpoint_file c.h5 -checkpoint_interval 4 -checkpoint_seconds 10"));
  assert_false(CheckpointerIsDue(job.checkpointer, 0, 0));
  assert_false(CheckpointerIsDue(job.checkpointer, 3, 9));
  assert_true(CheckpointerIsDue(job.checkpointer, 3, 10));
  assert_true(CheckpointerIsDue(job.checkpointer, 4, 1));
  job.snapshot.step = 4;
  OK(CheckpointerWrite(job.checkpointer, &job.snapshot, 8));
  assert_false(CheckpointerIsDue(job.checkpointer, 4, 8));
  assert_false(CheckpointerIsDue(job.checkpointer, 5, 17));
  assert_true(CheckpointerIsDue(job.checkpointer, 5, 18));
  Stop();
}

static void senseless_options_are_refused(void **state)
{
  const char *const cases[][2] = {
      {"-resume", "-resume needs"},
      {"-checkpoint_interval 2", "-checkpoint_interval needs"},
      {"-checkpoint_seconds 2", "-checkpoint_seconds needs"},
      {"-checkpoint_file c.h5 -resume -restart d.h5", "give one of them"},
      {"-checkpoint_file /dev/null", "not a file"},
      {"-checkpoint_file nowhere/c.h5", "directory is missing"},
      {"-checkpoint_file c.h5 -restart ./c.h5.prev", "both use"},
  };

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    assert_raises(Start(small, PETSC_FALSE, cases[i][0]), FAULT_INPUT, cases[i][1]);
    Stop();
  }
}

UNIT_MAIN(file_test(any_cut_of_the_grid_reads_what_another_wrote), file_test(entries_on_one_side_only_are_left_alone),
          file_test(resume_starts_afresh_only_without_any_file),
          file_test(a_bad_newest_file_is_passed_over_and_never_kept),
          file_test(flipped_bits_and_cuts_are_caught_or_harmless),
          file_test(a_failed_write_on_any_rank_costs_no_checkpoint),
          file_test(another_grid_is_refused_with_both_values), file_test(a_newer_format_is_refused_by_name),
          file_test(changed_options_are_reported_a_line_each),
          file_test(checkpoints_fall_due_by_steps_and_by_the_clock), file_test(senseless_options_are_refused))

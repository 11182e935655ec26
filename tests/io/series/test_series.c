#include "support/output.h"
#include "io/series/file.h"
#include "io/series/series.h"

static const Shape small = {.dim = 3, .elements = {1, 3, 5}, .degree = 2};

static Box       box;
static Series    series;
static Snapshot  snapshot;
static PetscReal saved_id; /* as a checkpoint of the last run would hold it */

static PetscErrorCode Start(Shape shape, const char options[])
{
  box = BoxCreate(shape);
  SetOptions(options);
  return SeriesCreate(box.dm, box.axis, &series);
}

/* Checks the file for a run that continues the last one from `step`. */
static PetscErrorCode Continue(PetscInt step)
{
  Vec temperature = RampCreate(&box, (PetscReal)step);

  snapshot = (Snapshot){0};
  OK(SeriesAddToSnapshot(series, &snapshot));
  *snapshot.entry[0].values = saved_id;
  const PetscErrorCode code = SeriesCheck(series, step, 0.5 * (PetscReal)step, temperature);

  OK(VecDestroy(&temperature));
  return code;
}

static void Stop(void)
{
  snapshot = (Snapshot){0};
  OK(SeriesAddToSnapshot(series, &snapshot));
  saved_id = *snapshot.entry[0].values;
  OK(SeriesDestroy(&series));
  BoxDestroy(&box);
}

/* At step n the temperature is the ramp plus n, and the peak and its time lie 1000 and 2000 above. */
static PetscErrorCode Advance(PetscInt from, PetscInt to)
{
  PetscErrorCode code = PETSC_SUCCESS;

  for (PetscInt step = from; step <= to && !code; step++) {
    Vec field[3];

    if (!SeriesIsDue(series, step, step == to ? PETSC_TRUE : PETSC_FALSE)) continue;
    for (int i = 0; i < 3; i++) field[i] = RampCreate(&box, (PetscReal)(step + 1000 * i));
    code = SeriesWrite(series, step, 0.5 * (PetscReal)step, field[0], field[1], field[2]);
    for (int i = 0; i < 3; i++) OK(VecDestroy(&field[i]));
  }
  return code;
}

static void Run(Shape shape, const char options[], PetscBool continued, PetscInt from, PetscInt to)
{
  OK(Start(shape, options));
  if (continued) OK(Continue(from));
  OK(SeriesCheckRoom(series, from, to));
  OK(SeriesOpen(series));
  OK(Advance(from, to));
  OK(SeriesSync(series));
}

static int CountListed(const char path[])
{
  int count = 0;

  for (const char *text = ReadText(path); (text = strstr(text, "<Time ")); text++) count++;
  return count;
}

static PetscInt Points(void)
{
  return box.axis[0].size * box.axis[1].size * box.axis[2].size;
}

static void AssertFrames(int frames, const PetscInt steps[])
{
  double *step = ReadDataset("run.h5", "step", frames), *time = ReadDataset("run.h5", "time", frames);
  double *temperature = ReadDataset("run.h5", "temperature", frames * Points());

  for (int f = 0; f < frames; f++) {
    assert_close(step[f], (double)steps[f], 0);
    assert_close(time[f], 0.5 * (double)steps[f], 0);
    AssertRamp(&box, temperature + f * Points(), (PetscReal)steps[f]);
  }
  if (frames) assert_int_equal(CountListed("run.xdmf"), frames);
  free(step), free(time), free(temperature);
  OK(MPI_Barrier(PETSC_COMM_WORLD));
}

static void frames_lie_in_natural_order_on_the_greville_points(void **state)
{
  const Shape shapes[] = {{1, {6}, .degree = 3}, {2, {4, 3}, .degree = 2, .cut = 1}, small};

  (void)state;
  for (int s = 0; s < 3; s++) {
    Run(shapes[s], "-output_file run.h5 -output_interval 3", PETSC_FALSE, 0, 7);
    AssertFrames(4, (PetscInt[]){0, 3, 6, 7});
    for (int d = 0; d <= s; d++) {
      double *points = ReadDataset("run.h5", (char[]){"xyz"[d], '\0'}, box.axis[d].size);

      assert_memory_equal(points, box.axis[d].greville, box.axis[d].size * sizeof(*points));
      free(points);
    }
    Stop();
  }
}

static void without_an_interval_only_the_ends_are_written(void **state)
{
  (void)state;
  OK(Start(small, "-output_file run.h5"));
  OK(SeriesOpen(series));
  AssertFrames(0, NULL);
  OK(Advance(0, 5));
  AssertFrames(2, (PetscInt[]){0, 5});
  Stop();
}

static void a_continued_run_holds_every_frame_once(void **state)
{
  (void)state;
  Run(small, "-output_file run.h5 -output_interval 2", PETSC_FALSE, 0, 9);
  Stop();
  ON_FIRST_RANK(WriteText("run.h5", "a", "half a frame, from a run that was killed"));
  OK(Start(small, "-output_file run.h5 -output_interval 2"));
  OK(Continue(4));
  OK(SeriesOpen(series));
  AssertFrames(3, (PetscInt[]){0, 2, 4});
  OK(Advance(4, 7));
  AssertFrames(5, (PetscInt[]){0, 2, 4, 6, 7});
  Stop();
}

static void a_continued_run_without_a_file_starts_one(void **state)
{
  (void)state;
  Run(small, "-output_file run.h5 -output_interval 2", PETSC_TRUE, 3, 5);
  AssertFrames(3, (PetscInt[]){3, 4, 5});
  Stop();
}

static void peaks_are_those_of_the_last_frame(void **state)
{
  (void)state;
  for (PetscInt last = 6; last >= 4; last -= 2) {
    Run(small, "-output_file run.h5 -output_interval 2 -output_peak", last == 4 ? PETSC_TRUE : PETSC_FALSE,
        last == 4 ? 4 : 0, last);
    double *peak = ReadDataset("run.h5", "peak_temperature", Points());
    double *time = ReadDataset("run.h5", "peak_time", Points());

    AssertRamp(&box, peak, (PetscReal)(last + 1000));
    AssertRamp(&box, time, (PetscReal)(last + 2000));
    free(peak), free(time);
    AssertFrames((int)last / 2 + 1, (PetscInt[]){0, 2, 4, 6});
    Stop();
  }
}

static void a_new_run_leaves_the_old_file_to_its_reader(void **state)
{
  (void)state;
  Run(small, "-output_file run.h5", PETSC_FALSE, 0, 5);
  Stop();
  ON_FIRST_RANK(OK(link("run.h5", "held.h5")));
  Run(small, "-output_file run.h5", PETSC_FALSE, 0, 3);
  AssertFrames(2, (PetscInt[]){0, 3});
  double *step = ReadDataset("held.h5", "step", 2);

  assert_close(step[1], 5, 0);
  free(step);
  Stop();
}

static void a_failed_write_leaves_the_frames_before_it(void **state)
{
  (void)state;
  Run(many_pages, "-output_file run.h5", PETSC_FALSE, 0, 1);
  const long limit = FileSize("run.h5") + 100;

  assert_fails_beyond(0, limit, Advance(2, 2));
  assert_fails_beyond(Ranks() - 1, limit, Advance(2, 2));
  AssertFrames(2, (PetscInt[]){0, 1});
  Stop();
}

static void AddGroup(const char path[])
{
  const hid_t file = H5Fopen(path, H5F_ACC_RDWR, H5P_DEFAULT);

  OK(H5Gclose(H5Gcreate2(file, "notes", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)));
  OK(H5Fclose(file));
}

static void AssertNotContinued(Shape shape, const char options[], const char words[])
{
  const long size = FileSize("run.h5");

  OK(Start(shape, options));
  assert_raises(Continue(0), FAULT_INPUT, words);
  Stop();
  assert_int_equal(FileSize("run.h5"), size);
}

static void a_file_that_is_not_understood_is_not_continued(void **state)
{
  (void)state;
  Run(small, "-output_file run.h5", PETSC_FALSE, 0, 1);
  Stop();
  AssertNotContinued((Shape){3, {1, 3, 6}, .degree = 2}, "-output_file run.h5",
                     "7 points along z where this run has 8");
  AssertNotContinued((Shape){2, {1, 3}, .degree = 2}, "-output_file run.h5", "7 points along z where this run has 0");
  AssertNotContinued((Shape){3, {1, 3, 5}, .degree = 2, .stretch = 1}, "-output_file run.h5",
                     "x = 1.5 where this run has 2");
  AssertNotContinued(small, "-output_file run.h5 -output_peak", "without -output_peak");
  ON_FIRST_RANK(AddGroup("run.h5"));
  AssertNotContinued(small, "-output_file run.h5", "another program has changed");
  ON_FIRST_RANK(WriteText("run.h5", "w", "notes"));
  AssertNotContinued(small, "-output_file run.h5", "not an HDF5 file");
}

static void too_many_frames_are_refused_at_the_start(void **state)
{
  (void)state;
  OK(Start(small, "-output_file run.h5 -output_interval 2"));
  OK(SeriesCheckRoom(series, 0, 2 * SERIES_MAX_FRAMES - 2));
  OK(SeriesCheckRoom(series, 0, -1));
  assert_raises(SeriesCheckRoom(series, 0, 2 * SERIES_MAX_FRAMES - 1), FAULT_INPUT, "131073 frames");
  Stop();
  assert_int_equal(FileSize("run.h5"), -1);
}

static void the_xdmf_file_escapes_the_name_and_catches_up(void **state)
{
  (void)state;
  Run(small, "-output_file a&<b.hdf5 -output_interval 1", PETSC_FALSE, 0, 199);
  Stop();
  assert_int_equal(CountListed("a&<b.xdmf"), 200);
  assert_non_null(strstr(ReadText("a&<b.xdmf"), ">a&#38;&#60;b.hdf5<"));
}

static void senseless_options_are_refused(void **state)
{
  (void)state;
  assert_raises(Start(small, "-output_interval 2"), FAULT_INPUT, "-output_interval needs");
  Stop();
  assert_raises(Start(small, "-output_peak"), FAULT_INPUT, "-output_peak needs");
  Stop();
  ON_FIRST_RANK(OK(mkdir("run.xdmf", 0700)));
  assert_raises(Start(small, "-output_file run.h5"), FAULT_INPUT, "run.xdmf: Is a directory");
  Stop();
}

UNIT_MAIN(file_test(frames_lie_in_natural_order_on_the_greville_points),
          file_test(without_an_interval_only_the_ends_are_written), file_test(a_continued_run_holds_every_frame_once),
          file_test(a_continued_run_without_a_file_starts_one), file_test(peaks_are_those_of_the_last_frame),
          file_test(a_new_run_leaves_the_old_file_to_its_reader), file_test(a_failed_write_leaves_the_frames_before_it),
          file_test(a_file_that_is_not_understood_is_not_continued),
          file_test(too_many_frames_are_refused_at_the_start), file_test(the_xdmf_file_escapes_the_name_and_catches_up),
          file_test(senseless_options_are_refused))

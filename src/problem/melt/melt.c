#include "problem/melt/melt.h"
#include "base/option.h"
#include "io/history.h"
#include "problem/melt/events.h"

#define ROUND_OFF 1e-10 /* relative: a temperature so little above the melting point is at it */

struct _n_Melt {
  Problem         problem;
  GalphaGrid      grid;
  const Spec     *spec;
  PetscReal       temperature;
  char           *path[2];
  History         history;
  MeltEvents      events;
  DisjointRegions solid;
};

static PetscReal JustAbove(PetscReal temperature)
{
  return temperature + ROUND_OFF * fabs(temperature);
}

/* The solidus or liquidus of the first material that has one, or else `otherwise`. */
static PetscReal FirstGiven(const Spec *spec, Quantity quantity, PetscReal otherwise)
{
  for (const Region *region = spec->region; region < spec->region + spec->regions; region++)
    if (region->value[quantity]) return FactorAt(region->value[quantity], 0);
  return otherwise;
}

static PetscErrorCode CreateFiles(Melt m, PetscReal spacing, PetscBool restartable, Snapshot *snapshot)
{
  MPI_Comm comm = m->grid->comm;

  PetscFunctionBegin;
  Require(!m->path[1] == (spacing == 0), comm, "-melt_events_file and -melt_events_spacing need each other");
  Require(!m->path[1] || !m->spec->steady, comm, "-melt_events_file does not apply to -heat_steady");
  PetscCall(DisjointRegionsCreate(m->grid->axis, m->spec, PRESENCE, SOURCE, &m->solid));
  PetscCall(HistoryCreate(comm, "-melt_pool_file", m->path[0], &m->history));
  for (int i = 0; i < POOL_MEASURES; i++) PetscCall(HistoryAddColumn(m->history, PoolMeasures[i]));
  PetscCall(HistoryAddToSnapshot(m->history, snapshot, "melt_pool_file"));
  if (!m->path[1]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MeltEventsCreate(m->grid, &m->solid, m->path[1], spacing,
                             JustAbove(FirstGiven(m->spec, LIQUIDUS, m->temperature)), restartable, &m->events));
  PetscCall(MeltEventsAddToSnapshot(m->events, snapshot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeltCreate(Problem problem, const Spec *spec, PetscBool restartable, Snapshot *snapshot, Melt *melt)
{
  GalphaGrid grid    = ProblemGetGrid(problem);
  PetscReal  spacing = 0;

  PetscFunctionBegin;
  PetscCall(PetscNew(melt));
  Melt m = *melt;

  *m = (struct _n_Melt){.problem = problem, .grid = grid, .spec = spec, .temperature = FirstGiven(spec, SOLIDUS, NAN)};
  PetscOptionsBegin(grid->comm, NULL, "The melt pool", NULL);
  PetscCall(OptionReal(PetscOptionsObject, "-melt_temperature", "The isotherm that bounds it; the solidus by default",
                       OPTION_ANY, &m->temperature, NULL));
  PetscCall(OptionText(PetscOptionsObject, "-melt_pool_file", "Write its size at each step to this file, as CSV",
                       &m->path[0]));
  PetscCall(OptionText(PetscOptionsObject, "-melt_events_file",
                       "Write each melting and freezing to this file, for ExaCA", &m->path[1]));
  PetscCall(OptionReal(PetscOptionsObject, "-melt_events_spacing", "The spacing of that file's lattice",
                       OPTION_POSITIVE, &spacing, NULL));
  PetscOptionsEnd();
  if (!isnan(m->temperature)) PetscFunctionReturn(CreateFiles(m, spacing, restartable, snapshot));
  Require(!m->path[0] && !m->path[1] && spacing == 0, grid->comm,
          "%s needs -melt_temperature, or a material with a solidus",
          m->path[0] ? "-melt_pool_file" : "-melt_events_file");
  PetscCall(MeltDestroy(melt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeltDestroy(Melt *melt)
{
  Melt m = *melt;

  PetscFunctionBegin;
  if (!m) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MeltEventsDestroy(&m->events));
  PetscCall(DisjointRegionsDestroy(&m->solid));
  PetscCall(HistoryDestroy(&m->history));
  for (int i = 0; i < 2; i++) PetscCall(PetscFree(m->path[i]));
  PetscCall(PetscFree(*melt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *MeltPath(Melt m, int which)
{
  return m ? m->path[which] : NULL;
}

PetscErrorCode MeltCheck(Melt m, PetscReal time)
{
  PetscFunctionBegin;
  if (m) PetscCall(HistoryCheck(m->history, time, NULL));
  if (m && m->events) PetscCall(MeltEventsCheck(m->events, time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeltOpen(Melt m, PetscReal time, Vec U)
{
  PetscFunctionBegin;
  if (m) PetscCall(HistoryOpen(m->history));
  if (m && m->events) PetscCall(MeltEventsOpen(m->events, time, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The direction in which the first beam last moved with its power on, or else will first do so; or that of x. */
static void FindTravel(const Spec *spec, PetscReal time, PetscReal travel[2])
{
  PetscBool found = PETSC_FALSE;

  travel[0] = 1, travel[1] = 0;
  for (PetscInt i = 0; spec->beams && i < spec->beam->count; i++) {
    const ScanSegment *s = &spec->beam->segments[i];
    const PetscReal    x = s->to[0] - s->from[0], y = s->to[1] - s->from[1], length = hypot(x, y);

    if (found && s->start >= time * (1 - ROUND_OFF)) break;
    if (s->power == 0 || length == 0) continue;
    travel[0] = x / length, travel[1] = y / length;
    found = PETSC_TRUE;
  }
}

static PetscErrorCode Measure(Melt m, PetscReal time, Vec U, PetscReal size[POOL_MEASURES])
{
  PetscReal travel[2];
  Vec       resolved;

  PetscFunctionBegin;
  FindTravel(m->spec, time, travel);
  PetscCall(ProblemResolveMushyZone(m->problem, U, &resolved));
  PetscCall(PoolMeasure(m->grid, &m->solid, resolved ? resolved : U, JustAbove(m->temperature), travel, size));
  PetscCall(VecDestroy(&resolved));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeltStep(Melt m, PetscReal time, Vec U)
{
  PetscReal size[POOL_MEASURES];

  PetscFunctionBegin;
  if (m && m->events) PetscCall(MeltEventsRecord(m->events, time, U));
  if (!m || !HistoryIsDue(m->history, time)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Measure(m, time, U, size));
  PetscCall(HistoryAppend(m->history, time, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeltSync(Melt m)
{
  PetscFunctionBegin;
  if (m) PetscCall(HistorySync(m->history));
  if (m && m->events) PetscCall(MeltEventsSync(m->events));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeltReport(Melt m, PetscReal time, Vec U, PetscBool complete, TextBuffer *report, Summary summary)
{
  PetscReal  size[POOL_MEASURES];
  PetscInt64 molten = 0;

  PetscFunctionBegin;
  if (!m) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Measure(m, time, U, size));
  PetscCall(TextBufferPrint(report, "Melt pool, above %g:\n", m->temperature));
  PetscCall(SummaryBeginObject(summary, "melt_pool"));
  for (int i = 0; i < POOL_MEASURES; i++) {
    if (i < m->grid->dim || i == POOL_VOLUME)
      PetscCall(TextBufferPrint(report, "  %-16s %.5g\n", PoolMeasures[i], size[i]));
    PetscCall(SummaryAddReal(summary, PoolMeasures[i], size[i]));
  }
  PetscCall(SummaryEndObject(summary));
  if (m->events && complete) PetscCall(MeltEventsCountMolten(m->events, &molten));
  if (molten)
    PetscCall(Warn(m->grid->comm,
                   "%" PetscInt64_FMT " points are still molten, so %s lacks their last rows; run on until they freeze",
                   molten, m->path[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

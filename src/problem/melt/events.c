/* The temperature is taken as linear in time within a step. A row is written when its point freezes, so a continued run
   needs the times at which the molten points melted. A second file, which only grows, lists every melting for it. */
#include "problem/melt/events.h"
#include "base/fault.h"
#include "io/journal.h"
#include "io/print.h"
#include "problem/melt/elements.h"

#define OPTION      "-melt_events_file"
#define MOST_POINTS 5e7  /* of the lattice in one element, or along one axis */
#define SLACK       1e-9 /* of the spacing: a point so close to the box is in it */

typedef struct {
  PetscInt64 point[3]; /* in multiples of the spacing */
  PetscReal  time;
} MeltRecord;

struct _n_MeltEvents {
  GalphaGrid             grid;
  const DisjointRegions *solid;
  PetscReal              spacing, liquidus;
  PetscReal              recorded[2]; /* these two, as a checkpoint has them */
  Journal                rows, meltings;
  PetscBool              has_meltings; /* of the runs before this one */
  Vec                    previous;
  PetscReal              previous_time, time;
  PetscInt               first[3], elements[3]; /* a range that holds this rank's elements */
  PetscReal    **melted; /* for each of them: NULL, or when each of its points melted, with NaN for a solid one */
  PetscInt64     molten;
  TextBuffer     new_rows;
  PetscSegBuffer new_meltings;
  size_t         new_count;
};

/* The lattice in an element. */
typedef struct {
  PetscInt64 first[3];
  PetscInt   count[3];
  size_t     points;
} Lattice;

/* The first point at or after a break. The box's upper face belongs to the last element, unless it is periodic. */
static PetscInt64 FirstPoint(MeltEvents m, PetscInt d, PetscInt index)
{
  const Axis *axis = &m->grid->axis[d];

  if (d >= m->grid->dim) return index;
  return (PetscInt64)ceil(axis->breaks[index] / m->spacing +
                          (index == axis->elements && !axis->periodic ? SLACK : -SLACK));
}

static Lattice LatticeOf(MeltEvents m, const PetscInt element[3])
{
  Lattice lattice = {.points = 1};

  for (PetscInt d = 0; d < 3; d++) {
    lattice.first[d] = FirstPoint(m, d, element[d]);
    lattice.count[d] = (PetscInt)(FirstPoint(m, d, element[d] + 1) - lattice.first[d]);
  }
  const PetscReal points = (PetscReal)lattice.count[0] * (PetscReal)lattice.count[1] * (PetscReal)lattice.count[2];

  if (points > MOST_POINTS)
    FaultNote("-melt_events_spacing %g puts %.3g points in one molten element, which is too many", m->spacing, points);
  lattice.points = points > MOST_POINTS ? 0 : (size_t)points;
  return lattice;
}

static PetscReal **MeltedOf(MeltEvents m, const PetscInt element[3])
{
  size_t index = 0;

  for (PetscInt d = 2; d >= 0; d--) index = index * m->elements[d] + (element[d] - m->first[d]);
  return m->melted + index;
}

static size_t ElementCount(MeltEvents m)
{
  return (size_t)m->elements[0] * m->elements[1] * m->elements[2];
}

static void FindLocalElements(MeltEvents m, PetscInt d)
{
  m->first[d] = m->grid->axis[d].elements;
  for (PetscInt e = 0; e < m->grid->axis[d].elements; e++) {
    if (!ElementIsLocalAlong(m->grid, d, e)) continue;
    m->first[d]    = PetscMin(m->first[d], e);
    m->elements[d] = e + 1 - m->first[d];
  }
}

PetscErrorCode MeltEventsCreate(GalphaGrid grid, const DisjointRegions *solid, const char path[], PetscReal spacing,
                                PetscReal liquidus, PetscBool restartable, MeltEvents *events)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(events));
  MeltEvents m = *events;

  *m = (struct _n_MeltEvents){
      .grid = grid, .solid = solid, .spacing = spacing, .liquidus = liquidus, .recorded = {spacing, liquidus}};
  for (PetscInt d = 0; d < grid->dim; d++) {
    const PetscReal lower = grid->axis[d].breaks[0], upper = grid->axis[d].breaks[grid->axis[d].elements];

    Require(spacing <= upper - lower && (upper - lower) / spacing < MOST_POINTS && fabs(lower) / spacing < 1e15,
            grid->comm, "-melt_events_spacing %g does not suit a box that spans %g to %g in %c", spacing, lower, upper,
            "xyz"[d]);
  }
  for (PetscInt d = 0; d < 3; d++) FindLocalElements(m, d);
  PetscCall(JournalCreate(grid->comm, OPTION, path, "", &m->rows));
  if (restartable) PetscCall(JournalCreate(grid->comm, OPTION, path, ".melted", &m->meltings));
  PetscCall(PetscCalloc1(ElementCount(m), &m->melted));
  PetscCall(PetscSegBufferCreate(sizeof(MeltRecord), 1024, &m->new_meltings));
  PetscCall(LayoutCreateVector(grid->dm, &m->previous));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeltEventsDestroy(MeltEvents *events)
{
  MeltEvents m = *events;

  PetscFunctionBegin;
  if (!m) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t e = 0; m->melted && e < ElementCount(m); e++) PetscCall(PetscFree(m->melted[e]));
  PetscCall(PetscFree(m->melted));
  PetscCall(JournalDestroy(&m->rows));
  PetscCall(JournalDestroy(&m->meltings));
  PetscCall(PetscSegBufferDestroy(&m->new_meltings));
  PetscCall(TextBufferDestroy(&m->new_rows));
  PetscCall(VecDestroy(&m->previous));
  PetscCall(PetscFree(*events));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeltEventsAddToSnapshot(MeltEvents m, Snapshot *snapshot)
{
  PetscFunctionBegin;
  PetscCall(SnapshotAddValues(snapshot, "melt_events_lattice", SNAPSHOT_SHARED, 2, m->recorded));
  PetscCall(JournalAddToSnapshot(m->rows, snapshot, "melt_events_file"));
  if (m->meltings) PetscCall(JournalAddToSnapshot(m->meltings, snapshot, "melt_events_melted"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeltEventsCheck(MeltEvents m, PetscReal time)
{
  const PetscBool same = m->recorded[0] == m->spacing && m->recorded[1] == m->liquidus ? PETSC_TRUE : PETSC_FALSE;
  PetscBool       has_rows;

  PetscFunctionBegin;
  PetscCall(JournalCheck(m->rows, time, &has_rows));
  PetscCall(JournalCheck(m->meltings, time, &m->has_meltings));
  Require(same || !(has_rows || m->has_meltings), m->grid->comm,
          OPTION " was begun with a spacing of %g and a liquidus of %g; keep those, or name another file",
          m->recorded[0], m->recorded[1]);
  m->recorded[0] = m->spacing, m->recorded[1] = m->liquidus;
  if (!has_rows) PetscCall(Warn(m->grid->comm, OPTION " lacks the events before t = %g; it goes on from there", time));
  else if (!m->has_meltings)
    PetscCall(
        Warn(m->grid->comm, OPTION " has lost its .melted file, so what is molten counts as melted at t = %g", time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRow(MeltEvents m, const PetscInt64 point[3], PetscReal melted, PetscReal frozen,
                             PetscReal cooling)
{
  PetscFunctionBegin;
  for (int d = 0; d < 3; d++) PetscCall(TextBufferPrint(&m->new_rows, "%.12g,", m->spacing * (PetscReal)point[d]));
  PetscCall(TextBufferPrint(&m->new_rows, "%.12g,%.12g,%.9g\n", melted, frozen, cooling));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One point, which has gone from `before` to `after`. */
static PetscErrorCode UpdatePoint(MeltEvents m, const PetscInt64 point[3], PetscReal before, PetscReal after,
                                  PetscReal *melted)
{
  const PetscReal dt = m->time - m->previous_time;
  const PetscReal crossing =
      dt > 0 ? m->previous_time + dt * PetscClipInterval((m->liquidus - before) / (after - before), 0, 1) : m->time;
  MeltRecord *record;

  PetscFunctionBegin;
  if (!isnan(*melted)) {
    PetscCall(AddRow(m, point, *melted, crossing, (before - after) / dt));
    *melted = NAN;
    m->molten--;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  *melted = crossing;
  m->molten++;
  if (dt == 0 && m->has_meltings) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSegBufferGet(m->new_meltings, 1, &record));
  m->new_count++;
  *record = (MeltRecord){{point[0], point[1], point[2]}, crossing};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* values[0] and values[1] are the temperatures before and after the step. The caller frees values[0]. */
static PetscErrorCode EvaluateLattice(MeltEvents m, const Element *element, const Lattice *lattice,
                                      PetscReal *values[2])
{
  const PetscInt *count = lattice->count;
  PetscReal      *x[3];

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * lattice->points, &values[0]));
  PetscCall(PetscMalloc3(count[0], &x[0], count[1], &x[1], count[2], &x[2]));
  values[1] = values[0] + lattice->points;
  for (int d = 0; d < 3; d++)
    for (PetscInt i = 0; i < count[d]; i++) x[d][i] = m->spacing * (PetscReal)(lattice->first[d] + i);
  for (PetscInt f = 0; f < 2; f++) PetscCall(ElementEvaluate(element, f, count, x, values[f]));
  PetscCall(PetscFree3(x[0], x[1], x[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UpdateElement(void *context, const Element *element)
{
  MeltEvents    m       = context;
  const Lattice lattice = LatticeOf(m, element->index);
  PetscReal   **melted  = MeltedOf(m, element->index), *u[2];
  size_t        molten  = 0;

  PetscFunctionBegin;
  if (!lattice.points || (*melted && element->least > m->liquidus)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!*melted) {
    PetscCall(PetscMalloc1(lattice.points, melted));
    for (size_t n = 0; n < lattice.points; n++) (*melted)[n] = NAN;
  }
  PetscCall(EvaluateLattice(m, element, &lattice, u));
  for (size_t n = 0; n < lattice.points; n++) {
    molten += u[1][n] > m->liquidus;
    if ((u[1][n] > m->liquidus) == !isnan((*melted)[n])) continue;
    const PetscInt64 row      = (PetscInt64)n / lattice.count[0];
    const PetscInt64 point[3] = {lattice.first[0] + (PetscInt64)n % lattice.count[0],
                                 lattice.first[1] + row % lattice.count[1], lattice.first[2] + row / lattice.count[1]};

    PetscCall(UpdatePoint(m, point, u[0][n], u[1][n], *melted + n));
  }
  PetscCall(PetscFree(u[0]));
  if (!molten) PetscCall(PetscFree(*melted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Update(MeltEvents m, PetscReal time, Vec U)
{
  MeltRecord *records;

  PetscFunctionBegin;
  m->time = time;
  PetscCall(ElementsVisitAbove(m->grid, m->solid, 2, (Vec[]){m->previous, U}, m->liquidus, UpdateElement, m));
  PetscCall(VecCopy(U, m->previous));
  m->previous_time = time;
  PetscCall(JournalAppend(m->rows, m->new_rows.length, m->new_rows.text));
  PetscCall(TextBufferDestroy(&m->new_rows));
  PetscCall(PetscSegBufferExtractInPlace(m->new_meltings, &records));
  if (m->meltings) PetscCall(JournalAppend(m->meltings, m->new_count * sizeof(MeltRecord), records));
  m->new_count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the time at which a point melted, if it is this rank's and is molten. */
static void Recall(MeltEvents m, const MeltRecord *record)
{
  PetscInt element[3];
  size_t   n = 0;

  for (PetscInt d = 0; d < 3; d++) {
    element[d] = AxisLocate(&m->grid->axis[d], m->spacing * ((PetscReal)record->point[d] + SLACK));
    if (!ElementIsLocalAlong(m->grid, d, element[d])) return;
  }
  PetscReal *melted = *MeltedOf(m, element);

  if (!melted) return;
  const Lattice lattice = LatticeOf(m, element);

  for (PetscInt d = 2; d >= 0; d--) n = n * lattice.count[d] + (size_t)(record->point[d] - lattice.first[d]);
  if (n < lattice.points && !isnan(melted[n])) melted[n] = record->time;
}

PetscErrorCode MeltEventsOpen(MeltEvents m, PetscReal time, Vec U)
{
  MeltRecord records[1024];
  size_t     bytes = sizeof(records);

  PetscFunctionBegin;
  PetscCall(JournalOpen(m->rows, "x,y,z,tm,tl,cr\n"));
  if (m->meltings) PetscCall(JournalOpen(m->meltings, ""));
  PetscCall(VecCopy(U, m->previous));
  m->previous_time = time;
  PetscCall(Update(m, time, U));
  for (PetscInt64 offset = 0; m->has_meltings && bytes; offset += (PetscInt64)bytes) {
    PetscCall(JournalRead(m->meltings, offset, &bytes, records));
    for (size_t i = 0; i < bytes / sizeof(MeltRecord); i++) Recall(m, &records[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeltEventsRecord(MeltEvents m, PetscReal time, Vec U)
{
  return time > m->previous_time ? Update(m, time, U) : PETSC_SUCCESS;
}

PetscErrorCode MeltEventsSync(MeltEvents m)
{
  PetscFunctionBegin;
  PetscCall(JournalSync(m->rows));
  if (m->meltings) PetscCall(JournalSync(m->meltings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeltEventsCountMolten(MeltEvents m, PetscInt64 *count)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(&m->molten, count, 1, MPIU_INT64, MPI_SUM, m->grid->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

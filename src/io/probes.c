#include "io/probes.h"
#include "base/option.h"
#include "io/print.h"

/* The basis functions of one axis that are not zero at a point, and whose coefficients this rank owns. */
typedef struct {
  PetscInt  count;
  PetscInt  offset[AXIS_MAX_DEGREE + 1]; /* in the local array */
  PetscReal value[AXIS_MAX_DEGREE + 1];
} LocalBasis;

struct _n_Probes {
  MPI_Comm   comm;
  DM         dm;
  Axis       axis[3]; /* borrowed */
  PetscInt   count, named;
  char     **names;
  PetscReal *points, *values;
  LocalBasis (*basis)[3];
  History history;
};

/* Finds the basis functions at x among the `width` from `start` on, which lie `stride` apart in the local array. */
static LocalBasis FindBasis(const Axis *axis, PetscInt element, PetscReal x, PetscInt start, PetscInt width,
                            PetscInt stride)
{
  PetscReal  value[AXIS_MAX_DEGREE + 1];
  LocalBasis basis = {0};

  AxisBasis(axis, element, x, value, NULL);
  for (PetscInt a = 0; a <= axis->degree; a++) {
    const PetscInt i = AxisWrap(axis, axis->first[element] + a) - start;

    if (i < 0 || i >= width) continue;
    basis.offset[basis.count]  = i * stride;
    basis.value[basis.count++] = value[a];
  }
  return basis;
}

/* Reads the points into three coordinates each. */
static PetscErrorCode PlacePoints(Probes p, DM dm, const Axis axis[3], PetscInt numbers, const PetscReal given[])
{
  PetscInt dim, start[3], width[3];

  PetscFunctionBegin;
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMDAGetCorners(dm, &start[0], &start[1], &start[2], &width[0], &width[1], &width[2]));
  Require(numbers % dim == 0, p->comm,
          "-probe_points has %" PetscInt_FMT " numbers, but each point takes %" PetscInt_FMT " (-grid_dim)", numbers,
          dim);
  p->count = numbers / dim;
  PetscCall(PetscCalloc3(3 * p->count, &p->points, p->count, &p->values, p->count, &p->basis));
  for (PetscInt i = 0; i < p->count; i++) {
    for (PetscInt d = 0, stride = 1; d < 3; stride *= width[d++]) {
      const PetscReal lower = axis[d].breaks[0], upper = axis[d].breaks[axis[d].elements];
      const PetscReal x = d < dim ? given[dim * i + d] : lower, slack = 1e-12 * (upper - lower);

      Require(x >= lower - slack && x <= upper + slack, p->comm,
              "-probe_points: point %" PetscInt_FMT " has %c = %s, outside the box, which spans %s to %s", i + 1,
              "xyz"[d], Exactly(x).text, Exactly(lower).text, Exactly(upper).text);
      p->points[3 * i + d] = x;
      p->basis[i][d]       = FindBasis(&axis[d], AxisLocate(&axis[d], x), x, start[d], width[d], stride);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a name, a column is named after its point, as in u(0.5 0.25 1). */
static PetscErrorCode NameColumns(Probes p, DM dm)
{
  PetscInt dim;

  PetscFunctionBegin;
  PetscCall(DMGetDimension(dm, &dim));
  for (PetscInt i = 0; i < p->count; i++) {
    TextBuffer name = {0};

    for (PetscInt d = 0; !p->named && d < dim; d++)
      PetscCall(TextBufferPrint(&name, "%s%s", d ? " " : "u(", Exactly(p->points[3 * i + d]).text));
    PetscCall(TextBufferPrint(&name, "%s", p->named ? p->names[i] : ")"));
    PetscCall(HistoryAddColumn(p->history, name.text));
    PetscCall(TextBufferDestroy(&name));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNames(Probes p)
{
  PetscFunctionBegin;
  Require(!p->named || p->named == p->count, p->comm,
          "-probe_names needs one name for each point of -probe_points, but has %" PetscInt_FMT " for %" PetscInt_FMT,
          p->named, p->count);
  for (PetscInt i = 0; i < p->named; i++)
    for (PetscInt j = 0; j < i; j++)
      Require(strcmp(p->names[i], p->names[j]) != 0, p->comm, "-probe_names has '%s' twice", p->names[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbesCreate(DM dm, const Axis axis[3], Probes *probes)
{
  PetscInt   numbers = 0;
  PetscReal *given   = NULL;
  char      *path    = NULL;
  Probes     p;

  PetscFunctionBegin;
  PetscCall(PetscNew(probes));
  p  = *probes;
  *p = (struct _n_Probes){.comm = PetscObjectComm((PetscObject)dm), .dm = dm, .axis = {axis[0], axis[1], axis[2]}};
  PetscOptionsBegin(p->comm, NULL, "Probes", NULL);
  PetscCall(OptionReals(PetscOptionsObject, "-probe_points", "Report the temperature here; -grid_dim numbers a point",
                        OPTION_ANY, &numbers, &given));
  PetscCall(OptionWords(PetscOptionsObject, "-probe_names", "A name for each point", &p->named, &p->names));
  PetscCall(OptionText(PetscOptionsObject, "-probe_file", "Write their history to this file, as CSV", &path));
  PetscOptionsEnd();
  PetscErrorCode refusal = PlacePoints(p, dm, axis, numbers, given);

  if (!refusal) refusal = HistoryCreate(p->comm, "-probe_file", path, &p->history);
  PetscCall(PetscFree(given));
  PetscCall(PetscFree(path));
  PetscCall(refusal);
  Require(p->count || !HistoryPath(p->history), p->comm, "-probe_file needs -probe_points");
  PetscCall(CheckNames(p));
  PetscCall(NameColumns(p, dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbesDestroy(Probes *probes)
{
  Probes p = *probes;

  PetscFunctionBegin;
  if (!p) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HistoryDestroy(&p->history));
  for (PetscInt i = 0; i < p->named; i++) PetscCall(PetscFree(p->names[i]));
  PetscCall(PetscFree(p->names));
  PetscCall(PetscFree3(p->points, p->values, p->basis));
  PetscCall(PetscFree(*probes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbesLocate(Probes p, ProbeLocator *locate, void *context)
{
  PetscInt start[3], width[3], element[3];

  PetscFunctionBegin;
  PetscCall(DMDAGetCorners(p->dm, &start[0], &start[1], &start[2], &width[0], &width[1], &width[2]));
  for (PetscInt i = 0; i < p->count; i++) {
    const PetscReal *point = p->points + 3 * i;

    Require(locate(context, point, element), p->comm, "-probe_points: point %" PetscInt_FMT "%s%s%s lies in a void",
            i + 1, p->named ? " (" : "", p->named ? p->names[i] : "", p->named ? ")" : "");
    for (PetscInt d = 0, stride = 1; d < 3; stride *= width[d++])
      p->basis[i][d] = FindBasis(&p->axis[d], element[d], point[d], start[d], width[d], stride);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *ProbesName(Probes probes, PetscInt probe)
{
  return probes->named ? probes->names[probe] : NULL;
}

const char *ProbesPath(Probes probes)
{
  return HistoryPath(probes->history);
}

History ProbesHistory(Probes probes)
{
  return probes->history;
}

PetscErrorCode ProbesEvaluate(Probes p, Vec u, PetscInt *count, const PetscReal **points, const PetscReal **values)
{
  const PetscScalar *coefficient;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(u, &coefficient));
  for (PetscInt n = 0; n < p->count; n++) {
    const LocalBasis *x = &p->basis[n][0], *y = &p->basis[n][1], *z = &p->basis[n][2];
    PetscReal         sum = 0;

    for (PetscInt k = 0; k < z->count; k++)
      for (PetscInt j = 0; j < y->count; j++)
        for (PetscInt i = 0; i < x->count; i++)
          sum += z->value[k] * y->value[j] * x->value[i] * coefficient[z->offset[k] + y->offset[j] + x->offset[i]];
    p->values[n] = sum;
  }
  PetscCall(VecRestoreArrayRead(u, &coefficient));
  if (p->count)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, p->values, (PetscMPIInt)p->count, MPIU_REAL, MPI_SUM, p->comm));
  if (count) *count = p->count;
  if (points) *points = p->points;
  if (values) *values = p->values;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbesCheck(Probes p, PetscReal time, Vec u)
{
  PetscFunctionBegin;
  PetscCall(ProbesEvaluate(p, u, NULL, NULL, NULL));
  PetscCall(HistoryCheck(p->history, time, p->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbesRecord(Probes p, PetscReal time, Vec u)
{
  PetscFunctionBegin;
  if (!HistoryIsDue(p->history, time)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ProbesEvaluate(p, u, NULL, NULL, NULL));
  PetscCall(HistoryAppend(p->history, time, p->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#include "io/probes.h"
#include "base/option.h"
#include "io/disk.h"
#include "io/paths.h"
#include "io/print.h"

#define SAME_TIME 1e-9 /* relative: two runs may round the time of one step differently */

/* The functions of one axis that reach a point and whose coefficients this rank owns. */
typedef struct {
  PetscInt  count;
  PetscInt  offset[AXIS_MAX_DEGREE + 1]; /* in the local array */
  PetscReal value[AXIS_MAX_DEGREE + 1];
} Reach;

struct _n_Probes {
  MPI_Comm    comm;
  PetscMPIInt rank;
  PetscInt    count;
  PetscReal  *points, *values;
  Reach (*reach)[3];
  char      *path, *target;
  TextBuffer header;
  Disk       disk;      /* open on the first rank */
  PetscReal  last_time; /* of the file's last row */
};

/* Finds the functions that reach x among the `width` from `start` on, which lie `stride` apart in the local array. */
static Reach FindReach(const Axis *axis, PetscReal x, PetscInt start, PetscInt width, PetscInt stride)
{
  const PetscInt element = AxisLocate(axis, x);
  PetscReal      value[AXIS_MAX_DEGREE + 1];
  Reach          reach = {0};

  AxisBasis(axis, element, x, value, NULL);
  for (PetscInt a = 0; a <= axis->degree; a++) {
    const PetscInt i = AxisWrap(axis, axis->first[element] + a) - start;

    if (i < 0 || i >= width) continue;
    reach.offset[reach.count]  = i * stride;
    reach.value[reach.count++] = value[a];
  }
  return reach;
}

/* Reads the points into three coordinates each, and names them in the header. */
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
  PetscCall(PetscCalloc3(3 * p->count, &p->points, p->count, &p->values, p->count, &p->reach));
  PetscCall(TextBufferPrint(&p->header, "time"));
  for (PetscInt i = 0; i < p->count; i++) {
    for (PetscInt d = 0, stride = 1; d < 3; stride *= width[d++]) {
      const PetscReal lower = axis[d].breaks[0], upper = axis[d].breaks[axis[d].elements];
      const PetscReal x = d < dim ? given[dim * i + d] : lower, slack = 1e-12 * (upper - lower);

      Require(x >= lower - slack && x <= upper + slack, p->comm,
              "-probe_points: point %" PetscInt_FMT " has %c = %s, outside the box, which spans %s to %s", i + 1,
              "xyz"[d], Exactly(x).text, Exactly(lower).text, Exactly(upper).text);
      p->points[3 * i + d] = x;
      p->reach[i][d]       = FindReach(&axis[d], x, start[d], width[d], stride);
      if (d < dim) PetscCall(TextBufferPrint(&p->header, "%s%s", d ? " " : ",u(", Exactly(x).text));
    }
    PetscCall(TextBufferPrint(&p->header, ")"));
  }
  PetscCall(TextBufferPrint(&p->header, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbesCreate(DM dm, const Axis axis[3], Probes *probes)
{
  PetscInt   numbers = 0;
  PetscReal *given   = NULL;
  Probes     p;

  PetscFunctionBegin;
  PetscCall(PetscNew(probes));
  p            = *probes;
  p->comm      = PetscObjectComm((PetscObject)dm);
  p->last_time = PETSC_MIN_REAL;
  PetscCallMPI(MPI_Comm_rank(p->comm, &p->rank));
  PetscOptionsBegin(p->comm, NULL, "Probes", NULL);
  PetscCall(OptionReals(PetscOptionsObject, "-probe_points", "Report the temperature here; -grid_dim numbers a point",
                        OPTION_ANY, &numbers, &given));
  PetscCall(OptionText(PetscOptionsObject, "-probe_file", "Write their history to this file, as CSV", &p->path));
  PetscOptionsEnd();
  const PetscErrorCode refusal = PlacePoints(p, dm, axis, numbers, given);

  PetscCall(PetscFree(given));
  PetscCall(refusal);
  Require(p->count || !p->path, p->comm, "-probe_file needs -probe_points");
  if (p->path) PetscCall(PathClaim(p->comm, "-probe_file", p->path, "", PATH_FIRST_RANK, &p->target));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbesDestroy(Probes *probes)
{
  Probes p = *probes;

  PetscFunctionBegin;
  if (!p) PetscFunctionReturn(PETSC_SUCCESS);
  MPI_Comm comm = p->comm;

  DiskClose(&p->disk);
  PetscCall(PathRelease("-probe_file"));
  PetscCall(PetscFree3(p->points, p->values, p->reach));
  PetscCall(PetscFree(p->path));
  PetscCall(PetscFree(p->target));
  PetscCall(TextBufferDestroy(&p->header));
  PetscCall(PetscFree(*probes));
  PetscCall(FaultRaise(comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *ProbesPath(Probes probes)
{
  return probes->path;
}

/* Opens the file to continue, behind its header. Gives NULL if it holds nothing to keep, or notes a fault. */
static FILE *OpenHistory(Probes p)
{
  if (DiskIsStream(p->target) || DiskIsMissing(p->target)) return NULL;
  FILE *file = fopen(p->target, "r");
  int   c    = 0;

  for (const char *expected = p->header.text; file && (c = getc(file)) == *expected; expected++)
    if (!expected[1]) return file;
  if (!file || ferror(file)) FaultNote("-probe_file: cannot read %s", p->path);
  else if (c != EOF)
    FaultNote("-probe_file: %s is not a history of these -probe_points; move it away or name another file", p->path);
  if (file) (void)fclose(file);
  return NULL;
}

PetscErrorCode ProbesCheck(Probes p, PetscBool continued)
{
  PetscFunctionBegin;
  if (!p->path || !continued) PetscFunctionReturn(PETSC_SUCCESS);
  FILE *file = p->rank ? NULL : OpenHistory(p);

  if (file) (void)fclose(file);
  PetscCall(FaultRaise(p->comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The length of the file up to the last whole row at or before `time`. Sets last_time. */
static PetscInt64 FindRowsToKeep(Probes p, FILE *file, PetscReal time)
{
  const PetscReal slack = SAME_TIME * fabs(time);
  PetscInt64      kept  = ftello(file);
  char           *line  = NULL, *end;
  size_t          room  = 0;

  for (ssize_t length; (length = getline(&line, &room, file)) > 0 && line[length - 1] == '\n';) {
    const PetscReal t = strtod(line, &end);

    if (end == line || *end != ',') continue;
    /* A row a little later is this step's, unless the row before it is nearer. */
    if (t > time + slack || t - time > time - p->last_time) break;
    p->last_time = t;
    kept         = ftello(file);
  }
  free(line);
  if (ferror(file)) FaultNote("-probe_file: cannot read %s", p->path);
  if (p->last_time >= time - slack) p->last_time = time;
  return kept;
}

PetscErrorCode ProbesOpen(Probes p, PetscBool continued, PetscReal time)
{
  PetscFunctionBegin;
  if (!p->path) PetscFunctionReturn(PETSC_SUCCESS);
  FILE *file = continued && !p->rank ? OpenHistory(p) : NULL;

  if (file) {
    const PetscInt64 kept = FindRowsToKeep(p, file, time);

    (void)fclose(file);
    DiskOpen(p->target, O_WRONLY | O_APPEND, &p->disk);
    DiskResize(&p->disk, kept);
  } else if (!p->rank) {
    DiskOpen(p->target, O_WRONLY | O_CREAT | O_TRUNC, &p->disk);
    DiskWrite(&p->disk, DISK_APPEND, p->header.length, p->header.text);
  }
  PetscCall(FaultRaise(p->comm, FAULT_FAILED));
  PetscCallMPI(MPI_Bcast(&p->last_time, 1, MPIU_REAL, 0, p->comm));
  if (continued && !p->rank && p->last_time < time && !DiskIsStream(p->target))
    PetscCall(Warn(PETSC_COMM_SELF, "%s lacks the rows that lead up to t = %g; it goes on from there", p->path, time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbesEvaluate(Probes p, Vec u, PetscInt *count, const PetscReal **points, const PetscReal **values)
{
  const PetscScalar *coefficient;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(u, &coefficient));
  for (PetscInt n = 0; n < p->count; n++) {
    const Reach *x = &p->reach[n][0], *y = &p->reach[n][1], *z = &p->reach[n][2];
    PetscReal    sum = 0;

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

PetscErrorCode ProbesRecord(Probes p, PetscReal time, Vec u)
{
  PetscFunctionBegin;
  if (!p->path || time <= p->last_time) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ProbesEvaluate(p, u, NULL, NULL, NULL));
  if (!p->rank) {
    TextBuffer row = {0};

    PetscCall(TextBufferPrint(&row, "%s", Exactly(time).text));
    for (PetscInt n = 0; n < p->count; n++) PetscCall(TextBufferPrint(&row, ",%.17g", p->values[n]));
    PetscCall(TextBufferPrint(&row, "\n"));
    DiskWrite(&p->disk, DISK_APPEND, row.length, row.text);
    PetscCall(TextBufferDestroy(&row));
  }
  p->last_time = time;
  PetscCall(FaultRaise(p->comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbesSync(Probes p)
{
  PetscFunctionBegin;
  if (!p->path) PetscFunctionReturn(PETSC_SUCCESS);
  if (p->disk.open) DiskSync(&p->disk);
  PetscCall(FaultRaise(p->comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

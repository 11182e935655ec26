/* The -grid_* options. */
#include "tensor/grid/grid.h"
#include "base/option.h"
#include "tensor/grid/partition.h"

/* The lists of one axis, as given. */
typedef struct {
  PetscInt   breaks_count, divisions_count, grading_count;
  PetscReal *breaks, *grading;
  PetscInt  *divisions;
} Segments;

typedef struct {
  PetscInt  dim, elements[3], degree[3], continuity[3], ranks[3];
  PetscReal lower[3], upper[3];
  PetscBool periodic[3], uniform; /* `uniform`: the elements or the box were given */
  Segments  segments[3];
} Request;

static PetscErrorCode ReadAxis(OptionItems items, PetscInt d, Segments *s, PetscInt *ranks)
{
  char name[32];

  PetscFunctionBegin;
  (void)snprintf(name, sizeof(name), "-grid_breaks_%c", "xyz"[d]);
  PetscCall(OptionReals(items, name, "Ends of the axis's segments", OPTION_ANY, &s->breaks_count, &s->breaks));
  (void)snprintf(name, sizeof(name), "-grid_divisions_%c", "xyz"[d]);
  PetscCall(OptionInts(items, name, "Elements in each segment", 1, PETSC_INT_MAX, &s->divisions_count, &s->divisions));
  (void)snprintf(name, sizeof(name), "-grid_grading_%c", "xyz"[d]);
  PetscCall(OptionReals(items, name, "Each segment's last element size over its first", OPTION_POSITIVE,
                        &s->grading_count, &s->grading));
  (void)snprintf(name, sizeof(name), "-da_processors_%c", "xyz"[d]);
  PetscCall(OptionInt(items, name, "Ranks along the axis; chosen if not given", 1, PETSC_INT_MAX, ranks, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRequest(OptionItems items, Request *r)
{
  PetscBool set[4];

  PetscFunctionBegin;
  PetscCall(OptionInt(items, "-grid_dim", "Dimensions", 1, 3, &r->dim, NULL));
  const PetscInt dim = r->dim;

  PetscCall(OptionIntEach(items, "-grid_elements", "Elements per axis", 1, PETSC_INT_MAX, dim, r->elements, &set[0]));
  PetscCall(OptionRealEach(items, "-grid_lower", "The box's lower corner", OPTION_ANY, dim, r->lower, &set[1]));
  PetscCall(OptionRealEach(items, "-grid_upper", "The box's upper corner", OPTION_ANY, dim, r->upper, &set[2]));
  PetscCall(OptionIntEach(items, "-grid_degree", "Degree per axis", 1, AXIS_MAX_DEGREE, dim, r->degree, &set[3]));
  for (PetscInt d = 0; set[3] && d < dim; d++) r->continuity[d] = r->degree[d] - 1;
  PetscCall(OptionIntEach(items, "-grid_continuity", "Continuity per axis, from 0 (FEM) to degree - 1 (IGA)", 0,
                          AXIS_MAX_DEGREE - 1, dim, r->continuity, NULL));
  PetscCall(OptionBoolEach(items, "-grid_periodic", "Whether each axis is periodic", dim, r->periodic, NULL));
  for (PetscInt d = 0; d < dim; d++) PetscCall(ReadAxis(items, d, &r->segments[d], &r->ranks[d]));
  r->uniform = set[0] || set[1] || set[2] ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ends of the axis's segments, which are those of the box unless it has its own. */
static PetscErrorCode CompleteSegments(MPI_Comm comm, PetscInt d, Request *r)
{
  Segments  *s    = &r->segments[d];
  const char name = "xyz"[d];

  PetscFunctionBegin;
  if (!s->breaks) {
    Require(r->lower[d] < r->upper[d], comm, "-grid_upper %g must lie above -grid_lower %g on the %c axis", r->upper[d],
            r->lower[d], name);
    s->breaks_count = 2;
    PetscCall(PetscMalloc1(2, &s->breaks));
    s->breaks[0] = r->lower[d];
    s->breaks[1] = r->upper[d];
  } else r->elements[d] = 1;
  Require(s->breaks_count >= 2, comm, "-grid_breaks_%c needs at least the two ends of the axis", name);
  for (PetscInt i = 1; i < s->breaks_count; i++)
    Require(s->breaks[i] > s->breaks[i - 1], comm, "-grid_breaks_%c must rise, but %g follows %g", name, s->breaks[i],
            s->breaks[i - 1]);
  for (PetscInt list = 0; list < 2; list++) {
    const PetscInt count = list ? s->grading_count : s->divisions_count;

    Require(count <= 1 || count == s->breaks_count - 1, comm,
            "-grid_%s_%c has %" PetscInt_FMT " values, but the number of segments in -grid_breaks_%c is %" PetscInt_FMT,
            list ? "grading" : "divisions", name, count, name, s->breaks_count - 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AllocateSegments(AxisSpec *axis)
{
  return PetscMalloc3(axis->segments + 1, &axis->breaks, axis->segments, &axis->grading, axis->segments,
                      &axis->divisions);
}

/* Gives every segment its own entries, and frees the lists. */
static PetscErrorCode TakeAxis(Request *r, PetscInt d, AxisSpec *axis)
{
  Segments *s = &r->segments[d];

  PetscFunctionBegin;
  *axis =
      (AxisSpec){s->breaks_count - 1, r->degree[d], r->continuity[d], r->ranks[d], r->periodic[d], NULL, NULL, NULL};
  PetscCall(AllocateSegments(axis));
  PetscCall(PetscArraycpy(axis->breaks, s->breaks, s->breaks_count));
  for (PetscInt i = 0; i < axis->segments; i++) {
    axis->divisions[i] = s->divisions ? s->divisions[i % s->divisions_count] : r->elements[d];
    axis->grading[i]   = s->grading ? s->grading[i % s->grading_count] : 1;
  }
  PetscCall(PetscFree(s->breaks));
  PetscCall(PetscFree(s->divisions));
  PetscCall(PetscFree(s->grading));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The defaults are those of `grid`. divided[d] says whether an option places the elements of an axis. */
static PetscErrorCode ReadSpec(GalphaGrid grid, GridSpec *spec, PetscBool divided[3])
{
  Request r = {.dim = grid->dim};

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    const AxisPlan *plan = &grid->plan[d];

    r.elements[d]   = plan->elements;
    r.degree[d]     = plan->degree;
    r.continuity[d] = plan->continuity;
    r.ranks[d]      = plan->ranks;
    r.periodic[d]   = plan->periodic;
    r.lower[d]      = plan->breaks[0];
    r.upper[d]      = plan->breaks[plan->elements];
  }
  PetscOptionsBegin(grid->comm, NULL, "Grid options", "GalphaGrid");
  PetscCall(ReadRequest(PetscOptionsObject, &r));
  PetscOptionsEnd();
  *spec = (GridSpec){.dim = r.dim};
  for (PetscInt d = 0; d < r.dim; d++) {
    const Segments *s = &r.segments[d];

    divided[d] = r.uniform || s->breaks || s->divisions || s->grading ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(CompleteSegments(grid->comm, d, &r));
    PetscCall(TakeAxis(&r, d, &spec->axis[d]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GridSpecRead(MPI_Comm comm, GridSpec *spec)
{
  GalphaGrid defaults;
  PetscBool  divided[3];

  PetscFunctionBegin;
  PetscCall(GalphaGridCreate(comm, 3, &defaults));
  PetscCall(ReadSpec(defaults, spec, divided));
  PetscCall(GalphaGridDestroy(&defaults));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GridSpecCopy(const GridSpec *spec, GridSpec *copy)
{
  PetscFunctionBegin;
  *copy = *spec;
  for (PetscInt d = 0; d < spec->dim; d++) {
    const AxisSpec *from = &spec->axis[d];
    AxisSpec       *to   = &copy->axis[d];

    PetscCall(AllocateSegments(to));
    PetscCall(PetscArraycpy(to->breaks, from->breaks, from->segments + 1));
    PetscCall(PetscArraycpy(to->grading, from->grading, from->segments));
    PetscCall(PetscArraycpy(to->divisions, from->divisions, from->segments));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GridSpecDestroy(GridSpec *spec)
{
  PetscFunctionBegin;
  for (AxisSpec *axis = spec->axis; axis < spec->axis + 3; axis++)
    PetscCall(PetscFree3(axis->breaks, axis->grading, axis->divisions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal CountElements(const AxisSpec *axis)
{
  PetscReal elements = 0;

  for (PetscInt i = 0; i < axis->segments; i++) elements += (PetscReal)axis->divisions[i];
  return elements;
}

static PetscErrorCode DivideSegments(GalphaGrid grid, PetscInt d, const AxisSpec *s)
{
  const PetscInt elements = (PetscInt)CountElements(s);
  PetscReal     *breaks;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(elements + 1, &breaks));
  for (PetscInt i = 0, e = 0; i < s->segments; i++) {
    const PetscInt  n    = s->divisions[i];
    const PetscReal rate = n > 1 ? log(s->grading[i]) / (PetscReal)(n - 1) : 0;

    for (PetscInt j = 0; j < n; j++) {
      const PetscReal share =
          rate != 0 ? expm1(rate * (PetscReal)j) / expm1(rate * (PetscReal)n) : (PetscReal)j / (PetscReal)n;

      breaks[e++] = s->breaks[i] + share * (s->breaks[i + 1] - s->breaks[i]);
    }
  }
  breaks[elements] = s->breaks[s->segments];
  PetscCall(GalphaGridSetAxis(grid, d, elements, breaks, s->degree, s->continuity, s->periodic));
  for (PetscInt i = 0, e = 0; i < s->segments; e += s->divisions[i++]) grid->plan[d].kind[e] = BREAK_PINNED;
  PetscCall(PetscFree(breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the breaks that the program gave. */
static PetscErrorCode ChangeSplines(GalphaGrid grid, PetscInt d, const AxisSpec *s)
{
  PetscReal *breaks = grid->plan[d].breaks;

  PetscFunctionBegin;
  grid->plan[d].breaks = NULL;
  PetscCall(GalphaGridSetAxis(grid, d, grid->plan[d].elements, breaks, s->degree, s->continuity, s->periodic));
  PetscCall(PetscFree(breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplySpec(GalphaGrid grid, const GridSpec *spec, const PetscBool divided[3])
{
  PetscReal size[3]   = {1, 1, 1};
  PetscInt  degree[3] = {0, 0, 0};

  PetscFunctionBegin;
  grid->dim = spec->dim;
  for (PetscInt d = 0; d < spec->dim; d++) {
    const AxisSpec *s = &spec->axis[d];

    degree[d] = s->degree;
    size[d]   = CountElements(s) * (PetscReal)(s->degree - s->continuity);
    if (!s->periodic) size[d] += (PetscReal)s->continuity + 1;
  }
  PetscCall(PartitionCheckRoom(grid->comm, size, degree, grid->bytes_per_unknown)); /* before the breaks take any */
  for (PetscInt d = 0; d < spec->dim; d++) {
    grid->plan[d].ranks = spec->axis[d].ranks;
    PetscCall(divided[d] ? DivideSegments(grid, d, &spec->axis[d]) : ChangeSplines(grid, d, &spec->axis[d]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GridCreateFromSpec(MPI_Comm comm, const GridSpec *spec, PetscReal bytes_per_unknown, GalphaGrid *grid)
{
  PetscFunctionBegin;
  PetscCall(GalphaGridCreate(comm, spec->dim, grid));
  (*grid)->bytes_per_unknown = bytes_per_unknown;
  (*grid)->internal          = PETSC_TRUE;
  PetscCall(ApplySpec(*grid, spec, (PetscBool[]){PETSC_TRUE, PETSC_TRUE, PETSC_TRUE}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaGridSetFromOptions(GalphaGrid grid)
{
  GridSpec  spec       = {0};
  PetscBool divided[3] = {PETSC_FALSE};

  PetscFunctionBegin;
  PetscCall(ReadSpec(grid, &spec, divided));
  PetscCall(ApplySpec(grid, &spec, divided));
  PetscCall(GridSpecDestroy(&spec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checks the unused options: a misspelt one is refused, but one that PETSc may read later is not. */
#include "input/options/command.h"
#include "base/option.h"
#include "base/overflow.h"

#define LENGTH PETSC_MAX_OPTION_NAME
#define CLOSE  2 /* the largest edit distance between a name and its misspelling */

/* Prefixes of options. A prefix matches a whole name, or the part before an underscore. */
static const char *const our_prefixes[] = {
    "-grid",    "-heat",   "-material",   "-bc",      "-region",      "-surface",    "-contact",
    "-beam",    "-table",  "-probe",      "-melt",    "-output",      "-checkpoint", "-ts_galpha",
    "-restart", "-resume", "-wall_limit", "-summary", "-line_solver", "-node_size",  NULL};
static const char *const petsc_prefixes[] = {"-ts",
                                             "-snes",
                                             "-npc",
                                             "-ksp",
                                             "-pc",
                                             "-sub",
                                             "-mg",
                                             "-mat",
                                             "-matstash",
                                             "-matptap",
                                             "-matmatmult",
                                             "-vec",
                                             "-vecscatter",
                                             "-vecstash",
                                             "-dm",
                                             "-da",
                                             "-is",
                                             "-ao",
                                             "-sf",
                                             "-viewer",
                                             "-draw",
                                             "-display",
                                             "-random",
                                             "-options",
                                             "-info",
                                             "-petsc",
                                             "-mpi",
                                             "-omp",
                                             "-blas",
                                             "-device",
                                             "-on_error",
                                             "-error_output",
                                             "-debugger",
                                             "-build_twosided",
                                             "-splitreduction",
                                             "-use_gpu_aware_mpi",
                                             "-checkstack",
                                             "-malloc",
                                             "-log",
                                             NULL};
/* PetscFinalize() reads these. */
static const char *const final_prefixes[] = {"-options_left",      "-options_view", "-log_view",        "-log_all",
                                             "-log_summary",       "-malloc_dump",  "-malloc_view",     "-memory_view",
                                             "-objects_dump",      "-citations",    "-get_total_flops", "-mpidump",
                                             "-no_signal_handler", "-nox",          "-x_virtual",       NULL};
/* The options of PETSc's whose misspellings are caught too. */
static const char *const petsc_names[] = {
    "-ts_dt",      "-ts_max_time", "-ts_max_steps", "-ts_type",           "-ts_rtol",  "-ts_atol", "-ts_adapt_type",
    "-ts_monitor", "-ts_view",     "-options_file", "-options_file_yaml", "-log_view", "-help",    "-version"};

static PetscBool StartsWith(const char name[], const char start[], size_t length)
{
  return strncasecmp(name, start, length) ? PETSC_FALSE : PETSC_TRUE;
}

static const char *PrefixOf(const char name[], const char *const prefixes[])
{
  for (; *prefixes; prefixes++)
    if (StartsWith(name, *prefixes, strlen(*prefixes)) && strchr("_", name[strlen(*prefixes)])) return *prefixes;
  return NULL;
}

/* The edit distance: the fewest letters to add, drop, change or swap with a neighbour, whatever their case. */
static int Distance(const char a[], const char b[])
{
  const int m = (int)strlen(a), n = (int)strlen(b);
  int       rows[3][LENGTH];

  for (int i = 0; i <= m; i++) {
    int *row = rows[i % 3], *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];

    for (int j = 0; j <= n; j++) {
      if (!i || !j) {
        row[j] = i + j;
        continue;
      }
      row[j] = PetscMin(PetscMin(above[j], row[j - 1]) + 1, above[j - 1] + !StartsWith(a + i - 1, b + j - 1, 1));
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = PetscMin(row[j], two_above[j - 2] + 1);
    }
  }
  return rows[m % 3][n];
}

typedef struct {
  PetscInt           count;
  const char *const *names;
} Known;

/* The nearest name that starts with `start`. One that `name` abbreviates counts as close. */
static const char *Nearest(Known known, const char name[], const char start[], int *distance)
{
  const char *nearest = NULL;

  *distance = LENGTH;
  for (PetscInt i = 0; i < known.count + (PetscInt)PETSC_STATIC_ARRAY_LENGTH(petsc_names); i++) {
    const char  *other = i < known.count ? known.names[i] : petsc_names[i - known.count];
    const size_t spare = strlen(other) - PetscMin(strlen(other), strlen(name));
    int          found = Distance(name, other);

    if (spare &&
        ((other[spare] == '_' && !strcasecmp(other + spare + 1, name + 1)) || StartsWith(other, name, strlen(name))))
      found = PetscMin(found, CLOSE);
    if (found < *distance && StartsWith(other, start, strlen(start))) *distance = found, nearest = other;
  }
  return nearest;
}

/* Whether `name` is of the y or z axis, and only the same option of the x axis was read. */
static PetscBool LacksAxis(Known known, const char name[], char *axis)
{
  const size_t place = StartsWith(name, "-bc_", 4) ? 4 : strlen(name) - 1;
  char         along_x[LENGTH];

  *axis = name[place];
  if (name[place - 1] != '_' || (*axis != 'y' && *axis != 'z')) return PETSC_FALSE;
  (void)snprintf(along_x, sizeof(along_x), "%.*sx%s", (int)place, name, name + place + 1);
  for (PetscInt i = 0; i < known.count; i++)
    if (!strcasecmp(along_x, known.names[i])) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Whether `name` is of a region that was not read. Every region that was read has a -region_NAME_box. */
static PetscBool LacksRegion(Known known, const char name[])
{
  if (!StartsWith(name, "-region_", 8) || !strchr(name + 8, '_')) return PETSC_FALSE;
  for (PetscInt i = 0; i < known.count; i++) {
    const char *last = strrchr(known.names[i], '_');

    if (last && !strcmp(last, "_box") && StartsWith(name, known.names[i], last + 1 - known.names[i]))
      return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Notes a fault unless PETSc may yet read the option. */
static PetscErrorCode CheckUnused(const char name[])
{
  const char *petsc = PrefixOf(name, our_prefixes) ? NULL : PrefixOf(name, petsc_prefixes), *nearest;
  Known       known;
  int         distance;
  char        axis;

  PetscFunctionBegin;
  if (FaultIsNoted()) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(OptionGetKnown(&known.count, &known.names));
  nearest = Nearest(known, name, petsc ? petsc : "", &distance); /* -ksp_rtol is no misspelling of -ts_rtol */
  if (!distance) PetscFunctionReturn(PETSC_SUCCESS);
  if (LacksAxis(known, name, &axis))
    FaultNote("%s does not apply: the grid has no %c axis (see -grid_dim)", name, axis);
  else if (LacksRegion(known, name))
    FaultNote("%s belongs to no region: list the region's name in -region_names", name);
  else if (petsc && distance > CLOSE) PetscFunctionReturn(PETSC_SUCCESS);
  else if (distance <= PetscMax(CLOSE, (int)strlen(name) / 2))
    FaultNote("%s is not an option; did you mean %s?", name, nearest);
  else FaultNote("%s is not an option; -help lists them", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Visits the unused options on the first rank, which has read all that any rank has. */
static PetscErrorCode VisitUnused(MPI_Comm comm, PetscErrorCode (*visit)(const char[]))
{
  PetscMPIInt rank;
  PetscInt    count;
  char      **names, **values, name[LENGTH];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(PetscSNPrintf(name, sizeof(name), "-%s", names[i]));
    if (!PrefixOf(name, final_prefixes)) PetscCall(visit(name));
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscCall(OverflowVisitUnused(visit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnUnused(const char name[])
{
  return Warn(PETSC_COMM_SELF, "the option %s was not used", name);
}

PetscErrorCode CommandHasSolverOptions(MPI_Comm comm, PetscBool *has)
{
  const char *const solvers[] = {"snes", "ksp", "pc", NULL};
  PetscInt          count;
  char            **names, **values;
  int               found = 0;

  PetscFunctionBegin;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) found |= PrefixOf(names[i], solvers) != NULL;
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscCallMPI(MPI_Bcast(&found, 1, MPI_INT, 0, comm));
  *has = found ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandCheckUnused(MPI_Comm comm)
{
  PetscFunctionBegin;
  PetscCall(VisitUnused(comm, CheckUnused));
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandWarnUnused(MPI_Comm comm)
{
  PetscFunctionBegin;
  PetscCall(VisitUnused(comm, WarnUnused));
  PetscFunctionReturn(PETSC_SUCCESS);
}

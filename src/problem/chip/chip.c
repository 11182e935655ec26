/* Reads -hotspot_*. */
#include "problem/chip/chip.h"
#include "problem/chip/grading.h"
#include "problem/chip/regions.h"
#include "problem/spec/parts.h"

#define MOST_REFINEMENT 100

static PetscErrorCode ReadOptions(OptionItems items, Chip *chip, PetscBool *given)
{
  PackagePaths *paths = &chip->paths;
  PetscBool     set[2];
  const struct {
    const char *name, *help;
    char      **path;
  } files[] = {
      {"-hotspot_config", "The configuration (HotSpot's -c)", &paths->config},
      {"-hotspot_floorplan", "The floorplan (-f)", &paths->floorplan},
      {"-hotspot_power", "The power trace (-p)", &paths->power},
      {"-hotspot_layers", "The layers of a stack (-grid_layer_file)", &paths->layers},
      {"-hotspot_materials", "The materials (-materials_file)", &paths->materials},
      {"-hotspot_initial", "Initial temperatures (-init_file)", &paths->initial},
      {"-hotspot_steady_file", "Write the steady temperatures at the mean power (-steady_file)", &paths->steady},
      {"-hotspot_trace_file", "Write the blocks' temperatures after each row (-o)", &chip->trace_file}};

  PetscFunctionBegin;
  PetscCall(OptionReal(items, "-hotspot_capacity_factor", "Multiplies every heat capacity; HotSpot uses 0.333",
                       OPTION_POSITIVE, &chip->capacity_factor, &set[0]));
  PetscCall(OptionRealEach(items, "-hotspot_refinement", "Divides the size of the elements, along each axis",
                           OPTION_POSITIVE, 3, chip->refinement, &set[1]));
  for (PetscInt d = 0; d < 3; d++)
    Require(chip->refinement[d] <= MOST_REFINEMENT, items->comm, "-hotspot_refinement %g must be at most %d",
            chip->refinement[d], MOST_REFINEMENT);
  *given = set[0] || set[1] ? PETSC_TRUE : PETSC_FALSE;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(files); i++) {
    PetscCall(OptionText(items, files[i].name, files[i].help, files[i].path));
    if (*files[i].path) *given = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An option that states a part of the problem, or NULL. */
static const char *FindOwnProblem(const Spec *spec)
{
  if (spec->count) return ValueOption(spec->values[0]);
  if (spec->beams) return "-beam_path";
  if (spec->regions > 1) return "-region_names";
  if (spec->surfaces) return "-surface_names";
  if (spec->contacts) return "-contact_names";
  return SpecHasVoids(spec) ? "-material_void" : NULL;
}

static PetscErrorCode RefuseOwnProblem(MPI_Comm comm, const Spec *spec)
{
  const char *const names[] = {"elements",  "lower",     "upper",       "periodic",    "breaks_x",
                               "breaks_y",  "breaks_z",  "divisions_x", "divisions_y", "divisions_z",
                               "grading_x", "grading_y", "grading_z"};
  const char       *own     = FindOwnProblem(spec);
  char              option[32];
  PetscBool         set;

  PetscFunctionBegin;
  Require(!own, comm, "%s does not apply: HotSpot's files give the whole problem", own);
  Require(spec->grid.dim == 3, comm, "-grid_dim does not apply: HotSpot's files give a problem in 3D");
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(names); i++) {
    PetscCall(PetscSNPrintf(option, sizeof(option), "-grid_%s", names[i]));
    PetscCall(PetscOptionsHasName(NULL, NULL, option, &set));
    Require(!set, comm,
            "%s does not apply: heat chooses the grid for HotSpot's files, and -hotspot_refinement refines it", option);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ChipCreate(MPI_Comm comm, Spec *spec, Chip **created)
{
  Chip      chip  = {.capacity_factor = 1, .refinement = {1, 1, 1}};
  PetscBool given = PETSC_FALSE;

  PetscFunctionBegin;
  *created = NULL;
  PetscOptionsBegin(comm, NULL, "A chip, from HotSpot's files", NULL);
  PetscCall(ReadOptions(PetscOptionsObject, &chip, &given));
  PetscOptionsEnd();
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RefuseOwnProblem(comm, spec));
  Require(!spec->steady || !chip.trace_file, comm,
          "-hotspot_trace_file does not apply to -heat_steady; without that, one run writes both of HotSpot's files");
  PetscCall(PackageRead(comm, &chip.paths, &chip.package));
  PetscCall(PetscNew(created));
  **created = chip;
  PetscCall(PackageChooseGrid(&chip.package, chip.refinement, &spec->grid));
  PetscCall(ChipFillSpec(comm, *created, spec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ChipDestroy(Chip **chip)
{
  PetscFunctionBegin;
  if (!*chip) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PackageDestroy(&(*chip)->package));
  PetscCall(PackagePathsDestroy(&(*chip)->paths));
  PetscCall(PetscFree((*chip)->trace_file));
  PetscCall(PetscFree(*chip));
  PetscFunctionReturn(PETSC_SUCCESS);
}

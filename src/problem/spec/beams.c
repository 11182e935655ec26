/* Reads -beam_* and the scan paths. */
#include "problem/spec/spec.h"

/* A beam's options, and which of them were given. */
typedef struct {
  BeamSpec  beam;
  PetscBool has_format, has_power, has_absorptivity, has_sigma;
} Given;

/* Reads -STEM_* over what `given` holds. */
static PetscErrorCode ReadOptions(OptionItems items, const char stem[], Given *given)
{
  const char *const parts[] = {"path", "format", "power", "absorptivity", "sigma"};
  BeamSpec         *beam    = &given->beam;
  PetscInt          format  = beam->format;
  PetscBool         set[4];
  char              name[5][80];

  PetscFunctionBegin;
  for (int i = 0; i < 5; i++) PetscCall(PetscSNPrintf(name[i], sizeof(name[i]), "-%s_%s", stem, parts[i]));
  PetscCall(OptionText(items, name[0], "The file of a scan path", &beam->path));
  PetscCall(OptionChoice(items, name[1], "Its format, which must be named", ScanFormats, &format, &set[0]));
  PetscCall(
      OptionReal(items, name[2], "Watts, where the file holds multipliers", OPTION_NONNEGATIVE, &beam->power, &set[1]));
  PetscCall(OptionReal(items, name[3], "The absorbed share", OPTION_UNIT_INTERVAL, &beam->absorptivity, &set[2]));
  PetscCall(OptionRealEach(items, name[4], "Standard deviations sx,sy,sz; sz = 0 is a flux on zmax", OPTION_NONNEGATIVE,
                           3, beam->sigma, &set[3]));
  beam->format = (ScanFormat)format;
  if (set[0]) given->has_format = PETSC_TRUE;
  if (set[1]) given->has_power = PETSC_TRUE;
  if (set[2]) given->has_absorptivity = PETSC_TRUE;
  if (set[3]) given->has_sigma = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checks a beam, reads its path, and appends it to the specification, which takes over its strings. */
static PetscErrorCode AddBeam(MPI_Comm comm, const char stem[], const Given *given, Spec *spec)
{
  BeamSpec *beam = &spec->beam[spec->beams++];
  char      option[80];

  PetscFunctionBegin;
  *beam = given->beam;
  PetscCall(PetscStrallocpy(stem, &beam->stem));
  PetscCall(PetscSNPrintf(option, sizeof(option), "-%s_path", stem));
  Require(beam->path, comm, "a beam needs %s", option);
  Require(spec->grid.dim == 3, comm, "%s needs -grid_dim 3", option);
  Require(given->has_format, comm,
          "%s needs -%s_format 3dthesis, additivefoam, adamantine or events, since the formats look alike", option,
          stem);
  Require(beam->sigma[0] > 0 && beam->sigma[1] > 0, comm, "%s needs -%s_sigma sx,sy,sz, with sx and sy above 0", option,
          stem);
  Require(beam->sigma[2] > 0 || !spec->grid.axis[2].periodic, comm,
          "-%s_sigma with sz = 0 heats zmax, but -grid_periodic joins the ends of the z axis", stem);
  Require(given->has_power || beam->format == SCAN_ADDITIVEFOAM, comm,
          "-%s_format %s holds multipliers, so it needs -%s_power in watts", stem, ScanFormats[beam->format], stem);
  if (given->has_power && beam->format == SCAN_ADDITIVEFOAM) {
    PetscCall(Warn(comm, "-%s_power is not used, since -%s_format additivefoam holds watts", stem, stem));
    beam->power = 1;
  }
  PetscCall(ScanPathRead(comm, option, beam->path, beam->format, &beam->count, &beam->segments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a named beam leaves out comes from the plain -beam_*. */
static PetscErrorCode ReadBeams(OptionItems items, Spec *spec)
{
  Given    plain = {.beam = {.power = 1, .absorptivity = 1}};
  char   **names = NULL, stem[64];
  PetscInt count = 0;

  PetscFunctionBegin;
  PetscCall(ReadOptions(items, "beam", &plain));
  PetscCall(OptionWords(items, "-beam_names", "Several beams; -beam_NAME_path and so on override the options above",
                        &count, &names));
  PetscCall(SpecCheckNames(items->comm, "-beam_names", count, names));
  PetscCall(PetscCalloc1(count + 1, &spec->beam));
  if (!count && (plain.beam.path || plain.has_format || plain.has_power || plain.has_absorptivity || plain.has_sigma))
    PetscFunctionReturn(AddBeam(items->comm, "beam", &plain, spec));
  for (PetscInt i = 0; i < count; i++) {
    Given named = plain;

    PetscCall(PetscSNPrintf(stem, sizeof(stem), "beam_%s", names[i]));
    PetscCall(PetscStrallocpy(plain.beam.path, &named.beam.path));
    PetscCall(ReadOptions(items, stem, &named));
    PetscCall(AddBeam(items->comm, stem, &named, spec));
  }
  for (PetscInt i = 0; i < count; i++) PetscCall(PetscFree(names[i]));
  PetscCall(PetscFree(names));
  PetscCall(PetscFree(plain.beam.path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpecReadBeams(MPI_Comm comm, Spec *spec)
{
  PetscFunctionBegin;
  PetscOptionsBegin(comm, NULL, "Moving beams", NULL);
  PetscCall(ReadBeams(PetscOptionsObject, spec));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

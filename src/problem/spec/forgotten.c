/* Warns of options that were probably forgotten. The run goes on with their defaults. */
#include "problem/spec/disjoint.h"
#include "problem/spec/parts.h"

static const struct {
  Quantity    quantity;
  const char *name;
} properties[] = {{CONDUCTIVITY_X, "conductivity"},
                  {CONDUCTIVITY_Y, "conductivity_y"},
                  {CONDUCTIVITY_Z, "conductivity_z"},
                  {DENSITY, "density"},
                  {SPECIFIC_HEAT, "specific_heat"}};

/* Whether any region gives a quantity; with `physical`, as a number so far from 1 that it has units. */
static PetscBool IsGiven(const Spec *spec, Quantity q, PetscBool physical)
{
  for (const Region *region = spec->region; region < spec->region + spec->regions; region++)
    if (region->value[q] &&
        (!physical || (!ValueUses(region->value[q]) && fabs(log10(FactorAt(region->value[q], 0))) > 1)))
      return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode WarnOfGap(const Spec *spec, MPI_Comm comm, Quantity q, const char name[])
{
  DisjointRegions disjoint;
  char            place[128] = "";

  PetscFunctionBegin;
  PetscCall(DisjointRegionsCreate(NULL, spec, q, q, &disjoint));
  for (const DisjointRegion *box = disjoint.box; box < disjoint.box + disjoint.count && !place[0]; box++)
    for (PetscInt d = 0; !box->owner[q] && d < spec->grid.dim; d++)
      (void)snprintf(place + strlen(place), sizeof(place) - strlen(place), "%s[%g, %g]", d ? " x " : "",
                     box->extent[d][0], box->extent[d][1]);
  PetscCall(DisjointRegionsDestroy(&disjoint));
  if (place[0])
    PetscCall(Warn(comm, "no region gives the %s in %s, so it is 1 there; give -material_%s, or cover the gap", name,
                   place, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfProperties(const Spec *spec, MPI_Comm comm)
{
  const PetscBool physical = IsGiven(spec, CONDUCTIVITY_X, PETSC_TRUE) || IsGiven(spec, DENSITY, PETSC_TRUE) ||
                                     IsGiven(spec, SPECIFIC_HEAT, PETSC_TRUE)
                                 ? PETSC_TRUE
                                 : PETSC_FALSE;

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(properties); i++) {
    const Quantity q = properties[i].quantity;
    PetscBool is_x   = q == CONDUCTIVITY_Y || q == CONDUCTIVITY_Z ? PETSC_TRUE : PETSC_FALSE; /* the same as along x */

    for (PetscInt r = 0; is_x && (PetscInt)q < spec->grid.dim && r < spec->regions; r++)
      if (spec->region[r].value[q] != spec->region[r].value[CONDUCTIVITY_X]) is_x = PETSC_FALSE;
    if (is_x || spec->region->value[q] || (spec->steady && q >= DENSITY)) continue;
    if (IsGiven(spec, q, PETSC_FALSE)) PetscCall(WarnOfGap(spec, comm, q, properties[i].name));
    else if (physical) PetscCall(Warn(comm, "-material_%s is not given, so it is 1", properties[i].name));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsZero(Value value)
{
  return !value || (!ValueUses(value) && FactorAt(value, 0) == 0) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode SpecWarnOfDefaults(const Spec *spec, MPI_Comm comm)
{
  PetscFunctionBegin;
  PetscCall(WarnOfProperties(spec, comm));
  for (PetscInt b = 0; b < SpecCountBoundaries(spec); b++) {
    const Face *face = SpecCondition(spec, b);
    Value       loss = IsZero(face->htc) ? face->emissivity : face->htc;

    if (face->ambient || IsZero(loss)) continue;
    PetscFunctionReturn(Warn(comm, "%s has no ambient temperature, so that is 0; give %.*s_ambient", ValueOption(loss),
                             (int)(strrchr(ValueOption(loss), '_') - ValueOption(loss)), ValueOption(loss)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives no warning for a face whose only option is a flux of 0, since that is how a face is insulated on purpose. */
PetscErrorCode SpecWarnOfNamedFace(MPI_Comm comm, const char name[], const Face *face, const Face *all)
{
  const Value lost[2] = {face->htc ? NULL : all->htc, face->emissivity ? NULL : all->emissivity};

  PetscFunctionBegin;
  if (face->temperature || (IsZero(face->flux) && IsZero(face->power) && IsZero(face->htc) && IsZero(face->emissivity)))
    PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < 2; i++)
    if (!IsZero(lost[i]))
      PetscCall(Warn(comm,
                     "%s does not apply to %s, which has options of its own; give -bc_%s_%s too, or 0 if that is meant",
                     ValueOption(lost[i]), name, name, i ? "emissivity" : "htc"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

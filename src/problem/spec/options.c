/* Reads -heat_*, -material_*, -region_*, -surface_*, -contact_* and -bc_*. */
#include "problem/spec/parts.h"
#include <ctype.h>

const char *const FaceNames[FACES] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

static const char *const FitNames[]        = {"project", "interpolate", NULL};
static const char *const KirchhoffNames[]  = {"auto", "coefficients", "interpolate", NULL};
static const char *const QuadratureNames[] = {"auto", "sampled", "full", NULL};

typedef struct {
  OptionItems items;
  MPI_Comm    comm;
  Spec       *spec;
  int         place; /* the coordinates that the grid has */
} Reader;

/* Reads -STEM_NAME. A table runs over the time, or over the temperature where the time is not allowed. */
static PetscErrorCode Read(const Reader *r, const char stem[], const char name[], const char help[], int allowed,
                           Value *value)
{
  Spec *s     = r->spec;
  Value given = NULL;
  char  option[PETSC_MAX_OPTION_NAME];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(option, sizeof(option), "-%s_%s", stem, name));
  PetscCall(OptionValue(r->items, option, help, allowed, allowed & VALUE_T || !(allowed & VALUE_U) ? VALUE_T : VALUE_U,
                        &s->tables, &given));
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  if (!(s->count & (s->count - 1))) PetscCall(PetscRealloc((2 * (size_t)s->count + 1) * sizeof(Value), &s->values));
  *value = s->values[s->count++] = given;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMaterial(const Reader *r, const char stem[], Region *region)
{
  const int allowed = r->place | VALUE_U;
  Value    *value   = region->value;

  PetscFunctionBegin;
  PetscCall(Read(r, stem, "conductivity", "Conductivity k", allowed, &value[CONDUCTIVITY_X]));
  value[CONDUCTIVITY_Y] = value[CONDUCTIVITY_Z] = value[CONDUCTIVITY_X];
  for (PetscInt d = 0; d < r->spec->grid.dim; d++) {
    char name[] = "conductivity_x";

    name[sizeof(name) - 2] = "xyz"[d];
    PetscCall(Read(r, stem, name, "Conductivity along this axis", allowed, &value[CONDUCTIVITY_X + d]));
  }
  for (PetscInt d = r->spec->grid.dim; d < 3; d++) value[CONDUCTIVITY_X + d] = value[CONDUCTIVITY_X];
  PetscCall(Read(r, stem, "density", "Density rho", allowed, &value[DENSITY]));
  PetscCall(Read(r, stem, "specific_heat", "Specific heat c", allowed, &value[SPECIFIC_HEAT]));
  PetscCall(Read(r, stem, "latent_heat", "Per mass, released evenly from the liquidus to the solidus", 0,
                 &value[LATENT_HEAT]));
  PetscCall(Read(r, stem, "solidus", "Temperature at which melting begins", 0, &value[SOLIDUS]));
  PetscCall(Read(r, stem, "liquidus", "Temperature at which melting ends; the solidus for a pure metal", 0,
                 &value[LIQUIDUS]));
  Require(FactorAt(value[LATENT_HEAT], 0) >= 0, r->comm, "%s %s must not be negative", ValueOption(value[LATENT_HEAT]),
          ValueText(value[LATENT_HEAT]));
  for (PetscInt q = 0; q <= SPECIFIC_HEAT; q++)
    Require(!value[q] || ValueUses(value[q]) || FactorAt(value[q], 0) > 0, r->comm, "%s %s must be positive",
            ValueOption(value[q]), ValueText(value[q]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads -STEM_box, and cuts it to the grid's. */
static PetscErrorCode ReadBox(const Reader *r, const char stem[], PetscBool may_be_flat, PetscReal box[3][2])
{
  const PetscInt dim     = r->spec->grid.dim;
  PetscReal     *corners = NULL;
  PetscInt       count   = 0;
  char           option[80];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(option, sizeof(option), "-%s_box", stem));
  PetscCall(OptionReals(r->items, option, "xlo,xhi,ylo,yhi,zlo,zhi", OPTION_ANY, &count, &corners));
  Require(count == 2 * dim || count == 6, r->comm, "%s needs %d numbers: the lower and upper end along each axis",
          option, (int)(2 * dim));
  for (PetscInt d = 0; d < dim; d++) {
    const PetscReal lower = SpecBoxEnd(r->spec, d, 0), upper = SpecBoxEnd(r->spec, d, 1),
                    slack = SpecTolerance(r->spec, d);
    const PetscReal low = corners[2 * d], high = corners[2 * d + 1];

    box[d][0] = PetscMax(low, lower);
    box[d][1] = PetscMin(high, upper);
    Require(low < high || (may_be_flat && low == high), r->comm,
            "%s is xlo,xhi,ylo,yhi,zlo,zhi, but %g to %g along %c is empty", option, low, high, "xyz"[d]);
    Require(box[d][1] - box[d][0] > (may_be_flat ? -1 : 2) * slack, r->comm,
            "%s spans %g to %g along %c, which leaves nothing of the grid's %g to %g", option, low, high, "xyz"[d],
            lower, upper);
  }
  PetscCall(PetscFree(corners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareNames(const void *a, const void *b)
{
  return strcasecmp(*(char *const *)a, *(char *const *)b);
}

PetscErrorCode SpecCheckNames(MPI_Comm comm, const char option[], PetscInt count, char *const names[])
{
  char **sorted;

  PetscFunctionBegin;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < count; i++)
    for (const char *c = names[i]; *c; c++)
      Require((isalnum((unsigned char)*c) || *c == '_' || *c == '-') && c - names[i] < 48, comm,
              "%s: '%s' must be at most 48 letters, digits, dashes and underscores", option, names[i]);
  PetscCall(PetscMalloc1(count, &sorted));
  PetscCall(PetscArraycpy(sorted, names, count));
  qsort(sorted, (size_t)count, sizeof(*sorted), CompareNames);
  for (PetscInt i = 1; i < count; i++)
    Require(CompareNames(&sorted[i - 1], &sorted[i]), comm, "%s has '%s' twice", option, sorted[i]);
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRegion(const Reader *r, Region *region)
{
  MPI_Comm comm  = r->comm;
  Value    power = NULL;
  char     stem[64], option[80];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(stem, sizeof(stem), "region_%s", region->name));
  PetscCall(PetscSNPrintf(option, sizeof(option), "-%s_void", stem));
  PetscCall(ReadBox(r, stem, PETSC_FALSE, region->box));
  PetscCall(OptionBool(r->items, option, "No material here", &region->is_void, NULL));
  PetscCall(ReadMaterial(r, stem, region));
  PetscCall(Read(r, stem, "source", "Power per volume", r->place | VALUE_T | VALUE_U, &region->value[SOURCE]));
  PetscCall(Read(r, stem, "power", "Total power, spread evenly", VALUE_T, &power));
  Require(!power || !region->value[SOURCE], comm, "give -%s_source or -%s_power, not both", stem, stem);
  if (power) region->value[SOURCE] = power, region->total = PETSC_TRUE;
  for (Quantity q = 0; region->is_void && q < QUANTITIES; q++)
    Require(!region->value[q], comm, "%s leaves no material for %s", option, ValueOption(region->value[q]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRegions(const Reader *r)
{
  Spec    *s     = r->spec;
  char   **names = NULL;
  PetscInt count = 0;

  PetscFunctionBegin;
  PetscCall(OptionWords(r->items, "-region_names",
                        "Boxes with values of their own; a later one overrides an earlier one", &count, &names));
  PetscCall(SpecCheckNames(r->comm, "-region_names", count, names));
  PetscCall(PetscRealloc(((size_t)count + 1) * sizeof(*s->region), &s->region));
  PetscCall(PetscArrayzero(s->region + 1, count));
  for (PetscInt i = 0; i < count; i++) {
    s->region[s->regions].name = names[i];
    PetscCall(ReadRegion(r, &s->region[s->regions++]));
  }
  PetscCall(PetscFree(names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Value AnyOf(const Face *face)
{
  const Value values[] = {face->flux, face->power, face->htc, face->emissivity, face->ambient, face->temperature};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(values); i++)
    if (values[i]) return values[i];
  return NULL;
}

static PetscErrorCode ReadFace(const Reader *r, const char name[], Face *face)
{
  MPI_Comm  comm = r->comm;
  const int data = r->place | VALUE_T;
  char      stem[64];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(stem, sizeof(stem), "bc_%s", name));
  PetscCall(Read(r, stem, "temperature", "Fixed temperature (Dirichlet)", data, &face->temperature));
  PetscCall(Read(r, stem, "flux", "Inward heat flux (Neumann)", data | VALUE_U, &face->flux));
  PetscCall(Read(r, stem, "power", "Total inward power, spread evenly", VALUE_T, &face->power));
  PetscCall(Read(r, stem, "htc", "Film coefficient of convection (Robin)", data | VALUE_U, &face->htc));
  PetscCall(Read(r, stem, "emissivity", "Emissivity of radiation, for temperatures in kelvin", data | VALUE_U,
                 &face->emissivity));
  PetscCall(Read(r, stem, "ambient", "Temperature to which the face convects and radiates", data, &face->ambient));
  Require(!face->flux || !face->power, comm, "give -%s_flux or -%s_power, not both", stem, stem);
  Require(!face->temperature || AnyOf(face) == face->temperature, comm,
          "%s fixes the face, which leaves no room for %s", ValueOption(face->temperature), ValueOption(AnyOf(face)));
  Require(!face->htc || ValueUses(face->htc) || FactorAt(face->htc, 0) >= 0, comm, "%s %s must not be negative",
          ValueOption(face->htc), ValueText(face->htc));
  Require(ValueUses(face->emissivity) || PetscAbsReal(FactorAt(face->emissivity, 0) - 0.5) <= 0.5, comm,
          "%s %s must lie between 0 and 1", ValueOption(face->emissivity), ValueText(face->emissivity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills in the missing half of a boundary's convection or radiation from `all`, the -bc_all_* options. `name` is NULL
   for a surface, which `all` never covers. */
static PetscErrorCode Complete(const Reader *r, const Face *all, const char name[], Face *face)
{
  PetscFunctionBegin;
  if (face->ambient && !face->htc && !face->emissivity) face->htc = all->htc, face->emissivity = all->emissivity;
  if (!face->ambient && (face->htc || face->emissivity)) face->ambient = all->ambient;
  if (name) PetscCall(SpecWarnOfNamedFace(r->comm, name, face, all));
  if (face->htc || face->emissivity || !face->ambient) PetscFunctionReturn(PETSC_SUCCESS);
  if (face->ambient != all->ambient)
    PetscCall(Warn(r->comm, "%s does nothing without an _htc or an _emissivity", ValueOption(face->ambient)));
  face->ambient = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSurface(const Reader *r, const Face *all, Surface *surface)
{
  char stem[64];

  PetscFunctionBegin;
  for (PetscInt b = -1; b < FIRST_SURFACE; b++)
    Require(strcasecmp(surface->name, b < 0 ? "all" : SpecBoundaryName(r->spec, b)), r->comm,
            "-surface_names: -bc_%s_* has its own meaning, so choose another name", surface->name);
  PetscCall(PetscSNPrintf(stem, sizeof(stem), "surface_%s", surface->name));
  PetscCall(ReadBox(r, stem, PETSC_TRUE, surface->box));
  PetscCall(ReadFace(r, surface->name, &surface->condition));
  PetscCall(Complete(r, all, NULL, &surface->condition));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSurfaces(const Reader *r, const Face *all)
{
  Spec    *s     = r->spec;
  char   **names = NULL;
  PetscInt count = 0;

  PetscFunctionBegin;
  PetscCall(OptionWords(r->items, "-surface_names", "Parts of the body's surface, each with its own -bc_NAME_*", &count,
                        &names));
  PetscCall(SpecCheckNames(r->comm, "-surface_names", count, names));
  PetscCall(PetscCalloc1(count, &s->surface));
  for (PetscInt i = 0; i < count; i++) {
    s->surface[s->surfaces++].name = names[i];
    PetscCall(ReadSurface(r, all, &s->surface[i]));
  }
  PetscCall(PetscFree(names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFaces(const Reader *r)
{
  Spec *s   = r->spec;
  Face  all = {0};

  PetscFunctionBegin;
  PetscCall(ReadFace(r, "all", &all));
  for (PetscInt f = 0; f < 2 * s->grid.dim; f++) {
    Face *face = &s->face[f];

    PetscCall(ReadFace(r, FaceNames[f], face));
    Require(!s->grid.axis[f / 2].periodic || !AnyOf(face), r->comm,
            "%s does not apply: -grid_periodic joins the ends of the %c axis", ValueOption(AnyOf(face)), "xyz"[f / 2]);
    if (!AnyOf(face) && !s->grid.axis[f / 2].periodic) *face = all;
    PetscCall(Complete(r, &all, FaceNames[f], face));
  }
  PetscCall(ReadFace(r, "exposed", &s->exposed));
  Require(SpecHasVoids(s) || !AnyOf(&s->exposed), r->comm, "%s is for the walls that face a void, and there is none",
          ValueOption(AnyOf(&s->exposed)));
  if (!AnyOf(&s->exposed) && SpecHasVoids(s)) s->exposed = all;
  PetscCall(Complete(r, &all, "exposed", &s->exposed));
  PetscCall(ReadSurfaces(r, &all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadContact(const Reader *r, Contact *contact)
{
  const Spec *s          = r->spec;
  Value       resistance = NULL;
  PetscInt    flat       = 0;
  char        stem[64];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(stem, sizeof(stem), "contact_%s", contact->name));
  PetscCall(ReadBox(r, stem, PETSC_TRUE, contact->box));
  for (PetscInt d = 0; d < s->grid.dim; d++)
    if (contact->box[d][1] - contact->box[d][0] <= SpecTolerance(s, d)) contact->axis = d, flat++;
  Require(flat == 1, r->comm, "-%s_box must be flat: its two ends must be the same along just one axis", stem);
  for (PetscInt d = contact->axis, side = 0; side < 2; side++)
    Require(fabs(contact->box[d][0] - SpecBoxEnd(s, d, side)) > 2 * SpecTolerance(s, d), r->comm,
            "-%s_box lies on the face %s, and must lie inside the body", stem, FaceNames[2 * d + side]);
  PetscCall(Read(r, stem, "resistance", "The jump in temperature over the flux", 0, &resistance));
  Require(resistance, r->comm, "-%s_resistance is missing", stem);
  contact->resistance = FactorAt(resistance, 0);
  Require(contact->resistance >= 0, r->comm, "%s %s must not be negative", ValueOption(resistance),
          ValueText(resistance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadContacts(const Reader *r)
{
  Spec    *s     = r->spec;
  char   **names = NULL;
  PetscInt count = 0;

  PetscFunctionBegin;
  PetscCall(OptionWords(r->items, "-contact_names", "Flat boxes with a contact resistance", &count, &names));
  PetscCall(SpecCheckNames(r->comm, "-contact_names", count, names));
  PetscCall(PetscCalloc1(count, &s->contact));
  for (PetscInt i = 0; i < count; i++) {
    s->contact[s->contacts++].name = names[i];
    PetscCall(ReadContact(r, &s->contact[i]));
  }
  PetscCall(PetscFree(names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAll(const Reader *r)
{
  Spec     *s   = r->spec;
  PetscInt  fit = FIT_PROJECT, quadrature = QUADRATURE_AUTO, kirchhoff = KIRCHHOFF_AUTO;
  PetscBool set[3], jump_lines = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(Read(r, "heat", "initial", "Initial temperature", r->place | VALUE_T_IS_ZERO, &s->initial));
  PetscCall(OptionChoice(r->items, "-heat_initial_fit", "How the initial temperature becomes a spline", FitNames, &fit,
                         &set[0]));
  PetscCall(Read(r, "heat", "source", "Power per volume", r->place | VALUE_T | VALUE_U, &s->region->value[SOURCE]));
  PetscCall(Read(r, "heat", "source_amplitude", "A factor in time on every source and region's power", VALUE_T,
                 &s->amplitude));
  PetscCall(OptionChoice(r->items, "-heat_source_quadrature", "How a source that changes its shape is integrated",
                         QuadratureNames, &quadrature, &set[1]));
  PetscCall(OptionChoice(r->items, "-heat_kirchhoff_fit", "How the enthalpy step makes a spline of the integral of k",
                         KirchhoffNames, &kirchhoff, NULL));
  s->kirchhoff_fit = (KirchhoffFit)kirchhoff;
  PetscCall(Read(r, "heat", "exact", "A known solution, for error norms", r->place | VALUE_T, &s->exact));
  PetscCall(OptionBool(r->items, "-heat_steady", "Solve for the steady state", &s->steady, &set[2]));
  PetscCall(OptionBool(r->items, "-grid_jump_lines", "Add a grid line where a property jumps across a plane",
                       &jump_lines, NULL));
  PetscCall(OptionBool(r->items, "-grid_source_lines",
                       "Add grid lines for the regions that differ only in their source", &s->source_lines, NULL));
  s->no_jump_lines = jump_lines ? PETSC_FALSE : PETSC_TRUE;
  PetscCall(ReadMaterial(r, "material", s->region));
  PetscCall(OptionBool(r->items, "-material_void", "No material outside the regions", &s->region->is_void, NULL));
  PetscCall(ReadRegions(r));
  PetscCall(ReadFaces(r));
  PetscCall(ReadContacts(r));
  s->benchmark  = s->beams || s->count || s->regions > 1 || SpecHasParts(s) || set[0] || set[1] || set[2] ? PETSC_FALSE
                                                                                                          : PETSC_TRUE;
  s->fit        = s->benchmark ? FIT_INTERPOLATE : (Fit)fit;
  s->quadrature = (SourceQuadrature)quadrature;
  s->check_splitting = s->benchmark ? PETSC_FALSE : PETSC_TRUE;
  PetscCall(OptionBool(r->items, "-heat_splitting_check",
                       "Compare a few steps with the unsplit step; on for a problem of your own", &s->check_splitting,
                       NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckWhole(const Spec *s, MPI_Comm comm)
{
  PetscBool has_source = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscInt d = 0; s->benchmark && d < s->grid.dim; d++) {
    const PetscBool periodic = s->grid.axis[d].periodic;

    Require(
        !periodic && SpecBoxEnd(s, d, 0) == 0 && SpecBoxEnd(s, d, 1) == 1, comm,
        "the built-in benchmark needs the unit box with fixed faces, but %s; state a problem, as with -heat_initial",
        periodic ? "-grid_periodic joins them" : "-grid_lower, -grid_upper or -grid_breaks_* give another");
  }
  for (PetscInt i = 0; s->steady && i < s->count; i++)
    Require(!(ValueUses(s->values[i]) & VALUE_T), comm,
            "-heat_steady needs data that do not depend on time, and %s does", ValueOption(s->values[i]));
  Require(!s->steady || !s->beams, comm, "-heat_steady needs data that do not depend on time, and -beam_path does");
  for (PetscInt i = 0; i < s->regions; i++)
    if (s->region[i].value[SOURCE]) has_source = PETSC_TRUE;
  for (PetscInt b = 0; b < SpecCountBoundaries(s); b++) {
    const Face     *face = SpecCondition(s, b);
    const PetscReal ambient =
        face->emissivity && face->ambient && !ValueUses(face->ambient) ? FactorAt(face->ambient, 0) : 0;

    if (ambient < 5 || ambient > 75) continue; /* between liquid helium and liquid nitrogen, Celsius is the likelier */
    PetscCall(
        Warn(comm,
             "radiation takes every temperature in kelvin, so %s is %g K; if you meant Celsius, add 273.15 to them all",
             ValueOption(face->ambient), ambient));
    break;
  }
  if (s->amplitude && !has_source)
    PetscCall(Warn(comm, "-heat_source_amplitude does nothing without -heat_source or a region's source"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SeparateLoads(const Spec *s)
{
  PetscFunctionBegin;
  for (PetscInt r = 0; r < s->regions; r++) PetscCall(ValueSeparate(s->region[r].value[SOURCE]));
  for (PetscInt b = 0; b < SpecCountBoundaries(s); b++) {
    PetscCall(ValueSeparate(SpecCondition(s, b)->flux));
    PetscCall(ValueSeparate(SpecCondition(s, b)->ambient));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpecRead(MPI_Comm comm, Spec *spec)
{
  PetscFunctionBegin;
  *spec = (Spec){.regions = 1};
  PetscCall(GridSpecRead(comm, &spec->grid));
  PetscCall(SpecReadBeams(comm, spec));
  PetscCall(SpecReadTables(comm, spec));
  PetscCall(PetscNew(&spec->region));
  PetscOptionsBegin(comm, NULL, "The problem: each value is a number, an expression, or @table.csv", NULL);
  PetscCall(ReadAll(&(Reader){PetscOptionsObject, comm, spec, (1 << spec->grid.dim) - 1}));
  PetscOptionsEnd();
  if (!spec->source_lines) PetscCall(SpecFindSourceOnlyRegions(spec));
  PetscCall(SeparateLoads(spec));
  PetscCall(CheckWhole(spec, comm));
  PetscCall(SpecWarnOfDefaults(spec, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpecDestroy(Spec *spec)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < spec->count; i++) PetscCall(ValueDestroy(&spec->values[i]));
  for (PetscInt i = 1; i < spec->regions; i++) PetscCall(PetscFree(spec->region[i].name));
  for (BeamSpec *beam = spec->beam; beam && beam < spec->beam + spec->beams; beam++) {
    PetscCall(PetscFree(beam->stem));
    PetscCall(PetscFree(beam->path));
    PetscCall(PetscFree(beam->segments));
  }
  for (PetscInt i = 0; i < spec->surfaces; i++) PetscCall(PetscFree(spec->surface[i].name));
  for (PetscInt i = 0; i < spec->contacts; i++) PetscCall(PetscFree(spec->contact[i].name));
  PetscCall(PetscFree(spec->surface));
  PetscCall(PetscFree(spec->contact));
  for (PetscInt i = 0; i < spec->tables.count; i++) PetscCall(TableClear(&spec->tables.table[i]));
  PetscCall(PetscFree(spec->tables.table));
  PetscCall(PetscFree(spec->beam));
  PetscCall(PetscFree(spec->region));
  PetscCall(PetscFree(spec->values));
  PetscCall(GridSpecDestroy(&spec->grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Prints a specification, so that users see what was understood. */
#include "problem/spec/parts.h"

#define REGIONS_SHOWN 50

/* "; NAME = TEXT", or without the semicolon at the start of a line. */
static PetscErrorCode PrintValue(MPI_Comm comm, const char name[], Value value, const char absent[], PetscInt *printed)
{
  const char *text = value ? ValueText(value) : absent;

  PetscFunctionBegin;
  if (text)
    PetscCall(
        PetscPrintf(comm, "%s%s = %.60s%s", (*printed)++ ? "; " : "", name, text, strlen(text) > 60 ? "..." : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintBox(MPI_Comm comm, const Spec *s, const char what[], const char name[],
                               const PetscReal box[3][2])
{
  PetscFunctionBegin;
  PetscCall(PetscPrintf(comm, "  %-10s %s in", what, name));
  for (PetscInt d = 0; d < s->grid.dim; d++) {
    char range[64];

    (void)snprintf(range, sizeof(range), "[%g, %g]", box[d][0], box[d][1]);
    PetscCall(PetscPrintf(comm, "%s %s%s", d ? " x" : "", range, d + 1 < s->grid.dim ? "" : ": "));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintRegion(MPI_Comm comm, const Spec *s, const Region *region)
{
  const char *const names[] = {"kx", "ky", "kz", "density", "specific heat", "latent heat", "solidus", "liquidus"},
                    *absent = region->name ? NULL : "1";
  const Value    *value     = region->value;
  const PetscBool isotropic = value[0] == value[1] && value[0] == value[2] ? PETSC_TRUE : PETSC_FALSE;
  PetscInt        printed   = 0;

  PetscFunctionBegin;
  if (region->name) PetscCall(PrintBox(comm, s, "region", region->name, region->box));
  else PetscCall(PetscPrintf(comm, "  material   %s", region->is_void ? "only in the regions, by default with " : ""));
  if (region->name && region->is_void) PetscFunctionReturn(PetscPrintf(comm, "void\n"));
  for (PetscInt q = 0; q <= SPECIFIC_HEAT; q++)
    if (q >= DENSITY ? !s->steady : q < (isotropic ? 1 : s->grid.dim))
      PetscCall(PrintValue(comm, !q && isotropic ? "k" : names[q], value[q], absent, &printed));
  for (PetscInt q = LATENT_HEAT; q <= LIQUIDUS; q++) PetscCall(PrintValue(comm, names[q], value[q], NULL, &printed));
  PetscCall(PrintValue(comm, region->total ? "power" : "source", value[SOURCE], NULL, &printed));
  PetscCall(PetscPrintf(comm, "%s\n", printed ? "" : SpecHasVoids(s) ? "material" : "grid lines only"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintCondition(MPI_Comm comm, const Face *face)
{
  PetscInt printed = 0;

  PetscFunctionBegin;
  PetscCall(PrintValue(comm, "temperature", face->temperature, NULL, &printed));
  PetscCall(PrintValue(comm, "flux", face->flux, NULL, &printed));
  PetscCall(PrintValue(comm, "power", face->power, NULL, &printed));
  PetscCall(PrintValue(comm, "htc", face->htc, NULL, &printed));
  PetscCall(PrintValue(comm, "emissivity", face->emissivity, NULL, &printed));
  PetscCall(PrintValue(comm, "ambient", face->ambient, face->htc || face->emissivity ? "0" : NULL, &printed));
  PetscCall(PetscPrintf(comm, "%s\n", printed ? "" : "insulated"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Faces with the same data share a line. */
static PetscErrorCode PrintFaces(MPI_Comm comm, const Spec *s)
{
  PetscBool done[FACES] = {PETSC_FALSE};

  PetscFunctionBegin;
  for (PetscInt f = 0; f < 2 * s->grid.dim; f++) {
    const Face *face = &s->face[f];

    if (done[f] || s->grid.axis[f / 2].periodic) continue;
    PetscCall(PetscPrintf(comm, "  faces     "));
    for (PetscInt g = f; g < 2 * s->grid.dim; g++) {
      if (s->grid.axis[g / 2].periodic || memcmp(face, &s->face[g], sizeof(*face)) != 0) continue;
      done[g] = PETSC_TRUE;
      PetscCall(PetscPrintf(comm, " %s", FaceNames[g]));
    }
    PetscCall(PetscPrintf(comm, ": "));
    PetscCall(PrintCondition(comm, face));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintParts(MPI_Comm comm, const Spec *s)
{
  PetscFunctionBegin;
  if (SpecHasVoids(s)) {
    PetscCall(PetscPrintf(comm, "  walls      exposed: "));
    PetscCall(PrintCondition(comm, &s->exposed));
  }
  for (const Surface *surface = s->surface; surface && surface < s->surface + PetscMin(s->surfaces, REGIONS_SHOWN);
       surface++) {
    PetscCall(PrintBox(comm, s, "surface", surface->name, surface->box));
    PetscCall(PrintCondition(comm, &surface->condition));
  }
  for (const Contact *contact = s->contact; contact && contact < s->contact + PetscMin(s->contacts, REGIONS_SHOWN);
       contact++) {
    PetscCall(PrintBox(comm, s, "contact", contact->name, contact->box));
    PetscCall(PetscPrintf(comm, "resistance = %s\n", FaultText("%g", contact->resistance)));
  }
  if (PetscMax(s->surfaces, s->contacts) > REGIONS_SHOWN)
    PetscCall(PetscPrintf(comm, "  and more surfaces or contacts\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpecView(const Spec *s, MPI_Comm comm)
{
  const char *const modes[] = {"sin(pi x) exp(-pi^2 t)", "sin(pi x) sin(pi y) exp(-2 pi^2 t)",
                               "sin(pi x) sin(pi y) sin(pi z) exp(-3 pi^2 t)"};
  PetscInt          printed = 0;

  PetscFunctionBegin;
  if (s->benchmark)
    PetscFunctionReturn(PetscPrintf(comm, "Problem: the built-in benchmark, u = %s\n", modes[s->grid.dim - 1]));
  PetscCall(PetscPrintf(comm, "Problem: %s\n", s->steady ? "steady state" : "transient"));
  for (PetscInt i = 0; i < PetscMin(s->regions, REGIONS_SHOWN + 1); i++) PetscCall(PrintRegion(comm, s, &s->region[i]));
  if (s->regions > REGIONS_SHOWN + 1)
    PetscCall(PetscPrintf(comm, "  and %" PetscInt_FMT " more regions\n", s->regions - 1 - REGIONS_SHOWN));
  PetscCall(PrintFaces(comm, s));
  PetscCall(PrintParts(comm, s));
  if (s->steady && !s->amplitude && !s->exact) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscPrintf(comm, "  data       "));
  if (!s->steady)
    PetscCall(PrintValue(comm, "initial", s->initial, s->package ? "from -hotspot_initial" : "0", &printed));
  PetscCall(PrintValue(comm, "source amplitude", s->amplitude, NULL, &printed));
  PetscCall(PrintValue(comm, "exact", s->exact, NULL, &printed));
  PetscCall(PetscPrintf(comm, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

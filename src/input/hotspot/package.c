/* Puts HotSpot's files together. */
#include "input/hotspot/packageimpl.h"

typedef struct {
  MPI_Comm            comm;
  const PackagePaths *paths;
  Config              config;
  MaterialList        materials;
} Reader;

static PetscErrorCode AddPart(const Reader *r, PackagePart which, Package *p)
{
  const PartConfig *part = &r->config.part[which];
  const Words place      = {.comm = r->comm, .option = "-hotspot_config", .path = r->paths->config, .line = part->line};
  ChipLayer  *layer      = &p->layer[p->layers++];

  PetscFunctionBegin;
  *layer = (ChipLayer){.lateral   = PETSC_TRUE,
                       .powered   = which == PART_CHIP ? PETSC_TRUE : PETSC_FALSE,
                       .solid     = part->solid,
                       .thickness = part->thickness,
                       .box       = {{0, part->side}, {0, part->side}}};
  if (part->material) PetscCall(MaterialListFind(&r->materials, &place, part->material, &layer->solid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The floorplan may be a pipe, so it is not read again. */
static PetscErrorCode CopyFloorplan(const ChipLayer *from, ChipLayer *to)
{
  PetscFunctionBegin;
  to->blocks = from->blocks;
  PetscCall(PetscMemcpy(to->box, from->box, sizeof(to->box)));
  PetscCall(PetscStrallocpy(from->floorplan, &to->floorplan));
  PetscCall(PetscCalloc1(to->blocks, &to->block));
  for (PetscInt b = 0; b < to->blocks; b++) {
    to->block[b]       = from->block[b];
    to->block[b].solid = (Solid){0};
    PetscCall(PetscStrallocpy(from->block[b].name, &to->block[b].name));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddDies(const Reader *r, Package *p)
{
  const PackagePaths *paths = r->paths;

  PetscFunctionBegin;
  Require(paths->floorplan || paths->layers, r->comm, "HotSpot's files need -hotspot_floorplan or -hotspot_layers");
  p->numbered = paths->layers ? PETSC_TRUE : PETSC_FALSE;
  if (paths->floorplan && paths->layers)
    PetscCall(Warn(r->comm, "-hotspot_floorplan is not used, since the layers of %s name their own", paths->layers));
  if (paths->layers) PetscFunctionReturn(LayersRead(r->comm, paths->layers, &r->materials, p));
  PetscCall(PetscCalloc1(PACKAGE_PARTS, &p->layer));
  PetscCall(AddPart(r, PART_CHIP, p));
  PetscCall(AddPart(r, PART_INTERFACE, p));
  PetscCall(PetscStrallocpy(paths->floorplan, &p->layer->floorplan));
  PetscCall(FloorplanRead(r->comm, "-hotspot_floorplan", p->layer));
  PetscCall(CopyFloorplan(&p->layer[0], &p->layer[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Width(const ChipLayer *layer)
{
  return PetscMax(layer->box[0][1] - layer->box[0][0], layer->box[1][1] - layer->box[1][0]);
}

static PetscErrorCode CheckWidths(MPI_Comm comm, const Package *p)
{
  const ChipLayer *sink = &p->layer[p->layers - 1], *spreader = sink - 1;

  PetscFunctionBegin;
  Require(Width(spreader) <= Width(sink), comm, "-hotspot_config: -s_spreader %g is more than -s_sink %g",
          Width(spreader), Width(sink));
  for (const ChipLayer *die = p->layer; die < spreader; die++)
    Require(Width(die) <= (1 + 1e-9) * Width(spreader), comm,
            "%s is %g m wide, which is more than the spreader's %g m; lengths are in metres, and -s_spreader is set in "
            "-hotspot_config",
            die->floorplan, Width(die), Width(spreader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PackageRead(MPI_Comm comm, PackagePaths *paths, Package *p)
{
  Reader r = {.comm = comm, .paths = paths};

  PetscFunctionBegin;
  Require(paths->power, comm, "HotSpot's files need -hotspot_power");
  PetscCall(ConfigRead(comm, paths, &r.config));
  PetscCall(MaterialListRead(comm, paths->materials, &r.materials));
  *p = (Package){.ambient     = r.config.ambient,
                 .initial     = r.config.initial,
                 .resistance  = r.config.resistance,
                 .capacitance = r.config.capacitance,
                 .trace       = {.interval = r.config.interval}};
  PetscCall(AddDies(&r, p));
  PetscCall(AddPart(&r, PART_SPREADER, p));
  PetscCall(AddPart(&r, PART_SINK, p));
  PetscCall(MaterialListDestroy(&r.materials));
  PetscCall(ConfigDestroy(&r.config));
  PetscCall(FloorplansPlace(comm, p->numbered ? "-hotspot_layers" : "-hotspot_floorplan", p));
  PetscCall(CheckWidths(comm, p));
  PetscCall(NodesCreate(p));
  PetscCall(PowerTraceRead(comm, paths->power, p));
  if (paths->initial) PetscCall(NodesReadInitial(comm, paths->initial, p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PackageDestroy(Package *p)
{
  PetscFunctionBegin;
  for (PetscInt l = 0; l < p->layers; l++) {
    for (PetscInt b = 0; b < p->layer[l].blocks; b++) PetscCall(PetscFree(p->layer[l].block[b].name));
    PetscCall(PetscFree(p->layer[l].block));
    PetscCall(PetscFree(p->layer[l].floorplan));
  }
  for (PetscInt n = 0; n < p->nodes; n++) PetscCall(PetscFree(p->node[n].name));
  PetscCall(PetscFree(p->layer));
  PetscCall(PetscFree(p->node));
  PetscCall(PowerTraceDestroy(&p->trace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PackagePathsDestroy(PackagePaths *paths)
{
  char **const all[] = {&paths->config,    &paths->floorplan, &paths->power, &paths->layers,
                        &paths->materials, &paths->initial,   &paths->steady};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(all); i++) PetscCall(PetscFree(*all[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

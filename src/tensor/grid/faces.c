#include "tensor/grid/faces.h"

PetscErrorCode FacesCreate(const Layout *layout, const PetscBool chosen[FACES], Faces *faces)
{
  PetscFunctionBegin;
  *faces = (Faces){0};
  for (PetscInt f = 0; f < FACES; f++)
    if (chosen[f] && LayoutTouches(layout, f))
      PetscCall(PetscCalloc1(BlockPoints(PatchOfFace(layout, f, 1, NULL).block), &faces->value[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FacesDestroy(Faces *faces)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) PetscCall(PetscFree(faces->value[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FacesCombine(const Layout *layout, PetscScalar a, const Faces *x, PetscScalar b, Faces *y)
{
  for (PetscInt f = 0; f < FACES; f++) {
    const PetscInt flat[3] = {(PetscInt)BlockPoints(PatchOfFace(layout, f, 1, NULL).block), 1, 1};

    if (y->value[f]) BlockCombine(a, BlockOfArray(x->value[f], flat), b, BlockOfArray(y->value[f], flat));
  }
}

void FacesGather(const Layout *layout, PetscScalar a, const PetscScalar x[], PetscScalar b, Faces *y)
{
  for (PetscInt f = 0; f < FACES; f++) {
    const Patch face = PatchOfFace(layout, f, 1, y->value[f]);

    if (y->value[f]) BlockCombine(a, PatchUnder(face, LayoutBlock(layout, (PetscScalar *)x)), b, face.block);
  }
}

void FacesScatter(const Layout *layout, const Faces *x, PetscScalar y[])
{
  for (PetscInt f = 0; f < FACES; f++) {
    const Patch face = PatchOfFace(layout, f, 1, x->value[f]);

    if (x->value[f]) BlockCombine(1, face.block, 0, PatchUnder(face, LayoutBlock(layout, y)));
  }
}

static void AveragePoint(const Patch patch[FACES], const PetscInt point[3])
{
  PetscScalar *place[3], sum = 0;
  PetscInt     count = 0;

  for (PetscInt f = 0; f < FACES; f++) {
    const PetscInt *start = patch[f].start;

    if (!patch[f].block.data || point[f / 2] != start[f / 2]) continue;
    place[count] = BlockRow(patch[f].block, point[1] - start[1], point[2] - start[2]) + point[0] - start[0];
    sum += *place[count++];
  }
  for (PetscInt n = 0; n < count; n++) *place[n] = sum / (PetscReal)count;
}

void FacesAverageEdges(const Layout *layout, Faces *faces)
{
  Patch patch[FACES];

  for (PetscInt f = 0; f < FACES; f++) patch[f] = PatchOfFace(layout, f, 1, faces->value[f]);
  for (PetscInt f = 0; f < FACES; f++)
    for (PetscInt g = f / 2 * 2 + 2; faces->value[f] && g < FACES; g++) {
      const PetscInt along = 3 - f / 2 - g / 2;
      PetscInt       point[3];

      point[f / 2] = patch[f].start[f / 2];
      point[g / 2] = patch[g].start[g / 2];
      for (point[along] = 0; faces->value[g] && point[along] < layout->dir[along].count; point[along]++)
        AveragePoint(patch, point);
    }
}

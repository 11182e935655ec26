/* Values on the faces of the box. Face 2 d is the lower one of axis d, and 2 d + 1 the upper. */
#pragma once
#include "tensor/grid/patch.h"

#define FACES 6

/* This rank's points of some faces, the lower axis fastest. Where faces meet they hold the same values. */
typedef struct {
  PetscScalar *value[FACES]; /* NULL for a face that is not chosen, or that this rank does not touch */
} Faces;

PetscErrorCode FacesCreate(const Layout *layout, const PetscBool chosen[FACES], Faces *faces);
PetscErrorCode FacesDestroy(Faces *faces);
/* y = a x + b y, from other faces or from an array of this rank's points. A term with a zero factor is not read. */
void FacesCombine(const Layout *layout, PetscScalar a, const Faces *x, PetscScalar b, Faces *y);
void FacesGather(const Layout *layout, PetscScalar a, const PetscScalar x[], PetscScalar b, Faces *y);
void FacesScatter(const Layout *layout, const Faces *x, PetscScalar y[]);
/* Gives the points where faces meet the mean of their values. */
void FacesAverageEdges(const Layout *layout, Faces *faces);

/* Evaluates a spline of one grid at this rank's Greville points of another grid of the same box. Each rank fetches only
   the coefficients under its own points. */
#pragma once
#include "tensor/grid/grid.h"

/* The spline's functions that are not zero at a point of one axis. */
typedef struct {
  PetscInt  first; /* counted within the fetched coefficients */
  PetscReal value[AXIS_MAX_DEGREE + 1];
} PointBasis;

typedef struct {
  GalphaGrid   source, target;
  PetscInt     start[3]; /* of the fetched coefficients; on a periodic axis they may wrap around */
  Block        fetched;
  PointBasis  *basis[3];    /* at each of this rank's points */
  PetscScalar *plane, *row; /* the spline, reduced along z and then along y */
  PetscInt     k;           /* of `plane` */
} Sampler;

/* Collective on the source's ranks, which may be only some of the target's. */
PetscErrorCode SamplerCreate(GalphaGrid source, Vec U, GalphaGrid target, Sampler *sampler);
PetscErrorCode SamplerDestroy(Sampler *sampler);
/* The values along this rank's row (j, k). It is quickest with j running fastest. */
void SamplerRow(Sampler *sampler, PetscInt j, PetscInt k, PetscScalar values[]);
/* The value at any point that lies between this rank's first points and the next ranks'. */
PetscReal SamplerAt(const Sampler *sampler, const PetscReal point[3]);

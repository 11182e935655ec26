/* The private data of the beams. */
#pragma once
#include "problem/source/beam.h"
#include "problem/source/gaussian.h"

typedef struct {
  const BeamSpec        *spec;
  Gaussian              *gaussian;
  const DisjointRegions *solid;
  PetscInt               count;
  ScanSegment           *segments;  /* those that heat the box, with the absorbed watts */
  PetscBool              touches;   /* its centre comes close to the box with the power on */
  PetscReal              next_rate; /* the power that the scheme will carry in V, if the last sub-step is kept */
} Beam;

struct _n_Beams {
  DisjointRegions solid; /* the boxes of material if there are voids, and otherwise none */
  PetscInt        count;
  Beam           *beam;
  PetscReal      *rate;          /* [count] the power that the scheme carries now */
  char            rate_name[32]; /* in a checkpoint */
  Gaussian        gaussian;      /* one for all: it takes each beam's widths in turn, and sums their loads */
};

static inline void BeamSelect(const Beam *beam)
{
  memcpy(beam->gaussian->sigma, beam->spec->sigma, sizeof(beam->spec->sigma));
}

/* Cuts the Gaussian to box number z of the body, if there is such a box. Only material takes up the power. */
static inline PetscBool BeamSelectBox(const Beam *beam, PetscInt z)
{
  beam->gaussian->within = z < beam->solid->count ? &beam->solid->box[z] : NULL;
  return z < PetscMax(beam->solid->count, 1) ? PETSC_TRUE : PETSC_FALSE;
}

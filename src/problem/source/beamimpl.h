/* The private data of the beams. */
#pragma once
#include "problem/source/beam.h"
#include "problem/source/gaussian.h"

typedef struct {
  const BeamSpec *spec;
  Gaussian       *gaussian;
  PetscInt        count;
  ScanSegment    *segments;  /* those that heat the box, with the absorbed watts */
  PetscBool       touches;   /* its centre comes close to the box with the power on */
  PetscReal       next_rate; /* the power that the scheme will carry in V, if the last sub-step is kept */
} Beam;

struct _n_Beams {
  PetscInt   count;
  Beam      *beam;
  PetscReal *rate;          /* [count] the power that the scheme carries now */
  char       rate_name[32]; /* in a checkpoint */
  Gaussian   gaussian;      /* one for all: it takes each beam's widths in turn, and sums their loads */
};

static inline void BeamSelect(const Beam *beam)
{
  memcpy(beam->gaussian->sigma, beam->spec->sigma, sizeof(beam->spec->sigma));
}

/* The private data of the layered problem, for the files of this folder alone. */
#pragma once
#include "problem/system/preconditioner/layered.h"
#include "tensor/lines/pencil.h"

struct _n_Layered {
  GalphaGrid       grid;
  const Spec      *spec;
  const Materials *materials;
  const Planes    *planes;
  const System    *system;
  PetscInt         axis;
  const Material **dominant;   /* of each layer; NULL for one that is all void */
  PetscReal       *mean;       /* [PROPERTIES + 1][layers] */
  PetscReal       *section[3]; /* the area of material across each element of each axis */
  PetscBool        exact, averaged;

  /* Of the last update */
  PetscReal  a, b;
  PetscReal *conductance; /* of each plane */
  PetscReal *sink;        /* of each layer */
  PetscReal *film[3];     /* by axis and function: the conductance per area to the surroundings */
  PetscReal *contact[3];  /* likewise, to the next function */
};

static inline PetscInt CountLayers(Layered layered)
{
  return layered->grid->axis[layered->axis].elements;
}

/* A property in each layer, which is 0 in a void. */
static inline PetscReal *Means(Layered layered, PetscInt property)
{
  return layered->mean + (size_t)property * (size_t)CountLayers(layered);
}

/* films.c */

/* The conductivity along an axis, averaged over the layers. */
PetscReal LayeredMeanConductivity(Layered layered, PetscInt d);
/* Sets `film` and `contact` from the conductances, and adds to `sink`. */
PetscErrorCode LayeredSpreadFilms(Layered layered);

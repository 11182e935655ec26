/* What kind of problem a specification is. It is decided once, before there is a grid, and the choice of step, the
   memory check and the banner all read the result. */
#pragma once
#include "problem/spec/spec.h"

typedef enum {
  PROBLEM_SEPARABLE, /* M and K are Kronecker products: one constant material, and constant film coefficients */
  PROBLEM_ENTHALPY,  /* one material, with properties or faces that depend on u: Kronecker products in enthalpy form */
  PROBLEM_GENERAL    /* solved by a Krylov method, within Newton's if it is nonlinear */
} ProblemKind;

typedef struct {
  ProblemKind kind;
  char        reason[160];  /* why it is not separable */
  PetscBool   linear;       /* no term that the solver takes implicitly depends on u */
  PetscBool   one_material; /* it fills the box with no contact, and its conductivities are constant or all the same */
  PetscBool   steep;        /* its properties change so much between the given temperatures that sweeps would be slow */
  PetscBool   reactive;     /* a source depends on u */
  PetscBool   melts;        /* a transient problem has latent heat */
  PetscBool   dirichlet[FACES];  /* the temperature is given, wherever the face has material */
  PetscBool   robin[FACES];      /* the flux depends on u: by convection, radiation or an expression */
  int         robin_uses[FACES]; /* the variables on which its derivative depends */
  PetscBool   varying_film;      /* on some boundary, that derivative depends on the time */
  PetscReal   bytes_per_unknown; /* at the peak of a run */
} Classification;

/* `unsplit` says that the solver is not a split scheme, so that it takes every term implicitly. A melting
   range that cannot be, or an empty part, is noted with FaultNote(), which ProblemCreate() raises. */
PetscErrorCode SpecClassify(const Spec *spec, PetscBool unsplit, Classification *classification);

/* Whether the flux depends on u: by convection, radiation or an expression. */
PetscBool FaceIsRobin(const Face *face);

static inline PetscBool AnyFace(const PetscBool chosen[FACES])
{
  for (PetscInt f = 0; f < FACES; f++)
    if (chosen[f]) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* The part of a face's flux that depends on the temperature, or NULL. */
static inline Value FluxOfTemperature(const Face *face)
{
  return ValueUses(face->flux) & VALUE_U ? face->flux : NULL;
}

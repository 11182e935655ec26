/* The private data of the enthalpy step, for  M E' + K Theta(E) + Q(t, E) = F,  where Q is the outflow of the faces.

   Let kappa be the greatest d theta / de, and h = alpha_f tau. A *sweep* improves a guess G of the mean rate W over the
   sub-step by one solve with constant coefficients, split or not:

     (alpha_m / gamma) M W + kappa h K W = F - K X - Q(E + h G) - (1 - alpha_m / gamma) M V
     X = Theta(E + h G) - kappa h G

   The sub-step ends with  E += tau W  and  V += (W - V) / gamma.  Stiff terms stay stable because each is bounded by a
   linear one that acts on W - G: Q by Robin terms in the corners of K, and a sink in F by a multiple of M. */
#pragma once
#include "base/fault.h"
#include "galpha/stepper.h"
#include "galpha/steps/anderson.h"

#define CHUNK 512 /* points that stay in the first cache between the parts of a pass */

typedef struct {
  Vec        W;     /* of the last sub-step, and so the first guess of the next */
  PetscReal  kappa; /* over the range of E */
  Vec        next, sink_term, saved_W;
  PetscReal  saved_kappa;
  PetscReal  stiffness; /* the greatest eigenvalue of K against M */
  Faces      boundary_rate, theta, outflow;
  PetscReal  end_stiffness[FACES], corner[FACES]; /* the operator's own entry, and what is added to it */
  PetscReal  face_sums[FACES];
  PetscBool  has_sink_term;
  Anderson   anderson;
  PetscInt64 sweeps;
  char       failure[FAULT_LENGTH];
} EnthalpyData;

/* The sweeps of one sub-step. At a restart `h` and `tau` are 0, and one sweep gives the rate V. */
typedef struct {
  LoadTime  load_time;
  PetscReal tau, h;
  PetscReal kappa, sink; /* the bounds on d theta / de and on -dF/de */
  PetscReal feedback;    /* the share of W - G by which Q and F can be off, from 0 to 1 */
  Vec       guess, result, X;
  Patches   load;
  PetscBool first;
} Sweeps;

/* The greatest values over all points, for a mean rate W. */
typedef struct {
  PetscReal below, above; /* -E and E at the sub-step's end */
  PetscReal x_change;     /* from the X of the guess to that of W */
  PetscReal w_change;     /* from the guess to W */
  PetscReal w;
  PetscReal fault; /* 1 if a number is not finite, or a fault was noted */
} SweepNorms;

/* Every function is collective. */

/* Sets X for the rate W, which may be the guess. */
PetscErrorCode SweepsSetX(Stepper *s, Sweeps *sweeps, Vec W, SweepNorms *norms);
/* One sweep, from the guess and its X to the result. With `compare`, see StepKind. */
PetscErrorCode SweepsSolve(Stepper *s, Sweeps *sweeps, PetscBool compare);
/* Completes the sums of an Observation, for the last sweep. */
PetscErrorCode SweepsFinishSums(Stepper *s, const Sweeps *sweeps);
/* result = the spline of the temperature at E + time W. */
PetscErrorCode SweepsTemperature(const Stepper *s, PetscReal time, Vec W, Vec result);

/* libgalpha: implicit time steps of linear cost for  M U' + K U = F(t, U)  on a PETSc DMDA, where

     M = Mx (x) My (x) Mz        K = Kx (x) My (x) Mz + Mx (x) Ky (x) Mz + Mx (x) My (x) Kz

   are Kronecker products of banded matrices. It provides B-spline grids, the operators, two preconditioners and the
   generalized-alpha method as a TS type, split by direction as in ADI methods (approximate factorisation).
   Functions are collective unless they say otherwise. */
#ifndef GALPHA_H
#define GALPHA_H
#include <petscdmda.h>
#include <petscts.h>

#define GALPHA_VERSION "1.0.0"

#ifdef __cplusplus
#define GALPHA_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define GALPHA_EXTERN extern __attribute__((visibility("default")))
#endif

#define TSGALPHA   "galpha" /* the generalized-alpha method, split or not */
#define PCSPLIT    "split"  /* direction-wise banded solves: exact for a split Mat, close for a M + b K with small b */
#define PCFASTDIAG "fastdiag" /* fast diagonalisation: exact for a M + b K with symmetric matrices */

/* Registers the types above. Call it after PetscInitialize(). */
GALPHA_EXTERN PetscErrorCode GalphaInitializePackage(void);

/* ---- Tensor-product B-splines on a box. Optional: any DMDA with one unknown a point serves the operators. ---- */

typedef struct _n_GalphaGrid *GalphaGrid;

/* Each axis starts as the unit interval, with 64 quadratic C1 elements. */
GALPHA_EXTERN PetscErrorCode GalphaGridCreate(MPI_Comm comm, PetscInt dim, GalphaGrid *grid);
/* `breaks` holds the elements + 1 rising ends of the elements. Continuity is from 0 to degree - 1. */
GALPHA_EXTERN PetscErrorCode GalphaGridSetAxis(GalphaGrid grid, PetscInt axis, PetscInt elements,
                                               const PetscReal breaks[], PetscInt degree, PetscInt continuity,
                                               PetscBool periodic);
/* Reads -grid_* and -da_processors_*. */
GALPHA_EXTERN PetscErrorCode GalphaGridSetFromOptions(GalphaGrid grid);
GALPHA_EXTERN PetscErrorCode GalphaGridSetUp(GalphaGrid grid);
GALPHA_EXTERN PetscErrorCode GalphaGridView(GalphaGrid grid, PetscViewer viewer);
/* The DMDA of the spline coefficients. It belongs to the grid. */
GALPHA_EXTERN PetscErrorCode GalphaGridGetDM(GalphaGrid grid, DM *dm);
/* Not collective. The Greville point of each coefficient along an axis. They belong to the grid. */
GALPHA_EXTERN PetscErrorCode GalphaGridGetPoints(GalphaGrid grid, PetscInt axis, const PetscReal *points[]);
/* Not collective. The mass and stiffness matrix of an axis, sequential, for the caller to destroy. */
GALPHA_EXTERN PetscErrorCode GalphaGridCreateMatrices(GalphaGrid grid, PetscInt axis, Mat *mass, Mat *stiffness);
GALPHA_EXTERN PetscErrorCode GalphaGridDestroy(GalphaGrid *grid);

/* ---- The pair M and K. Nothing of the grid's size is assembled. ---- */

typedef struct _n_GalphaOperator *GalphaOperator;

/* How lines that span ranks are solved: whole, after a transpose; or in place, with a Schur complement for the points
   between ranks. Both are exact. */
typedef enum { GALPHA_LINE_TRANSPOSE, GALPHA_LINE_PARTITIONED } GalphaLineSolver;

/* Copies one sequential mass and stiffness matrix for each direction of the DMDA, the same on all ranks. Their
   half-bandwidth is at most 10, and at most a rank's points in that direction; they wrap around where the DMDA is
   periodic. Mass plus a positive multiple of stiffness must have an LU factorisation without pivoting. */
GALPHA_EXTERN PetscErrorCode GalphaOperatorCreate(DM dm, const Mat mass[], const Mat stiffness[], GalphaOperator *op);
/* A Dirichlet condition on the first (side 0) or last (side 1) layer of points of an axis. Their rows in a Mat are the
   identity's, and a TS keeps their initial values. */
GALPHA_EXTERN PetscErrorCode GalphaOperatorFixFace(GalphaOperator op, PetscInt axis, PetscInt side);
/* For this operator alone. The default is the partitioned solver. */
GALPHA_EXTERN PetscErrorCode GalphaOperatorSetLineSolver(GalphaOperator op, GalphaLineSolver solver);
/* Reads -line_solver and -fastdiag_banded_axis. */
GALPHA_EXTERN PetscErrorCode GalphaOperatorSetFromOptions(GalphaOperator op);
/* A MatShell for a M + b K, with MatMult(), MatSolve(), MatDuplicate() and MatCopy(). If `split`, it is the approximate
   factorisation instead: a times the Kronecker product of each direction's M + (b / a) K. */
GALPHA_EXTERN PetscErrorCode GalphaOperatorCreateMat(GalphaOperator op, PetscScalar a, PetscScalar b, PetscBool split,
                                                     Mat *mat);
/* Changes a and b of such a Mat, as an IJacobian does for each shift. */
GALPHA_EXTERN PetscErrorCode GalphaMatSetCoefficients(Mat mat, PetscScalar a, PetscScalar b);
/* A Mat or TS that uses the operator keeps it alive. */
GALPHA_EXTERN PetscErrorCode GalphaOperatorDestroy(GalphaOperator *op);

/* ---- The TS type. The load F(t, U) is the TS's RHSFunction, and zero if it has none. It is taken explicitly, at a
        predicted state that keeps second order. ---- */

typedef enum {
  GALPHA_SPLIT_NONE,
  GALPHA_SPLIT_LHS,
  GALPHA_SPLIT_BOTH,
  GALPHA_SPLIT_MODIFIED,
  GALPHA_SPLIT_AUTO
} GalphaSplit;
typedef enum { GALPHA_START_PLAIN, GALPHA_START_GRADED } GalphaStart;

/* Also sets the TS's DM: the operator's, or a clone if another solver has used that. The types beuler, cn, theta and
   bdf get M U' + K U as their IFunction. */
GALPHA_EXTERN PetscErrorCode TSGalphaSetOperator(TS ts, GalphaOperator op);
/* -ts_galpha_rho: the damping of the highest frequencies, from 0 (most) to 1 (none). The default is 0.5. */
GALPHA_EXTERN PetscErrorCode TSGalphaSetRadius(TS ts, PetscReal rho);
/* -ts_galpha_alpha_m, _alpha_f and _gamma. */
GALPHA_EXTERN PetscErrorCode TSGalphaSetParams(TS ts, PetscReal alpha_m, PetscReal alpha_f, PetscReal gamma);
GALPHA_EXTERN PetscErrorCode TSGalphaGetParams(TS ts, PetscReal *alpha_m, PetscReal *alpha_f, PetscReal *gamma);
/* -ts_galpha_split. The default is GALPHA_SPLIT_MODIFIED. GALPHA_SPLIT_AUTO is the same while the measured
   splitting error is small, and otherwise unsplit; it needs symmetric matrices. */
GALPHA_EXTERN PetscErrorCode TSGalphaSetSplit(TS ts, GalphaSplit split);
/* -ts_galpha_start. Rough data need the graded start; the default is the plain one. */
GALPHA_EXTERN PetscErrorCode TSGalphaSetStart(TS ts, GalphaStart start);
/* -ts_galpha_jumps. Adds times at which the data jump: a sub-step lands on each, and the method restarts. */
GALPHA_EXTERN PetscErrorCode TSGalphaAddJumps(TS ts, PetscInt count, const PetscReal times[]);
/* -ts_galpha_rollback. Has each step keep the state before it, in two more vectors, so that TSRollBack() works.
   Adaptive steps and a TS with events always do. */
GALPHA_EXTERN PetscErrorCode TSGalphaSetRollBack(TS ts, PetscBool allowed);

/* Not collective. What the TS's scheme does to one mode, where z[d] is the step times the mode's eigenvalue in
   direction d: the spectral radius, and the largest |U| in `steps` steps from U = 1 with its consistent rate. */
GALPHA_EXTERN PetscErrorCode TSGalphaAnalyseMode(TS ts, PetscInt dim, const PetscReal z[], PetscInt steps,
                                                 PetscReal *radius, PetscReal *growth);

#endif

/* Every difference between the PETSc releases that we support, 3.18 and later. */
#pragma once
#include <petscsys.h>

#if PETSC_VERSION_LT(3, 18, 0)
#error "heat needs PETSc 3.18 or later"
#endif
#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "heat needs a PETSc built for real double precision"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

#if PETSC_VERSION_LT(3, 22, 0)
#define PETSC_INT_MAX   PETSC_MAX_INT
#define PETSC_UNLIMITED (-1)
#define PETSC_CURRENT   PETSC_DEFAULT
#endif

/* OptionItems is the argument of a setfromoptions method; DestroyArgument that of a container's destructor. */
#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *OptionItems;
typedef void             *DestroyArgument;
#define DestroyTarget(argument)     (argument)
#define PetscContainerSetCtxDestroy PetscContainerSetUserDestroy
#else
typedef PetscOptionItems OptionItems;
#define DestroyTarget(argument) (*(void **)(argument))
#if PETSC_VERSION_LT(3, 25, 0)
typedef void           **DestroyArgument;
#else
typedef PetscCtxRt DestroyArgument;
#endif
#endif

/* Until 3.24 a line search limits the norm of the step, which depends on the units; later, its share of Newton's. */
#if PETSC_VERSION_LT(3, 24, 0)
#define ShellOperation(function) ((void (*)(void))(function))
#define LINE_SEARCH_FULL_STEP    PETSC_MAX_REAL
#else
#define ShellOperation(function) ((PetscErrorCodeFn *)(function))
#define LINE_SEARCH_FULL_STEP    1.0
#endif

/* 3.25 renames -ts_dt and -ts_max_reject, and warns of the old names. */
#define TS_HAS_NEW_NAMES PETSC_VERSION_GE(3, 25, 0)

/* In recent releases arkimex finds its first rate with the Jacobian at this shift, which it then scales back. */
#define ARKIMEX_START_SHIFT (1 / PETSC_MACHINE_EPSILON)

/* From 3.21 TSStep() copies the solution into this vector of the TS, unless they are the same. */
#if PETSC_VERSION_LT(3, 21, 0)
#define TSCopyOfSolution(ts) ((Vec *)NULL)
#else
#define TSCopyOfSolution(ts) (&(ts)->vec_sol0)
#endif

/* The times of TSSetTimeSpan() that a TS has not reached yet. From 3.21 its step must say how near counts as reaching
   one, unless TSAdaptChoose() has. These need petsc/private/tsimpl.h. */
typedef struct {
  const PetscReal *times;
  PetscInt         count;
} TimeSpan;

#define TimeSpanFrom(span, times, count, next)                                                                         \
  ((span) ? (TimeSpan){(span)->times + (span)->next, (span)->count - (span)->next} : (TimeSpan){NULL, 0})
#define TimeSpanSetTolerance(span, dt)                                                                                 \
  ((void)((span) && (span)->worktol == 0 && ((span)->worktol = (span)->reltol * (dt) + (span)->abstol) > 0))
#if PETSC_VERSION_LT(3, 23, 0)
#define TSTimeSpanLeft(ts) TimeSpanFrom((ts)->tspan, span_times, num_span_times, spanctr)
#else
#define TSTimeSpanLeft(ts) TimeSpanFrom((ts)->eval_times, time_points, num_time_points, time_point_idx)
#endif
#if PETSC_VERSION_LT(3, 21, 0)
#define TSTimeSpanSetTolerance(ts) ((void)0)
#elif PETSC_VERSION_LT(3, 23, 0)
#define TSTimeSpanSetTolerance(ts) TimeSpanSetTolerance((ts)->tspan, (ts)->time_step)
#else
#define TSTimeSpanSetTolerance(ts) TimeSpanSetTolerance((ts)->eval_times, (ts)->time_step)
#endif

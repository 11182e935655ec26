#include "problem/source/amplitude.h"
#include "problem/integration/mean.h"
#include "problem/spec/spec.h"

#define KEPT_MEANS 2 /* a stage of arkimex or bdf asks for these again in each iteration */

/* What a checkpoint holds of an amplitude, all as reals. */
typedef struct {
  PetscReal known;    /* 0 at first, and after a checkpoint that has no amplitudes */
  PetscReal averaged; /* a smooth amplitude has met a step that is too long for it */
  PetscReal carried;  /* its part of the scheme's rate */
  PetscReal last;     /* its value at the end of the last sub-step */
} State;

typedef struct {
  PetscReal from, to, value;
} Mean;

typedef struct {
  Value     factor[2];
  PetscBool rough;
  Mean      mean[KEPT_MEANS]; /* the latest first */
  PetscReal next_carried, excess;
  PetscBool applied; /* by the generalized-alpha method, whose sub-step's mean is then the latest */
} Amplitude;

struct _n_Amplitudes {
  PetscBool       samples_ramps;
  PetscInt        count;
  Amplitude      *amplitude;
  State          *state;
  MeanRule        mean_rule;
  const TimeRule *rule;
  char            name[32]; /* in a checkpoint */
};

PetscErrorCode AmplitudesCreate(PetscBool samples_ramps, Amplitudes *amplitudes)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(amplitudes));
  (*amplitudes)->samples_ramps = samples_ramps;
  PetscCall(MeanRuleCreate(&(*amplitudes)->mean_rule));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AmplitudesDestroy(Amplitudes *amplitudes)
{
  PetscFunctionBegin;
  if (!*amplitudes) PetscFunctionReturn(PETSC_SUCCESS);
  MeanRuleDestroy(&(*amplitudes)->mean_rule);
  PetscCall(PetscFree((*amplitudes)->amplitude));
  PetscCall(PetscFree((*amplitudes)->state));
  PetscCall(PetscFree(*amplitudes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A ramp counts too, so that it equals the same ramp from a table. */
static PetscBool IsRough(Amplitudes all, Value value)
{
  const Node *root = ValueUses(value) ? ValueGetTree(value)->root : NULL;

  return root && (root->rough || (root->degree[VARIABLE_T] == 1 && !all->samples_ramps)) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode AmplitudesAppend(Amplitudes all, Value first, Value second, PetscInt *index)
{
  const size_t room = 2 * (size_t)all->count + 1;

  PetscFunctionBegin;
  if (!(all->count & (all->count - 1))) {
    PetscCall(PetscRealloc(room * sizeof(*all->amplitude), &all->amplitude));
    PetscCall(PetscRealloc(room * sizeof(*all->state), &all->state));
  }
  *index                 = all->count++;
  all->amplitude[*index] = (Amplitude){.factor = {first, second},
                                       .rough = IsRough(all, first) || IsRough(all, second) ? PETSC_TRUE : PETSC_FALSE};
  all->state[*index]     = (State){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The name holds the count, so that a restart with other data does not meet a list of another length. */
PetscErrorCode AmplitudesAddToSnapshot(Amplitudes all, Snapshot *snapshot)
{
  if (!all->count) return PETSC_SUCCESS;
  (void)snprintf(all->name, sizeof(all->name), "load_amplitudes_%" PetscInt_FMT, all->count);
  return SnapshotAddValues(snapshot, all->name, SNAPSHOT_SHARED,
                           all->count * (PetscInt)(sizeof(State) / sizeof(PetscReal)), (PetscReal *)all->state);
}

void AmplitudesSetRule(Amplitudes all, const TimeRule *rule)
{
  all->rule = rule;
}

static PetscReal At(const Amplitude *a, PetscReal time)
{
  return FactorAt(a->factor[0], time) * FactorAt(a->factor[1], time);
}

static PetscReal MeanOver(Amplitudes all, Amplitude *a, PetscReal from, PetscReal to)
{
  Mean mean = a->mean[KEPT_MEANS - 1];

  if (!(from < to)) return At(a, from);
  if (a->mean->from == from && a->mean->to == to) return a->mean->value;
  if (mean.from != from || mean.to != to) mean = (Mean){from, to, MeanOverTime(&all->mean_rule, a->factor, from, to)};
  a->mean[KEPT_MEANS - 1] = a->mean[0];
  a->mean[0]              = mean;
  return mean.value;
}

static PetscBool IsAveraged(Amplitudes all, PetscInt i)
{
  return all->amplitude[i].rough || all->state[i].averaged != 0 ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool BecomesAveraged(Amplitudes all, PetscInt i, PetscReal from, PetscReal to)
{
  if (!IsAveraged(all, i) && IsSteepInTime(all->amplitude[i].factor, from, to)) all->state[i].averaged = 1;
  return IsAveraged(all, i);
}

static PetscReal ApplyRule(Amplitudes all, PetscInt i, PetscReal time)
{
  const TimeRule *rule = all->rule;
  PetscReal       sum  = 0;

  if (!BecomesAveraged(all, i, rule->start, rule->end)) return At(&all->amplitude[i], time);
  for (PetscInt k = 0; k < rule->count; k++)
    sum += rule->term[k].weight * MeanOver(all, &all->amplitude[i], rule->term[k].from, rule->term[k].to);
  return sum;
}

/* With a load F, the scheme takes in the power carried + gamma / alpha_m (F - carried) over the sub-step. */
static PetscReal Apply(Amplitudes all, PetscInt i, const LoadTime *t)
{
  Amplitude *a     = &all->amplitude[i];
  State     *state = &all->state[i];
  PetscReal  load;

  if (all->rule) return ApplyRule(all, i, t->time);
  a->applied = t->instant ? PETSC_FALSE : PETSC_TRUE;
  if (t->instant) return a->next_carried = At(a, t->time);
  if (state->known == 0) state->known = 1, state->carried = state->last = At(a, t->start);
  if (!BecomesAveraged(all, i, t->start, t->start + t->length)) load = At(a, t->time);
  else
    load = state->carried + t->alpha_m / t->gamma * (MeanOver(all, a, t->start, t->start + t->length) - state->carried);
  a->next_carried = state->carried + (load - state->carried) / t->alpha_m;
  return load;
}

PetscReal AmplitudeGet(Amplitudes all, PetscInt i, AmplitudeUse use, const LoadTime *load_time)
{
  if (i == NO_AMPLITUDE) return use == AMPLITUDE_APPLIED || use == AMPLITUDE_PRESENT ? 1 : 0;
  if (use == AMPLITUDE_APPLIED) return Apply(all, i, load_time);
  if (use == AMPLITUDE_PRESENT) return At(&all->amplitude[i], load_time->time);
  if (!IsAveraged(all, i)) return 0;
  return use == AMPLITUDE_EXCESS ? all->amplitude[i].excess : all->state[i].last - all->state[i].carried;
}

void AmplitudesAccept(Amplitudes all, PetscReal time, PetscReal length)
{
  for (PetscInt i = 0; i < all->count; i++) {
    Amplitude      *a     = &all->amplitude[i];
    State          *state = &all->state[i];
    const PetscReal now = At(a, time), before = state->known != 0 ? state->last : At(a, time - length);

    a->excess = 0;
    if (length > 0 && IsAveraged(all, i))
      a->excess = (a->applied ? a->mean->value : MeanOver(all, a, time - length, time)) - (before + now) / 2;
    *state = (State){1, state->averaged, a->next_carried, now};
  }
}

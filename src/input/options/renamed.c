#include "input/options/renamed.h"
#include "input/options/command.h"

static const char *const renamed[][2] = {{"-ts_dt", "-ts_time_step"}, {"-ts_max_reject", "-ts_max_step_rejections"}};

const char *RenamedToOld(const char name[])
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(renamed); i++)
    if (!strcasecmp(name, renamed[i][1])) return renamed[i][0];
  return name;
}

/* Moves the values to their names in a column of the table, where they count as read. */
static PetscErrorCode MoveValues(int column)
{
  PetscFunctionBegin;
  for (size_t i = 0; TS_HAS_NEW_NAMES && i < PETSC_STATIC_ARRAY_LENGTH(renamed); i++) {
    const char *from = renamed[i][!column], *to = renamed[i][column], *value;
    PetscBool   set;

    PetscCall(PetscOptionsFindPair(NULL, NULL, from, &value, &set));
    if (!set) continue;
    PetscCall(PetscOptionsSetValue(NULL, to, value));
    PetscCall(PetscOptionsClearValue(NULL, from));
    PetscCall(PetscOptionsHasName(NULL, NULL, to, &set));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CommandConfigureTS(TS ts)
{
  PetscFunctionBegin;
  PetscCall(MoveValues(1));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(MoveValues(0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

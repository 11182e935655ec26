#include "io/checkpoint/settings.h"
#include "base/option.h"

/* PETSc's own options that shape the result. */
static const char *const petsc_names[] = {"-ts_type", "-ts_adapt_type", "-ts_dt",    "-ts_max_time", "-ts_max_steps",
                                          "-ts_atol", "-ts_rtol",       "-ksp_rtol", "-snes_rtol"};
/* Beginnings of the names whose change is no news: the grid is compared itself, and the rest only steer the job. */
static const char *const unreported[] = {"-grid_",  "-da_",        "-checkpoint_", "-restart",
                                         "-resume", "-wall_limit", "-summary"};

static const char *NextLine(const char line[])
{
  line += strcspn(line, "\n");
  return *line ? line + 1 : line;
}

/* The line of a list that has the same name as `line`, or NULL. */
static const char *FindLine(const char list[], const char line[])
{
  const size_t length = strcspn(line, " \n");

  for (; *list; list = NextLine(list))
    if (strcspn(list, " \n") == length && !strncmp(list, line, length)) return list;
  return NULL;
}

static PetscErrorCode ListOption(TextBuffer *buffer, const char name[])
{
  const size_t start = buffer->length;
  const char  *value;
  PetscBool    set;

  PetscFunctionBegin;
  PetscCall(PetscOptionsFindPair(NULL, NULL, name, &value, &set));
  if (!set || FindLine(buffer->text, name)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TextBufferPrint(buffer, "%s %s\n", name, value && value[0] ? value : "true"));
  for (size_t i = start; i + 1 < buffer->length; i++)
    if (buffer->text[i] == '\n') buffer->text[i] = ' ';
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SettingsList(TextBuffer *buffer)
{
  const char *const *names;
  PetscInt           count;

  PetscFunctionBegin;
  PetscCall(TextBufferPrint(buffer, "%s", ""));
  PetscCall(OptionGetKnown(&count, &names));
  for (PetscInt i = 0; i < count; i++) PetscCall(ListOption(buffer, names[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(petsc_names); i++) PetscCall(ListOption(buffer, petsc_names[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The value on a line, which may be NULL. */
static const char *Value(const char line[], int *length)
{
  const char *value = line ? line + strcspn(line, " \n") : "not set";

  if (*value == ' ') value++;
  *length = (int)strcspn(value, "\n");
  return value;
}

static PetscErrorCode ReportChange(MPI_Comm comm, const char line[], const char earlier[], const char present[])
{
  int         was_length, now_length;
  const char *was = Value(FindLine(earlier, line), &was_length), *now = Value(FindLine(present, line), &now_length);

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(unreported); i++)
    if (!strncmp(line, unreported[i], strlen(unreported[i]))) PetscFunctionReturn(PETSC_SUCCESS);
  if (was_length == now_length && !strncmp(was, now, (size_t)now_length)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Warn(comm, "%.*s was %.*s at the checkpoint, and is now %.*s", (int)strcspn(line, " \n"), line,
                 PetscMin(was_length, 200), was, PetscMin(now_length, 200), now));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SettingsReport(MPI_Comm comm, const char earlier[])
{
  TextBuffer present = {0};

  PetscFunctionBegin;
  PetscCall(SettingsList(&present));
  for (const char *line = earlier; *line; line = NextLine(line))
    PetscCall(ReportChange(comm, line, earlier, present.text));
  for (const char *line = present.text; *line; line = NextLine(line))
    if (!FindLine(earlier, line)) PetscCall(ReportChange(comm, line, earlier, present.text));
  PetscCall(TextBufferDestroy(&present));
  PetscFunctionReturn(PETSC_SUCCESS);
}

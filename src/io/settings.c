#include "io/settings.h"
#include <inttypes.h>
#include "base/hash.h"
#include "base/option.h"
#include "base/overflow.h"
#include "input/text.h"

#define HASH_DIGITS 16

/* PETSc's own options that shape the result. */
static const char *const petsc_names[] = {"-ts_type", "-ts_adapt_type", "-ts_dt",    "-ts_max_time", "-ts_max_steps",
                                          "-ts_atol", "-ts_rtol",       "-ksp_rtol", "-snes_rtol"};
/* Prefixes of the options whose change is not reported: the grid is compared itself, and the rest only steer the job.
 */
static const char *const unreported[] = {"-error_",     "-grid_",   "-da_", "-checkpoint_", "-restart", "-resume",
                                         "-wall_limit", "-summary", NULL};
/* Prefixes of the options that are no part of a run's identity. */
static const char *const incidental[] = {"-error_",
                                         "-da_",
                                         "-checkpoint_",
                                         "-resume",
                                         "-wall_limit",
                                         "-summary",
                                         "-output_file",
                                         "-probe_file",
                                         "-region_history ",
                                         "-melt_pool_file",
                                         "-melt_events_file",
                                         "-hotspot_steady_file",
                                         "-hotspot_trace_file",
                                         "-node_size",
                                         NULL};

static PetscBool HasPrefix(const char line[], const char *const prefixes[])
{
  for (; *prefixes; prefixes++)
    if (!strncmp(line, *prefixes, strlen(*prefixes))) return PETSC_TRUE;
  return PETSC_FALSE;
}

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

/* The same, but it looks after the line at *last first, and moves that on. Two long lists are mostly in one order. */
static const char *FindLineAfter(const char list[], const char **last, const char line[])
{
  const char *found = FindLine(*last, line);

  if (!found) found = FindLine(list, line);
  if (found) *last = found;
  return found;
}

/* Ends the line that began at `start`. Line breaks within it become spaces. */
static PetscErrorCode EndLine(TextBuffer *buffer, size_t start)
{
  for (size_t i = start; i < buffer->length; i++)
    if (buffer->text[i] == '\n') buffer->text[i] = ' ';
  return TextBufferPrint(buffer, "\n");
}

static PetscErrorCode ListOption(TextBuffer *buffer, const char name[])
{
  const size_t start = buffer->length;
  const char  *value;
  PetscBool    set;

  PetscFunctionBegin;
  PetscCall(OverflowFindPair(NULL, name, &value, &set));
  if (!set) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TextBufferPrint(buffer, "%s %s", name, value && value[0] ? value : "true"));
  PetscCall(EndLine(buffer, start));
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
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(petsc_names); i++)
    if (!FindLine(buffer->text, petsc_names[i])) PetscCall(ListOption(buffer, petsc_names[i]));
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

/* Compares two lines of one option, of which one may be NULL. */
static PetscErrorCode ReportChange(MPI_Comm comm, const char earlier[], const char present[])
{
  const char *line = earlier ? earlier : present;
  int         was_length, now_length;
  const char *was = Value(earlier, &was_length), *now = Value(present, &now_length);

  PetscFunctionBegin;
  if (HasPrefix(line, unreported)) PetscFunctionReturn(PETSC_SUCCESS);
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
  for (const char *line = earlier, *last = present.text; *line; line = NextLine(line))
    PetscCall(ReportChange(comm, line, FindLineAfter(present.text, &last, line)));
  for (const char *line = present.text, *last = earlier; *line; line = NextLine(line))
    if (!FindLineAfter(earlier, &last, line)) PetscCall(ReportChange(comm, NULL, line));
  PetscCall(TextBufferDestroy(&present));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SettingsListInputs(MPI_Comm comm, TextBuffer *buffer)
{
  TextBuffer own    = {0};
  char      *shared = NULL;

  PetscFunctionBegin;
  for (const TextFile *file = TextLatestFile(); file; file = file->earlier) {
    const size_t start = own.length;

    if (!file->is_data) continue;
    PetscCall(TextBufferPrint(&own, "%0*" PRIx64 " %s %s", HASH_DIGITS, file->hash, file->option, file->path));
    PetscCall(EndLine(&own, start));
  }
  if (own.text) shared = TextAllocated(strdup(own.text));
  TextBroadcast(comm, &shared);
  PetscCall(TextBufferPrint(buffer, "%s", shared ? shared : ""));
  free(shared);
  PetscCall(TextBufferDestroy(&own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a list of inputs has a file of this option, but none with this text. */
static PetscBool HasChanged(const TextFile *file, const char list[])
{
  const size_t length = strlen(file->option);
  PetscBool    listed = PETSC_FALSE;

  for (; *list; list = NextLine(list)) {
    char          *rest;
    const uint64_t hash = strtoull(list, &rest, 16);

    if (*rest != ' ' || strncmp(rest + 1, file->option, length) != 0 || rest[1 + length] != ' ') continue;
    if (hash == file->hash) return PETSC_FALSE;
    listed = PETSC_TRUE;
  }
  return listed;
}

PetscErrorCode SettingsReportInputs(MPI_Comm comm, const char earlier[], PetscBool *changed)
{
  int count = 0;

  PetscFunctionBegin;
  for (const TextFile *file = TextLatestFile(); file; file = file->earlier) {
    if (!file->is_data || !HasChanged(file, earlier)) continue;
    PetscCall(
        Warn(PETSC_COMM_SELF, "%s: the contents of %s have changed since the checkpoint", file->option, file->path));
    count++;
  }
  PetscCallMPI(MPI_Bcast(&count, 1, MPI_INT, 0, comm));
  *changed = count ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SettingsRunId(PetscReal time, PetscReal *id)
{
  const Digits start   = Exactly(time);
  uint64_t     sum     = HashText(start.text, strlen(start.text));
  TextBuffer   options = {0};

  PetscFunctionBegin;
  PetscCall(SettingsList(&options));
  for (const char *line = options.text; *line; line = NextLine(line))
    if (!HasPrefix(line, incidental)) sum += HashMix(HashText(line, strcspn(line, "\n")));
  for (const TextFile *file = TextLatestFile(); file; file = file->earlier)
    if (file->is_data) sum += HashMix(HashMore(file->hash, file->option, strlen(file->option)));
  PetscCall(TextBufferDestroy(&options));
  *id = HashToReal(sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}

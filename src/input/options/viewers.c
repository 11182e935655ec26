#include "input/options/viewers.h"
#include "base/file.h"
#include "base/overflow.h"
#include "input/text.h"

/* The list starts at the latest option, and lasts as long as the program. */
typedef struct Option {
  struct Option *earlier;
  char          *name, *value; /* the value is empty once a later option has overridden it */
} Option;

static Option *latest;

/* These take a plain file name. Viewers take TYPE:FILE:FORMAT:MODE. */
static const char *const plain_names[] = {"-history",     "-info",        "-log_trace", "-log_all",
                                          "-log_summary", "-malloc_view", "-citations", "-objects_dump"};

void ViewersNoteOption(const char name[], const char value[])
{
  Option *option = TextAllocated(malloc(sizeof(*option)));

  /* The options of parts name no viewer, and may be too many to search. */
  for (Option *other = OverflowMayTake(name) ? NULL : latest; other; other = other->earlier)
    if (!strcasecmp(other->name, name)) other->value[0] = '\0';
  *option = (Option){latest, TextAllocated(strdup(name)), TextAllocated(strdup(value ? value : ""))};
  latest  = option;
}

/* Whether the option has PETSc write a file, and which. */
static PetscBool FindFile(const Option *option, char file[PETSC_MAX_PATH_LEN])
{
  const char *name = option->name, *start = NULL;
  const char *after_type = option->value + strspn(option->value, "abcdefghijklmnopqrstuvwxyz0123456789");

  if ((strcasestr(name, "view") || strcasestr(name, "monitor") || strcasestr(name, "reason")) && *after_type == ':')
    start = after_type + 1;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(plain_names) && !start; i++)
    if (!strcasecmp(name, plain_names[i])) start = option->value;
  if (!start) return PETSC_FALSE;
  (void)snprintf(file, PETSC_MAX_PATH_LEN, "%.*s", (int)strcspn(start, ":"), start);
  return file[0] && strcmp(file, "stdout") != 0 && strcmp(file, "stderr") != 0 ? PETSC_TRUE : PETSC_FALSE;
}

/* Some of PETSc's writers add the rank to the name, and the binary viewer writes a second file. */
const char *ViewerWriting(const char path[])
{
  const char *const suffixes[] = {"", ".0", ".info"};
  char              file[PETSC_MAX_PATH_LEN], written[PETSC_MAX_PATH_LEN + 8];

  for (const Option *option = latest; option; option = option->earlier)
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(suffixes) && FindFile(option, file); i++) {
      (void)snprintf(written, sizeof(written), "%s%s", file, suffixes[i]);
      if (FileIsSame(written, path)) return option->name;
    }
  return NULL;
}

static void NoteIfWritten(const char option[], const char path[])
{
  const char *viewer = FileIsRegular(path) ? ViewerWriting(path) : NULL;

  if (viewer) FaultNote("%.200s would overwrite %.1000s, which %.200s uses", viewer, path, option);
}

/* Any value is taken for a path, since the options that name files have not been read yet. */
static void NoteClashes(void)
{
  char room[PETSC_MAX_PATH_LEN];

  for (const TextFile *file = TextLatestFile(); file; file = file->earlier) NoteIfWritten(file->option, file->path);
  for (const Option *option = latest; option; option = option->earlier) {
    const char *value = option->value + strspn(option->value, " \t");

    if (!*value || FindFile(option, room)) continue;
    NoteIfWritten(option->name, TextLocate(value + (*value == '@'), room));
    if (strcasecmp(option->name, "-checkpoint_file") != 0) continue;
    (void)snprintf(room, sizeof(room), "%s.prev", value);
    NoteIfWritten(option->name, room);
  }
}

PetscBool ViewersCheck(void)
{
  char file[PETSC_MAX_PATH_LEN];
  int  rank, failed;

  (void)MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) NoteClashes();
  failed = FaultIsNoted();
  (void)MPI_Bcast(&failed, 1, MPI_INT, 0, MPI_COMM_WORLD);
  for (const Option *option = latest; option && failed; option = option->earlier)
    if (FindFile(option, file)) (void)PetscOptionsClearValue(NULL, option->name);
  return failed ? PETSC_TRUE : PETSC_FALSE;
}

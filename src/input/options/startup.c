#include "input/options/startup.h"
#include <libgen.h>
#include <unistd.h>
#include "base/overflow.h"
#include "input/options/renamed.h"
#include "input/options/viewers.h"
#include "input/text.h"

/* PETSc reads these flags only from argv, so they are passed on there. A value is NULL if its flag is off. */
enum { HELP, SKIP, MONITOR, CANCEL, CI, EARLY_FLAGS };
static const char *const early_flags[] = {
    "-help", "-skip_petscrc", "-options_monitor", "-options_monitor_cancel", "-petsc_ci", NULL};
static const char *early_values[EARLY_FLAGS];

/* What PetscInitialize() or PetscFinalize() reads as a flag, and as a number. */
static const char *const flags[]   = {"-checkfunctionlist",
                                      "-checkstack",
                                      "-fp_trap",
                                      "-get_total_flops",
                                      "-log_sync",
                                      "-log_view_memory",
                                      "-malloc",
                                      "-malloc_coalesce",
                                      "-malloc_debug",
                                      "-malloc_dump",
                                      "-malloc_hbw",
                                      "-malloc_info",
                                      "-malloc_requested_size",
                                      "-malloc_test",
                                      "-memory_view",
                                      "-mpi_return_on_error",
                                      "-mpidump",
                                      "-no_signal_handler",
                                      "-on_error_abort",
                                      "-on_error_mpiabort",
                                      "-options_left",
                                      "-options_view",
                                      "-use_gpu_aware_mpi",
                                      "-viewfromoptions",
                                      NULL};
static const char *const numbers[] = {"-check_pointer_intensity", "-log_threshold", "-malloc_view_threshold",
                                      "-petsc_sleep", NULL};

/* What PetscInitialize() reads as a file to write. */
static const char *const logs[] = {"-history", "-info", "-log_trace", NULL};

/* The endings of PETSc's options that it would ignore if they had no value. */
static const char *const valued[] = {"_type",   "_rtol",   "_atol",   "_stol",  "_divtol", "_max_it",
                                     "_dt_min", "_dt_max", "_safety", "_order", NULL};

static int IndexOf(const char word[], const char *const list[])
{
  for (int i = 0; list[i]; i++)
    if (!strcasecmp(word, list[i])) return i;
  return -1;
}

static PetscBool NeedsValue(const char name[])
{
  for (int i = 0; valued[i]; i++)
    if (strlen(name) > strlen(valued[i]) && !strcasecmp(name + strlen(name) - strlen(valued[i]), valued[i]))
      return PETSC_TRUE;
  return IndexOf(name, numbers) >= 0 ? PETSC_TRUE : PETSC_FALSE;
}

/* Collective. Whether the first rank could create the file that `text` names up to a colon, if it names one. */
static PetscBool CanCreate(const char text[])
{
  char path[PETSC_MAX_PATH_LEN];
  int  can;

  (void)snprintf(path, sizeof(path), "%.*s", (int)strcspn(text, ":"), text);
  can = !path[0] || strchr(path, '$') || !access(path, W_OK) || !access(dirname(path), W_OK);
  (void)MPI_Bcast(&can, 1, MPI_INT, 0, MPI_COMM_WORLD);
  return can ? PETSC_TRUE : PETSC_FALSE;
}

/* Notes a fault if PETSc could not open the log that an option names. */
static void CheckLog(const char name[], const char value[])
{
  const char *path = IndexOf(name, logs) >= 0 ? value : "";

  if (!strcasecmp(name, "-log_view")) { /* type:file:format */
    path = value + strcspn(value, ":");
    if (path > value && strncmp(value, "ascii", path - value) != 0)
      FaultNote("%s %.200s: a file is given as :FILE", name, value);
    path += *path == ':';
  }
  if (path[0] && !CanCreate(path)) FaultNote("%s %.1000s: cannot write there", name, value);
}

void StartupSet(const char name[], const char value[])
{
  const int early = IndexOf(name, early_flags);
  const int truth =
      value ? IndexOf(value, (const char *const[]){"0", "1", "false", "true", "no", "yes", "off", "on", NULL}) : 1;

  if (value) CheckLog(name, value);
  if (FaultIsNoted()) return;
  ViewersNoteOption(name, value);
  if (early == HELP && value && !strcasecmp(value, "intro")) early_values[HELP] = "intro";
  else if (truth < 0 && (early >= 0 || IndexOf(name, flags) >= 0))
    FaultNote("%s takes no value other than true or false, but has \"%.200s\"", name, value);
  else if (early >= 0) early_values[early] = truth % 2 ? "1" : NULL;
  else if (!value && NeedsValue(name)) FaultNote("%.200s needs a value", name);
  else if (value && IndexOf(name, numbers) >= 0 && PetscOptionsStringToReal(value, &(PetscReal){0}))
    FaultNote("%s %.200s: this is not a number", name, value);
  else if (strlen(name) > PETSC_MAX_OPTION_NAME / 2) FaultNote("%.60s... is too long for the name of an option", name);
  else if (PetscOptionsSetValue(NULL, RenamedToOld(name), value) || OverflowMakeRoom())
    FaultNote("%s: PETSc has no room for so many options", name);
}

PetscBool StartupSkipsPetscrc(void)
{
  return early_values[SKIP] ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode StartupInitialize(char program[], const char help[])
{
  static char      *arguments[2 * EARLY_FLAGS + 2]; /* PETSc keeps them */
  const char *const variables[] = {"PETSC_OPTIONS", "PETSC_OPTIONS_YAML"};
  const PetscBool   skips       = StartupSkipsPetscrc();
  char             *hidden[2], **argv = arguments;
  int               argc = 0;
  PetscErrorCode    code;

  if (ViewersCheck()) early_values[HELP] = NULL; /* -help intro would exit before the fault is reported */
  early_values[SKIP] = "1";
  arguments[argc++]  = program;
  for (int i = 0; i < EARLY_FLAGS; i++) {
    if (!early_values[i]) continue;
    arguments[argc++] = (char *)early_flags[i];
    if (strcmp(early_values[i], "1") != 0) arguments[argc++] = (char *)early_values[i];
  }
  for (int i = 0; i < 2; i++) {
    const char *value = getenv(variables[i]);

    hidden[i] = value ? TextAllocated(strdup(value)) : NULL;
    (void)unsetenv(variables[i]);
  }
  code = PetscInitialize(&argc, &argv, NULL, help);
  for (int i = 0; i < 2; i++) {
    if (hidden[i]) (void)setenv(variables[i], hidden[i], 1);
    free(hidden[i]);
  }
  return code || skips ? code : PetscOptionsClearValue(NULL, early_flags[SKIP]);
}

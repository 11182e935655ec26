/* Reads the sources of options in PETSc's order, in which the later overrides the earlier: the petscrc files, the
   environment and the command line, each with the files that it names. PETSc has not started, so every rank reads the
   same text, notes the same first fault, and stops reading there. */
#include "input/options/command.h"
#include <ctype.h>
#include "input/options/startup.h"
#include "input/text.h"
#include "input/options/yaml.h"

#define BLANKS    " \t\n"
#define MAX_DEPTH 16 /* of options files that name one another */

static int depth, prefixes, applied;

static void ReadFile(const char option[], const char path[], TextRole role, PetscBool yaml);
static void ReadYaml(const char source[], const char text[]);

/* The length of the name, with its one or two dashes, that `text` starts with; 0 if it starts with anything else, such
   as -1, -x or -sin(x). */
static size_t NameLength(const char text[])
{
  static const char *const values[] = {"x", "y", "z", "t", "u", "e", "pi", "inf", "nan"};
  const char              *first = text + strspn(text, "-"), *end = first;

  if (first == text || first > text + 2 || !isalpha((unsigned char)*first)) return 0;
  while (isalnum((unsigned char)*end) || *end == '_') end++;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(values); i++)
    if (first + strlen(values[i]) == end && !strncasecmp(first, values[i], end - first)) return 0;
  while (isalnum((unsigned char)*end) || *end == '_' || *end == '-') end++;
  return strchr(BLANKS "=#", *end) ? end - text : 0;
}

/* Acts on one option, whose name has one or two dashes and the given length. */
static void Apply(const char text[], size_t length, const char value[])
{
  const int dashes = text[1] == '-';
  char      name[PETSC_MAX_OPTION_NAME];

  if (FaultIsNoted()) return;
  applied++;
  (void)snprintf(name, sizeof(name), "%.*s", (int)length - dashes, text + dashes);
  if (value && !value[0]) value = NULL;
  if (!strcasecmp(name, "-options_file") || !strcasecmp(name, "-options_file_yaml")) {
    if (value) ReadFile(name, value, TEXT_OPTIONS, strcasecmp(name, "-options_file") ? PETSC_TRUE : PETSC_FALSE);
    else FaultNote("%s needs the name of a file", name);
  } else if (!strcasecmp(name, "-options_string_yaml")) {
    if (value) ReadYaml(name, value);
    else FaultNote("%s needs a value", name);
  } else if (!strcasecmp(name, "-prefix_push")) {
    if (value && !PetscOptionsPrefixPush(NULL, value)) prefixes++;
    else FaultNote("%s needs a prefix that starts with a letter", name);
  } else if (!strcasecmp(name, "-prefix_pop")) {
    if (prefixes && !value && !PetscOptionsPrefixPop(NULL)) prefixes--;
    else FaultNote("%s needs a -prefix_push before it, and takes no value", name);
  } else StartupSet(strcmp(name, "-h") != 0 || value ? name : "-help", value);
}

/* Reads a value at *at, or returns NULL if a name or the end comes first. In a file it runs up to either of those or a
   comment; elsewhere it is one word. Quotes around it protect all of that. The result is to free(). */
static char *ReadValue(const char source[], const char **at, PetscBool in_file)
{
  const char *stops = in_file ? BLANKS "#" : BLANKS, *first = *at + strspn(*at, BLANKS), *end = first;

  if (*first == '"' || *first == '\'') {
    end = strchr(first + 1, *first);
    if (!end) {
      FaultNote("%s: the quote in %.200s is not closed", source, first);
      return NULL;
    }
    *at = end + 1;
    return TextAllocated(strndup(first + 1, end - first - 1));
  }
  for (const char *word = first; !strchr(stops, *word) && (word == *at || !NameLength(word));
       word             = end + strspn(end, BLANKS)) {
    end = word + strcspn(word, stops);
    if (!in_file) break;
  }
  *at = end;
  return end > first ? TextAllocated(strndup(first, end - first)) : NULL;
}

/* Reads the options in a line of a file, or in PETSC_OPTIONS. */
static void ReadLine(const char source[], const char line[], PetscBool in_file)
{
  for (const char *at = line; *(at += strspn(at, BLANKS)) && !(in_file && *at == '#') && !FaultIsNoted();) {
    const char  *name   = at;
    const size_t length = NameLength(name);
    char        *value;

    if (!length) {
      FaultNote("%s: \"%.200s\" is not an option, which has the form -name value%s", source, at,
                strchr(at, ':') ? "; the name of a YAML file ends in .yaml" : "");
      return;
    }
    at += length;
    if (at[strspn(at, BLANKS)] == '=') at += strspn(at, BLANKS) + 1;
    value = ReadValue(source, &at, in_file);
    Apply(name, length, value);
    free(value);
  }
}

static void ReadPlain(const char path[], char text[])
{
  char source[PETSC_MAX_PATH_LEN], new_name[256], old_name[256];
  int  number = 0;

  for (char *line; (line = TextNextLine(&text)) && !FaultIsNoted();) {
    char *backslash = strrchr(line, '\\');

    (void)snprintf(source, sizeof(source), "%.1000s, line %d", path, ++number);
    if (backslash && !backslash[1 + strspn(backslash + 1, BLANKS)]) *backslash = '\0'; /* left by a shell command */
    if (sscanf(line, " alias %255s %255s", new_name, old_name) != 2) ReadLine(source, line, PETSC_TRUE);
    else if (PetscOptionsSetAlias(NULL, new_name, old_name)) FaultNote("%s: PETSc does not take this alias", source);
  }
}

/* Reads a file that YAML includes, under the prefix that `name` has before YAML_INCLUDE. */
static void Include(char name[], const char path[])
{
  char *end = strstr(name, YAML_INCLUDE);

  *end = '\0';
  if (name[1]) Apply("-prefix_push", strlen("-prefix_push"), name + 1);
  Apply("-options_file_yaml", strlen("-options_file_yaml"), path);
  if (name[1]) Apply("-prefix_pop", strlen("-prefix_pop"), NULL);
}

/* Applies either the options that name files, or the others. */
static void ApplyYaml(const char source[], PetscOptions options, int files)
{
  PetscInt  count = 0;
  PetscBool help  = PETSC_FALSE;
  char    **names = NULL, **values = NULL, name[PETSC_MAX_OPTION_NAME];

  if (PetscOptionsLeftGet(options, &count, &names, &values) || PetscOptionsHasHelp(options, &help))
    FaultNote("%s: PETSc cannot list its options", source);
  if (help && files) StartupSet("-help", NULL);
  for (PetscInt i = 0; i < count && !FaultIsNoted(); i++) {
    (void)snprintf(name, sizeof(name), "-%s", names[i]);
    if (NameLength(name) != strlen(name))
      FaultNote("%s: \"%.200s\" is not the name of an option; write name: value", source, names[i]);
    else if (strstr(name, YAML_INCLUDE) && files) Include(name, values[i]);
    else if (!strstr(name, YAML_INCLUDE) && (strcasestr(name, "-options_file") != NULL) == files)
      Apply(name, strlen(name), values[i]);
  }
  (void)PetscOptionsLeftRestore(options, &count, &names, &values);
}

/* A YAML mapping has no order, so the files that it names come first and its other options override them. */
static void ReadYaml(const char source[], const char text[])
{
  PetscOptions *list = YamlParse(source, text);

  for (int files = 1; files >= 0; files--)
    for (int i = 0; list[i]; i++) ApplyYaml(source, list[i], files);
  for (int i = 0; list[i]; i++) (void)PetscOptionsDestroy(&list[i]);
  free(list);
}

/* An empty file is often one that was not saved, and the run would go on as the benchmark. */
static void WarnOfEmptyFile(const char option[], const char path[])
{
  int rank;

  (void)MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) (void)fprintf(stderr, "warning: %s %s holds no options\n", option, path);
}

static void ReadFile(const char option[], const char path[], TextRole role, PetscBool yaml)
{
  char     *file = TextAllocated(strdup(path)), *tag = strrchr(file, ':'), *text = NULL;
  const int before = applied;

  if (tag && !strcmp(tag, ":yaml")) *tag = '\0', yaml = PETSC_TRUE;
  if (++depth > MAX_DEPTH) FaultNote("%s %.1000s: options files name one another without end", option, file);
  if (!FaultIsNoted()) text = TextRead(MPI_COMM_WORLD, option, file, role);
  if (text && (yaml || YamlRecognize(file, text))) ReadYaml(file, text);
  else if (text) ReadPlain(file, text);
  if (text && role == TEXT_OPTIONS && applied == before && !FaultIsNoted()) WarnOfEmptyFile(option, file);
  depth--;
  free(text);
  free(file);
}

/* The first rank's variable, to free(), as a launcher need not pass it to the others. */
static char *Environment(const char name[])
{
  const char *value = getenv(name);
  char       *text;
  int         rank;

  (void)MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  text = value && rank == 0 ? TextAllocated(strdup(value)) : NULL;
  TextBroadcast(MPI_COMM_WORLD, &text);
  return text;
}

static void ReadPetscrc(void)
{
  char    *home = Environment("HOME"), path[PETSC_MAX_PATH_LEN], **names = NULL;
  PetscInt count = 0;

  (void)snprintf(path, sizeof(path), "%s/.petscrc", home ? home : "");
  free(home);
  ReadFile("PETSc's start-up", path, TEXT_OPTIONAL, PETSC_FALSE);
  /* That file serves all of a user's PETSc programs, so nothing in it counts as unused. */
  (void)PetscOptionsLeftGet(NULL, &count, &names, NULL);
  for (PetscInt i = 0; i < count; i++) {
    (void)snprintf(path, sizeof(path), "-%s", names[i]);
    (void)PetscOptionsFindPair(NULL, NULL, path, NULL, NULL);
  }
  (void)PetscOptionsLeftRestore(NULL, &count, &names, NULL);
  ReadFile("PETSc's start-up", ".petscrc", TEXT_OPTIONAL, PETSC_FALSE);
  ReadFile("PETSc's start-up", "petscrc", TEXT_OPTIONAL, PETSC_FALSE);
}

static void ReadEnvironment(void)
{
  char *plain = Environment("PETSC_OPTIONS"), *yaml = Environment("PETSC_OPTIONS_YAML");

  if (plain) TextTidy(plain);
  if (plain) ReadLine("PETSC_OPTIONS", plain, PETSC_FALSE);
  if (yaml) ReadYaml("PETSC_OPTIONS_YAML", yaml);
  free(plain);
  free(yaml);
}

/* A copy of an argument, to free(). One that starts with a dash of any kind is tidied; a file's name is not. */
static char *Argument(const char word[])
{
  char *copy = TextAllocated(strdup(word));

  TextTidy(copy);
  return copy[0] == '-' ? copy : memcpy(copy, word, strlen(word) + 1);
}

static PetscBool IsOption(const char word[])
{
  const size_t length = NameLength(word);

  return length && (!word[length] || word[length] == '=') ? PETSC_TRUE : PETSC_FALSE;
}

static void ReadArguments(int argc, char **argv)
{
  for (int i = 1, last = 0; i < argc && !FaultIsNoted(); i++) {
    char        *word = Argument(argv[i]), *next = i + 1 < argc ? Argument(argv[i + 1]) : NULL;
    const size_t length = NameLength(word);

    if (!IsOption(word)) {
      if (!last) FaultNote("\"%.200s\" is not an option; a file of options is given as -options_file FILE", word);
      else
        FaultNote("\"%.200s\" after %.200s is not an option; put quotes around a value with spaces, and -options_file "
                  "before a file of options",
                  word, argv[last]);
    } else {
      last = i;
      if (word[length]) Apply(word, length, word + length + 1);
      else if (!next || IsOption(next)) Apply(word, length, NULL);
      else Apply(word, length, next), i++;
    }
    free(word);
    free(next);
  }
}

void CommandRead(int argc, char **argv)
{
  for (int i = 1; i < argc; i++)
    if (!strcasecmp(argv[i], "-skip_petscrc"))
      StartupSet(argv[i], i + 1 < argc && argv[i + 1][0] != '-' ? argv[i + 1] : NULL);
  if (!StartupSkipsPetscrc()) ReadPetscrc();
  ReadEnvironment();
  ReadArguments(argc, argv);
  for (; prefixes; prefixes--) (void)PetscOptionsPrefixPop(NULL);
}

PetscErrorCode CommandInitialize(int argc, char **argv, const char help[])
{
  int provided;

  if (MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided)) return PETSC_ERR_MPI;
  PetscBeganMPI = PETSC_TRUE; /* so PetscFinalize() ends it */
  /* Setting any option creates the database. */
  if (PetscOptionsSetValue(NULL, "-heat", NULL) || PetscOptionsClearValue(NULL, "-heat")) return PETSC_ERR_MEM;
  CommandRead(argc, argv);
  return StartupInitialize(argv[0], help);
}

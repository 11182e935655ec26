#include "input/options/yaml.h"
#include "input/options/yamlpieces.h"
#include "input/text.h"

#define KEY_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_- "

PetscBool YamlRecognize(const char path[], const char text[])
{
  const char *extension = strrchr(path, '.');

  if (!strncmp(text, "%YAML ", 6) || !strncmp(text, "---\n", 4) || !strncmp(text, "--- ", 4)) return PETSC_TRUE;
  return extension &&
                 (!strcasecmp(extension, ".yaml") || !strcasecmp(extension, ".yml") || !strcasecmp(extension, ".json"))
             ? PETSC_TRUE
             : PETSC_FALSE;
}

/* Copies a line. The value in "key: @table" or "key: a ? b : c" gains the quotes that YAML wants. */
static void Quote(const char line[], FILE *out)
{
  const char *colon = line + strspn(line, KEY_CHARACTERS), *first, *end;

  if (colon[0] == ':' && (colon[1] == ' ' || colon[1] == '\t')) {
    first = colon + 1 + strspn(colon + 1, " \t");
    for (end = first; *end && !(*end == '#' && strchr(" \t", end[-1]));) end++;
    while (end > first && strchr(" \t", end[-1])) end--;
    if (*first == '@' || (!strchr("\"'[{&*!|>", *first) && memchr(first, '?', end - first))) {
      (void)fprintf(out, "%.*s'", (int)(first - line), line);
      for (; first < end; first++) (void)fprintf(out, *first == '\'' ? "'%c" : "%c", *first);
      line = "'";
    }
  }
  (void)fprintf(out, "%s\n", line);
}

/* Copies a line, in a form that PETSc takes without opening a file. */
static void Prepare(const char source[], int number, const char line[], FILE *out)
{
  const char *tag = strstr(line, "!include"), *comment = strchr(line, '#');
  const int   indent = (int)strspn(line, " ");

  if (!tag || (comment && comment < tag)) Quote(line, out);
  else if (strncmp(line + indent, "$$", 2) != 0)
    FaultNote("%s, line %d: an !include needs a line of its own, \"$$: !include FILE\"", source, number);
  else (void)fprintf(out, "%*s" YAML_INCLUDE "%09d:%s\n", indent, "", number, tag + strlen("!include"));
}

static PetscOptions Parse(const char text[])
{
  PetscOptions options = NULL;

  if (PetscOptionsCreate(&options)) return NULL;
  if (PetscOptionsInsertStringYAML(options, text)) (void)PetscOptionsDestroy(&options);
  return options;
}

/* PETSc does not say where a mistake is: it is on the line after the longest start of the text that parses. */
static void NoteMistake(const char source[], char text[])
{
  char        *last    = strrchr(text, '\n');
  PetscOptions options = NULL;
  int          number  = 1;

  while (last && !options) {
    *last = '\0';
    last  = strrchr(text, '\n');
    if (last) *last = '\0';
    options = Parse(last ? text : "");
    if (last) *last = '\n';
  }
  (void)PetscOptionsDestroy(&options);
  for (const char *c = text; *c; c++) number += *c == '\n';
  FaultNote("%s, line %d: this is not YAML of the form \"name: value\", indented by spaces:\n  %.200s", source, number,
            last ? last + 1 : text);
}

static PetscOptions *ParseInPieces(const char source[], const char text[])
{
  const int     count = YamlCountPieces(text);
  PetscOptions *list  = TextAllocated(calloc((size_t)count + 1, sizeof(PetscOptions)));

  if (FaultIsNoted() || (list[0] = Parse(text))) return list;
  for (int i = 0; i < count && !FaultIsNoted(); i++) {
    char *piece = YamlPiece(text, i);

    if (!(list[i] = Parse(piece))) NoteMistake(source, piece);
    free(piece);
  }
  return list;
}

PetscOptions *YamlParse(const char source[], const char text[])
{
  char         *copy = TextAllocated(strdup(text)), *rest = copy, *quoted = NULL;
  size_t        size;
  FILE         *out = TextAllocated(open_memstream(&quoted, &size));
  PetscOptions *list;
  int           number = 0;

  for (const char *line; (line = TextNextLine(&rest));) Prepare(source, ++number, line, out);
  (void)fclose(out);
  list = ParseInPieces(source, TextAllocated(quoted));
  free(quoted);
  free(copy);
  return list;
}

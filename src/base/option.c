#include "base/option.h"
#include <ctype.h>
#include <errno.h>
#include <search.h>
#include "base/overflow.h"

#define SHOWN_LENGTH 256 /* room for a default in -help */

typedef enum { KIND_REAL, KIND_INT, KIND_BOOL, KIND_WORD } Kind;

/* What each item of an option must be. */
typedef struct {
  Kind        kind;
  OptionRange range;       /* of a real */
  PetscInt    least, most; /* of an integer */
} Rule;

/* An option as the database holds it. */
typedef struct {
  MPI_Comm    comm;
  char        name[PETSC_MAX_OPTION_NAME]; /* with its dash and prefix */
  const char *text;                        /* NULL if it has no value */
  PetscBool   set;
} Given;

static const size_t item_size[] = {sizeof(PetscReal), sizeof(PetscInt), sizeof(PetscBool), sizeof(char *)};

static PetscInt known_count;
static char   **known;
static void    *known_tree; /* the same names, for searching */

static int CompareNames(const void *a, const void *b)
{
  return strcmp(a, b);
}

static PetscErrorCode ForgetKnown(void)
{
  PetscFunctionBegin;
  while (known_count) {
    known_count--;
    (void)tdelete(known[known_count], &known_tree, CompareNames);
    PetscCall(PetscFree(known[known_count]));
  }
  PetscCall(PetscFree(known));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Remember(const char name[])
{
  PetscFunctionBegin;
  if (tfind(name, &known_tree, CompareNames)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!known) PetscCall(PetscRegisterFinalize(ForgetKnown));
  if (!known || !(known_count & (known_count - 1)))
    PetscCall(PetscRealloc((2 * known_count + 1) * sizeof(*known), &known));
  PetscCall(PetscStrallocpy(name, &known[known_count]));
  PetscCheck(tsearch(known[known_count++], &known_tree, CompareNames), PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OptionGetKnown(PetscInt *count, const char *const **names)
{
  PetscFunctionBegin;
  *count = known_count;
  *names = (const char *const *)known;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the option in -help, with its default as `shown`, and looks it up. */
static PetscErrorCode Find(OptionItems items, const char name[], const char help[], const char shown[], Given *given)
{
  const char *prefix = items->prefix ? items->prefix : "";

  PetscFunctionBegin;
  *given = (Given){.comm = items->comm};
  Require(strlen(prefix) + strlen(name) < sizeof(given->name), given->comm, "The name -%.60s%.60s... is too long",
          prefix, name + 1);
  PetscCall(PetscSNPrintf(given->name, sizeof(given->name), "-%s%s", prefix, name + 1));
  PetscCall(Remember(given->name));
  if (items->printhelp && items->count == 1 && !items->alreadyprinted)
    PetscCall((*PetscHelpPrintf)(given->comm, "  %s <%s>: %s\n", given->name, shown[0] ? shown : "none", help));
  PetscCall(OverflowFindPair(items->options, given->name, &given->text, &given->set));
  if (!given->set || (given->text && !given->text[strspn(given->text, " \t\n")])) given->text = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes a list of defaults. A number that is huge or not finite stands for no value. */
static void Show(Kind kind, PetscInt count, const void *values, char shown[SHOWN_LENGTH])
{
  shown[0] = '\0';
  for (PetscInt i = 0; values && i < count; i++) {
    char         item[64] = "none";
    const size_t length   = strlen(shown);

    if (kind == KIND_WORD) (void)snprintf(item, sizeof(item), "%s", ((char *const *)values)[i]);
    else if (kind == KIND_BOOL) (void)snprintf(item, sizeof(item), ((const PetscBool *)values)[i] ? "true" : "false");
    else if (kind == KIND_INT && ((const PetscInt *)values)[i] < PETSC_INT_MAX)
      (void)snprintf(item, sizeof(item), "%" PetscInt_FMT, ((const PetscInt *)values)[i]);
    else if (kind == KIND_REAL && fabs(((const PetscReal *)values)[i]) < PETSC_MAX_REAL / 8)
      (void)snprintf(item, sizeof(item), "%g", ((const PetscReal *)values)[i]);
    (void)snprintf(shown + length, SHOWN_LENGTH - length, "%s%s", i ? "," : "", item);
  }
}

#define RequireOf(given, condition, format, ...)                                                                       \
  Require(condition, (given)->comm, "%s %.200s: " format, (given)->name, (given)->text, __VA_ARGS__)

static PetscErrorCode ParseReal(const Given *given, const char item[], OptionRange range, PetscReal *value)
{
  char           *end;
  const PetscReal number = strtod(item, &end);

  PetscFunctionBegin;
  RequireOf(given, end != item && !*end, "\"%.60s\" is not a number", item);
  RequireOf(given, isfinite(number), "%.60s is not a finite number", item);
  RequireOf(given, range != OPTION_NONNEGATIVE || number >= 0, "%.60s must not be negative", item);
  RequireOf(given, range != OPTION_POSITIVE || number > 0, "%.60s must be positive", item);
  RequireOf(given, range != OPTION_UNIT_INTERVAL || (number >= 0 && number <= 1), "%.60s must lie between 0 and 1",
            item);
  *value = number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseInt(const Given *given, const char item[], PetscInt least, PetscInt most, PetscInt *value)
{
  char     *end;
  long long number;

  PetscFunctionBegin;
  errno  = 0;
  number = strtoll(item, &end, 10);
  if (*end) { /* 1e3 or 10.0 */
    const double real = strtod(item, &end);

    RequireOf(given, !*end && real == floor(real), "\"%.60s\" is not a whole number", item);
    errno  = fabs(real) < 0x1p63 ? 0 : ERANGE;
    number = errno ? (real > 0 ? LLONG_MAX : LLONG_MIN) : (long long)real;
  }
  RequireOf(given, number >= least, "%.60s must be at least %" PetscInt_FMT, item, least);
  RequireOf(given, number <= most && errno != ERANGE, "%.60s must be at most %" PetscInt_FMT, item, most);
  *value = (PetscInt)number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The index of a word in a NULL-terminated list, whatever its case, or -1. */
static PetscInt IndexOf(const char word[], const char *const list[])
{
  for (PetscInt i = 0; list[i]; i++)
    if (!strcasecmp(word, list[i])) return i;
  return -1;
}

static PetscErrorCode ParseBool(const Given *given, const char item[], PetscBool *value)
{
  const PetscInt index =
      IndexOf(item, (const char *const[]){"0", "1", "false", "true", "no", "yes", "off", "on", NULL});

  PetscFunctionBegin;
  RequireOf(given, index >= 0, "\"%.60s\" is neither true (1, yes, on) nor false (0, no, off)", item);
  *value = index % 2 ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CountItems(const char text[])
{
  PetscInt count = 1;

  for (; *text; text++) count += *text == ',';
  return count;
}

/* Parses the CountItems() items of the option's value. */
static PetscErrorCode Parse(const Given *given, Rule rule, void *values)
{
  const char *next = given->text;

  PetscFunctionBegin;
  for (PetscInt i = 0; next; i++) {
    const char *first = next, *end = first + strcspn(first, ",");
    char        item[PETSC_MAX_OPTION_NAME];

    next = *end ? end + 1 : NULL;
    while (first < end && isspace((unsigned char)*first)) first++;
    while (first < end && isspace((unsigned char)end[-1])) end--;
    RequireOf(given, first < end, "item %" PetscInt_FMT " of the list is empty", i + 1);
    RequireOf(given, (size_t)(end - first) < sizeof(item), "item %" PetscInt_FMT " is too long; commas separate items",
              i + 1);
    (void)snprintf(item, sizeof(item), "%.*s", (int)(end - first), first);
    if (rule.kind == KIND_REAL) PetscCall(ParseReal(given, item, rule.range, (PetscReal *)values + i));
    else if (rule.kind == KIND_INT) PetscCall(ParseInt(given, item, rule.least, rule.most, (PetscInt *)values + i));
    else if (rule.kind == KIND_BOOL) PetscCall(ParseBool(given, item, (PetscBool *)values + i));
    else PetscCall(PetscStrallocpy(item, (char **)values + i));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads `count` items, or one that stands for all. */
static PetscErrorCode ReadEach(OptionItems items, const char name[], const char help[], Rule rule, PetscInt count,
                               void *values, PetscBool *set)
{
  const size_t size = item_size[rule.kind];
  char         shown[SHOWN_LENGTH];
  Given        given;
  PetscInt     found;

  PetscFunctionBegin;
  Show(rule.kind, count, values, shown);
  PetscCall(Find(items, name, help, shown, &given));
  if (set) *set = given.set;
  if (!given.set) PetscFunctionReturn(PETSC_SUCCESS);
  if (!given.text && rule.kind == KIND_BOOL) given.text = "true";
  Require(given.text, given.comm, "%s needs a value", given.name);
  found = CountItems(given.text);
  RequireOf(&given, found == 1 || count > 1, "takes one value, not a list%s",
            rule.kind == KIND_REAL ? "; decimals take a point" : "");
  RequireOf(&given, found == 1 || found == count,
            "takes %" PetscInt_FMT " values, or one for all, but has %" PetscInt_FMT, count, found);
  PetscCall(Parse(&given, rule, values));
  for (PetscInt i = found; i < count; i++) PetscCall(PetscMemcpy((char *)values + i * size, values, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads a list of any length into a new array, or leaves *list NULL. `old` holds the *count defaults. */
static PetscErrorCode ReadList(OptionItems items, const char name[], const char help[], Rule rule, const void *old,
                               PetscInt *count, void **list)
{
  char  shown[SHOWN_LENGTH];
  Given given;

  PetscFunctionBegin;
  *list = NULL;
  Show(rule.kind, old ? *count : 0, old, shown);
  PetscCall(Find(items, name, help, shown, &given));
  if (!given.set) PetscFunctionReturn(PETSC_SUCCESS);
  Require(given.text, given.comm, "%s needs a value", given.name);
  PetscCall(PetscMalloc(CountItems(given.text) * item_size[rule.kind], list));
  PetscCall(Parse(&given, rule, *list));
  *count = CountItems(given.text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OptionRealEach(OptionItems items, const char name[], const char help[], OptionRange range,
                              PetscInt count, PetscReal values[], PetscBool *set)
{
  return ReadEach(items, name, help, (Rule){.kind = KIND_REAL, .range = range}, count, values, set);
}

PetscErrorCode OptionIntEach(OptionItems items, const char name[], const char help[], PetscInt least, PetscInt most,
                             PetscInt count, PetscInt values[], PetscBool *set)
{
  return ReadEach(items, name, help, (Rule){.kind = KIND_INT, .least = least, .most = most}, count, values, set);
}

PetscErrorCode OptionBoolEach(OptionItems items, const char name[], const char help[], PetscInt count,
                              PetscBool values[], PetscBool *set)
{
  return ReadEach(items, name, help, (Rule){.kind = KIND_BOOL}, count, values, set);
}

PetscErrorCode OptionReal(OptionItems items, const char name[], const char help[], OptionRange range, PetscReal *value,
                          PetscBool *set)
{
  return OptionRealEach(items, name, help, range, 1, value, set);
}

PetscErrorCode OptionInt(OptionItems items, const char name[], const char help[], PetscInt least, PetscInt most,
                         PetscInt *value, PetscBool *set)
{
  return OptionIntEach(items, name, help, least, most, 1, value, set);
}

PetscErrorCode OptionBool(OptionItems items, const char name[], const char help[], PetscBool *value, PetscBool *set)
{
  return OptionBoolEach(items, name, help, 1, value, set);
}

PetscErrorCode OptionChoice(OptionItems items, const char name[], const char help[], const char *const choices[],
                            PetscInt *value, PetscBool *set)
{
  char        listed[SHOWN_LENGTH] = "", full_help[4 * SHOWN_LENGTH];
  const char *shown                = "chosen";
  Given       given;

  PetscFunctionBegin;
  for (PetscInt i = 0; choices[i]; i++) {
    if (i) PetscCall(PetscStrlcat(listed, choices[i + 1] ? ", " : " or ", sizeof(listed)));
    PetscCall(PetscStrlcat(listed, choices[i], sizeof(listed)));
    if (i == *value) shown = choices[i];
  }
  PetscCall(PetscSNPrintf(full_help, sizeof(full_help), "%s (%s)", help, listed));
  PetscCall(Find(items, name, full_help, shown, &given));
  if (set) *set = given.set;
  if (!given.set) PetscFunctionReturn(PETSC_SUCCESS);
  Require(given.text, given.comm, "%s needs a value: %s", given.name, listed);
  RequireOf(&given, IndexOf(given.text, choices) >= 0, "choose %s", listed);
  *value = IndexOf(given.text, choices);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OptionText(OptionItems items, const char name[], const char help[], char **value)
{
  Given given;

  PetscFunctionBegin;
  PetscCall(Find(items, name, help, *value ? *value : "", &given));
  if (!given.set) PetscFunctionReturn(PETSC_SUCCESS);
  Require(given.text, given.comm, "%s needs a value", given.name);
  PetscCall(PetscFree(*value));
  PetscCall(PetscStrallocpy(given.text, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OptionReals(OptionItems items, const char name[], const char help[], OptionRange range, PetscInt *count,
                           PetscReal **values)
{
  void *list;

  PetscFunctionBegin;
  PetscCall(ReadList(items, name, help, (Rule){.kind = KIND_REAL, .range = range}, *values, count, &list));
  if (!list) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(*values));
  *values = list;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OptionInts(OptionItems items, const char name[], const char help[], PetscInt least, PetscInt most,
                          PetscInt *count, PetscInt **values)
{
  void *list;

  PetscFunctionBegin;
  PetscCall(ReadList(items, name, help, (Rule){.kind = KIND_INT, .least = least, .most = most}, *values, count, &list));
  if (!list) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(*values));
  *values = list;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OptionWords(OptionItems items, const char name[], const char help[], PetscInt *count, char ***words)
{
  const PetscInt old_count = *words ? *count : 0;
  void          *list;

  PetscFunctionBegin;
  PetscCall(ReadList(items, name, help, (Rule){.kind = KIND_WORD}, *words, count, &list));
  if (!list) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < old_count; i++) PetscCall(PetscFree((*words)[i]));
  PetscCall(PetscFree(*words));
  *words = list;
  PetscFunctionReturn(PETSC_SUCCESS);
}

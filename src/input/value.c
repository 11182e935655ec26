#include "input/value.h"
#include "base/overflow.h"
#include "base/search.h"
#include "input/expression.h"
#include "input/table.h"

enum { TIME = 3, TEMPERATURE = 4 }; /* places in EXPRESSION_VARIABLES, after the coordinates */

/* A constant if it uses no variable, a table if that has rows, and otherwise an expression. */
struct _n_Value {
  char            *option, *text;
  int              uses;
  PetscReal        constant;
  Table            table;
  Expression       expression;
  IntervalFunction bounds; /* of the expression */
};

/* Such a value needs no parser, which matters for thousands of them. */
static PetscBool IsPlainNumber(const char text[], PetscReal *number)
{
  char *end;

  *number = strtod(text, &end);
  return end > text && !*end && !text[strspn(text, "0123456789+-.eE")] && isfinite(*number) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode SetUp(MPI_Comm comm, const char option[], const char text[], int allowed, int table_over,
                            Value value)
{
  PetscFunctionBegin;
  text += strspn(text, " \t");
  if (text[0] == '@') {
    Require(table_over & allowed, comm, "%s %s: this value cannot be a table", option, text);
    Require(text[1], comm, "%s: the name of a file must follow the @", option);
    PetscCall(TableRead(comm, option, text + 1, table_over == VALUE_U ? "temperature" : "time", &value->table));
    value->uses = table_over;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (IsPlainNumber(text, &value->constant)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ExpressionCompile(comm, option, text, allowed, &value->expression));
  value->uses = value->expression.uses;
  if (value->uses) PetscFunctionReturn(IntervalFunctionCreate(text, &value->bounds));
  value->constant = ExpressionEvaluate(&value->expression);
  ExpressionClear(&value->expression);
  Require(isfinite(value->constant), comm, "%s %.200s: the value is not finite", option, text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ValueCreate(MPI_Comm comm, const char option[], const char text[], int allowed, int table_over,
                           Value *value)
{
  Value created;

  PetscFunctionBegin;
  PetscCall(PetscNew(&created));
  PetscCall(SetUp(comm, option, text, allowed, table_over, created));
  PetscCall(PetscStrallocpy(option, &created->option));
  PetscCall(PetscStrallocpy(text, &created->text));
  *value = created;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OptionValue(OptionItems items, const char name[], const char help[], int allowed, int table_over,
                           Value *value)
{
  char        option[PETSC_MAX_OPTION_NAME], *text = NULL;
  const char *given;
  PetscBool   set;

  PetscFunctionBegin;
  if (*value) PetscCall(PetscStrallocpy((*value)->text, &text)); /* the default that -help shows */
  PetscCall(OptionText(items, name, help, &text));
  PetscCall(PetscSNPrintf(option, sizeof(option), "-%s%s", items->prefix ? items->prefix : "", name + 1));
  PetscCall(OverflowFindPair(items->options, option, &given, &set));
  if (set) {
    PetscCall(ValueDestroy(value));
    PetscCall(ValueCreate(items->comm, option, text, allowed, table_over, value));
  }
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ValueDestroy(Value *value)
{
  PetscFunctionBegin;
  if (!*value) PetscFunctionReturn(PETSC_SUCCESS);
  ExpressionClear(&(*value)->expression);
  PetscCall(IntervalFunctionDestroy(&(*value)->bounds));
  PetscCall(TableClear(&(*value)->table));
  PetscCall(PetscFree((*value)->option));
  PetscCall(PetscFree((*value)->text));
  PetscCall(PetscFree(*value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *ValueOption(Value value)
{
  return value->option;
}

const char *ValueText(Value value)
{
  return value->text;
}

int ValueUses(Value value)
{
  return value ? value->uses : 0;
}

PetscBool ValueIsSmooth(Value value)
{
  return ValueUses(value) && !value->table.count ? value->expression.smooth : PETSC_TRUE;
}

void ValueGetNodes(Value value, PetscInt *count, const PetscReal **nodes)
{
  *count = value ? value->table.count : 0;
  *nodes = value ? value->table.nodes : NULL;
}

/* Every kind of value takes its variables from the expression's array. */
static PetscReal *SetVariables(Value value, const PetscReal point[3], PetscReal t, PetscReal u)
{
  PetscReal *variable = value->expression.variable;

  for (int d = 0; d < 3; d++) variable[d] = point && value->uses & VALUE_X << d ? point[d] : 0;
  variable[TIME]        = t;
  variable[TEMPERATURE] = u;
  return variable;
}

static PetscReal Evaluate(Value value)
{
  if (value->expression.parser) return ExpressionEvaluate(&value->expression);
  if (!value->uses) return value->constant;
  return TableAt(&value->table, value->expression.variable[value->uses == VALUE_U ? TEMPERATURE : TIME]);
}

static void NoteNotFinite(Value value, PetscReal result)
{
  char   place[256] = "";
  size_t length     = 0;

  for (int i = 0; EXPRESSION_VARIABLES[i]; i++)
    if (value->uses & 1 << i)
      length += snprintf(place + length, sizeof(place) - length, "%s%c = %g", length ? ", " : "",
                         EXPRESSION_VARIABLES[i], value->expression.variable[i]);
  FaultNote("%s %.200s is %s at %s", value->option, value->text, isnan(result) ? "not a number (NaN)" : "infinite",
            place);
}

PetscReal ValueAt(Value value, const PetscReal point[3], PetscReal t, PetscReal u)
{
  (void)SetVariables(value, point, t, u);
  return Evaluate(value);
}

void ValueAlong(Value value, PetscInt count, PetscInt axis, const PetscReal along[], const PetscReal point[3],
                PetscReal t, const PetscReal u[], PetscReal result[])
{
  const int      moves = value->uses & VALUE_X << axis, heats = value->uses & VALUE_U;
  const PetscInt distinct = moves || heats ? count : PetscMin(count, 1);
  PetscReal     *variable = SetVariables(value, point, t, 0);

  for (PetscInt i = 0; i < distinct; i++) {
    if (moves) variable[axis] = along[i];
    if (heats) variable[TEMPERATURE] = u[i];
    result[i] = Evaluate(value);
    if (PetscUnlikely(!isfinite(result[i])) && !FaultIsNoted()) NoteNotFinite(value, result[i]);
  }
  for (PetscInt i = distinct; i < count; i++) result[i] = result[0];
}

Interval ValueBounds(Value value, const Interval variable[5])
{
  if (value->bounds) return IntervalFunctionEvaluate(value->bounds, variable);
  if (!value->uses) return (Interval){value->constant, value->constant, PETSC_FALSE};
  const Table    *table  = &value->table;
  const Interval  over   = variable[value->uses == VALUE_U ? TEMPERATURE : TIME];
  const PetscReal ends[] = {TableAt(table, over.low), TableAt(table, over.high)};
  Interval        bounds = {fmin(ends[0], ends[1]), fmax(ends[0], ends[1]), PETSC_FALSE};

  for (PetscInt i = CountUpTo(table->count, table->nodes, over.low); i < table->count && table->nodes[i] <= over.high;
       i++)
    bounds = (Interval){fmin(bounds.low, table->values[i]), fmax(bounds.high, table->values[i]), PETSC_TRUE};
  return bounds;
}

#include "input/table/table.h"
#include "base/search.h"

#define BLOCK 32 /* rows in a leaf of the tree of extremes */

/* Whether a header such as "flux, time" names the first column last. */
static PetscBool IsSwapped(const char header[], const char over[])
{
  const char *second = strpbrk(header, ",;\t"), *name = strcasestr(header, over);

  if (!second || name != second + strspn(second, ",;\t \"")) return PETSC_FALSE;
  name += strlen(over);
  return strchr("\"([", name[strspn(name, " ")]) ? PETSC_TRUE : PETSC_FALSE; /* at most a unit follows */
}

static TableArgument ArgumentOf(const char header[])
{
  static const char *const temperatures[] = {"temp", "°", "deg", "(K)", "[K]", "(C)", "[C]", "kelvin", "celsius"};
  char                     first[64];

  (void)snprintf(first, sizeof(first), "%.*s", (int)strcspn(header, strpbrk(header, ",;\t") ? ",;\t" : " "), header);
  if (strcasestr(first, "time") || strcasestr(first, "temps") || strstr(first, "(s)") || strstr(first, "[s]"))
    return TABLE_OVER_TIME;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(temperatures); i++)
    if (strcasestr(first, temperatures[i])) return TABLE_OVER_TEMPERATURE;
  return TABLE_OVER_UNKNOWN;
}

PetscErrorCode TableRead(MPI_Comm comm, const char option[], const char path[], const char over[], Table *table)
{
  char meaning[64];
  Rows rows = {.comm = comm, .option = option, .path = path, .columns = 2, .meaning = meaning};

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(meaning, sizeof(meaning), "%s, value", over));
  rows.advice = "; a named table reads more kinds of file (see -table_names)";
  PetscCall(RowsRead(&rows));
  Require(!IsSwapped(rows.header, over), comm,
          "%s: the header of %s has the %s in the second column; it must be the first", option, path, over);
  *table = (Table){.outside = TABLE_UNCHOSEN, .argument = ArgumentOf(rows.header)};
  PetscCall(TableSetRows(table, &rows, over, PETSC_FALSE));
  PetscCall(RowsClear(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CountBlocks(const Table *table)
{
  return (table->count + BLOCK - 1) / BLOCK;
}

static void Widen(PetscReal range[2], PetscReal low, PetscReal high)
{
  range[0] = PetscMin(range[0], low);
  range[1] = PetscMax(range[1], high);
}

/* Entry i of the tree covers entries 2 i and 2 i + 1, and the blocks are its second half. */
static PetscErrorCode Index(Table *table)
{
  const PetscInt blocks = CountBlocks(table);
  PetscInt       jumps  = 0;

  PetscFunctionBegin;
  for (PetscInt i = 1; i < table->count; i++) jumps += table->nodes[i] == table->nodes[i - 1];
  PetscCall(PetscMalloc2(jumps, &table->jumps, 2 * blocks, &table->extremes));
  for (PetscInt i = 1; i < table->count; i++)
    if (table->nodes[i] == table->nodes[i - 1]) table->jumps[table->jumps_count++] = table->nodes[i];
  for (PetscInt i = 0; i < 2 * blocks; i++) table->extremes[i][0] = INFINITY, table->extremes[i][1] = -INFINITY;
  for (PetscInt i = 0; i < table->count; i++)
    Widen(table->extremes[blocks + i / BLOCK], table->values[i], table->values[i]);
  for (PetscInt i = 2 * blocks - 1; i > 1; i--)
    Widen(table->extremes[i / 2], table->extremes[i][0], table->extremes[i][1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Append(Table *table, PetscReal node, PetscReal value)
{
  table->nodes[table->count]    = node;
  table->values[table->count++] = value;
}

PetscErrorCode TableSetRows(Table *table, const Rows *rows, const char over[], PetscBool steps)
{
  const PetscInt room = steps ? 2 * rows->count : rows->count;

  PetscFunctionBegin;
  table->count = table->jumps_count = 0;
  PetscCall(PetscMalloc2(room, &table->nodes, room, &table->values));
  for (int i = 0; i < rows->count; i++) {
    const PetscReal node = rows->values[2 * i], value = rows->values[2 * i + 1];
    const PetscInt  last = table->count - 1;

    if (i && node == table->nodes[last] && value == table->values[last]) continue; /* a copied row is no jump */
    RequireOfRow(rows, i, !i || node >= table->nodes[last],
                 "the %s falls below that on line %d; sort the rows by rising %s", over, rows->lines[i - 1], over);
    if (last > 0 && node == table->nodes[last - 1]) {
      RequireOfRow(rows, i, steps, "a third value at the same %s; a jump takes two", over);
      table->count--;
    } else if (steps && i && node > table->nodes[last] && value != table->values[last])
      Append(table, node, table->values[last]);
    Append(table, node, value);
  }
  Require(table->outside != TABLE_REPEAT || table->nodes[table->count - 1] > table->nodes[0], rows->comm,
          "%s: %s cannot repeat, as its period from the first row to the last is 0", rows->option, rows->path);
  PetscCall(Index(table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TableClear(Table *table)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(table->name));
  PetscCall(PetscFree2(table->nodes, table->values));
  PetscCall(PetscFree2(table->jumps, table->extremes));
  *table = (Table){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Period(const Table *table)
{
  return table->nodes[table->count - 1] - table->nodes[0];
}

/* The whole periods that lie between the first row and an argument. */
static PetscReal CountPeriods(const Table *table, PetscReal at)
{
  if (table->outside != TABLE_REPEAT) return 0;
  const PetscReal periods = floor((at - table->nodes[0]) / Period(table));

  return at - periods * Period(table) < table->nodes[0] ? periods - 1 : periods;
}

static PetscReal Interpolate(const Table *table, PetscReal at)
{
  const PetscReal *node = table->nodes, *value = table->values;
  const PetscInt   high = CountUpTo(table->count, node, at), low = high - 1;

  if (isnan(at)) return at;
  if (high == 0) return value[0];
  if (high == table->count) return value[low];
  return value[low] + (at - node[low]) / (node[high] - node[low]) * (value[high] - value[low]);
}

PetscReal TableAt(const Table *table, PetscReal at)
{
  return Interpolate(table, at - CountPeriods(table, at) * Period(table));
}

/* Widens a range to the values between two arguments of the first period. */
static void WidenBetween(const Table *table, PetscReal from, PetscReal to, PetscReal range[2])
{
  const PetscReal ends[2] = {Interpolate(table, from), Interpolate(table, to)}, *value = table->values;
  PetscInt        low = CountUpTo(table->count, table->nodes, from), high = CountUpTo(table->count, table->nodes, to);

  Widen(range, fmin(ends[0], ends[1]), fmax(ends[0], ends[1]));
  for (; low < high && low % BLOCK; low++) Widen(range, value[low], value[low]);
  for (; low < high && high % BLOCK; high--) Widen(range, value[high - 1], value[high - 1]);
  for (low = CountBlocks(table) + low / BLOCK, high = CountBlocks(table) + high / BLOCK; low < high;
       low = (low + 1) / 2, high /= 2) {
    if (low % 2) Widen(range, table->extremes[low][0], table->extremes[low][1]);
    if (high % 2) Widen(range, table->extremes[high - 1][0], table->extremes[high - 1][1]);
  }
}

void TableGetRange(const Table *table, PetscReal from, PetscReal to, PetscReal range[2])
{
  const PetscReal first = CountPeriods(table, from), last = CountPeriods(table, to), period = Period(table);

  range[0] = INFINITY, range[1] = -INFINITY;
  if (!(last - first <= 1)) WidenBetween(table, -INFINITY, INFINITY, range);
  else WidenBetween(table, from - first * period, to - first * period, range);
  if (last - first == 1) WidenBetween(table, -INFINITY, to - last * period, range);
}

/* The first of a list's entries that lies after an argument once it is shifted. */
static PetscReal NextShifted(PetscInt count, const PetscReal list[], PetscReal shift, PetscReal after)
{
  PetscInt next = CountUpTo(count, list, after - shift);

  while (next < count && list[next] + shift <= after) next++;
  return next < count ? list[next] + shift : INFINITY;
}

PetscReal TableNextRow(const Table *table, PetscReal after, PetscBool jumps_only)
{
  const PetscInt   count = jumps_only ? table->jumps_count : table->count;
  const PetscReal *list  = jumps_only ? table->jumps : table->nodes;
  const PetscReal  shift = CountPeriods(table, after) * Period(table), next = NextShifted(count, list, shift, after);

  if (table->outside != TABLE_REPEAT || isfinite(next)) return next;
  const PetscReal seam = table->nodes[0] + shift + Period(table);

  if (seam > after && table->values[0] != table->values[table->count - 1]) return seam;
  return NextShifted(count, list, shift + Period(table), after);
}

const Table *TablesFind(const Tables *tables, const char name[], size_t length)
{
  for (PetscInt i = 0; tables && i < tables->count; i++)
    if (!strncmp(tables->table[i].name, name, length) && !tables->table[i].name[length]) return &tables->table[i];
  return NULL;
}

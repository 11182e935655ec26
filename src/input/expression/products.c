#include "input/expression/products.h"
#include "input/text.h"

enum { PLACE, TIME };

typedef struct {
  const Tree *tree;
  size_t      longest;
  PetscBool   failed;
} Separator;

static PETSC_ATTRIBUTE_FORMAT(1, 2) char *Print(const char format[], ...)
{
  va_list arguments;
  char   *text;

  va_start(arguments, format);
  if (vasprintf(&text, format, arguments) < 0) text = NULL;
  va_end(arguments);
  return TextAllocated(text);
}

static char *Times(const char a[], const char b[])
{
  return !strcmp(a, "1") ? Print("%s", b) : !strcmp(b, "1") ? Print("%s", a) : Print("(%s)*(%s)", a, b);
}

void ProductTextsFree(ProductTexts *texts)
{
  for (int i = 0; i < 2 * texts->count; i++) free(texts->text[i / 2][i % 2]);
  texts->count = 0;
}

/* Takes over two factors. A product that shares one with an earlier product joins that. */
static void Add(Separator *s, ProductTexts *sum, char *place, char *time)
{
  char *factor[2] = {place, time};

  for (int i = 0; i < 2 * sum->count; i++) {
    char    **known = sum->text[i / 2], *joined;
    const int other = !(i % 2);

    if (strcmp(known[i % 2], factor[i % 2]) != 0) continue;
    joined = Print("(%s)+(%s)", known[other], factor[other]);
    free(known[other]), free(place), free(time);
    known[other] = joined;
    return;
  }
  if (sum->count < MOST_PRODUCTS && strlen(place) <= s->longest && strlen(time) <= s->longest)
    memcpy(sum->text[sum->count++], factor, sizeof(factor));
  else s->failed = PETSC_TRUE, free(place), free(time);
}

static int IsMixed(const Node *node)
{
  return node->uses & 1 << VARIABLE_T && node->uses != 1 << VARIABLE_T;
}

static char *TextOf(const Separator *s, const Node *node)
{
  return Print("%.*s", node->end - node->start, s->tree->text + node->start);
}

/* Multiplies the two factors by the parts of a condition, which && may join. */
static void SplitCondition(Separator *s, const Node *node, char *factor[2])
{
  if (IsMixed(node) && NodeSymbol(node) == '&') {
    for (int i = 0; i < 2; i++) SplitCondition(s, node->child[i], factor);
    return;
  }
  char **known = &factor[node->uses == 1 << VARIABLE_T ? TIME : PLACE], *part = TextOf(s, node);
  char  *both = *known ? Print("%s&&(%s)", *known, part) : Print("(%s)", part);

  if (IsMixed(node)) s->failed = PETSC_TRUE;
  free(*known), free(part);
  *known = both;
}

/* A factor where a condition, which may be NULL, holds or does not; it is not evaluated elsewhere. */
static char *Where(const char condition[], int holds, const char factor[])
{
  if (!condition) return Print("%s", factor);
  return holds ? Print("%s?(%s):0", condition, factor) : Print("%s?0:(%s)", condition, factor);
}

static ProductTexts Separate(Separator *s, const Node *node);

/* Takes over the two branches. */
static ProductTexts Choose(Separator *s, const Node *condition, ProductTexts yes, ProductTexts no)
{
  ProductTexts sum     = {0};
  char        *part[2] = {NULL, NULL};

  SplitCondition(s, condition, part);
  for (int i = 0; i < yes.count; i++)
    Add(s, &sum, Where(part[PLACE], 1, yes.text[i][PLACE]), Where(part[TIME], 1, yes.text[i][TIME]));
  for (int i = 0; i < no.count; i++) {
    if (part[TIME]) Add(s, &sum, Print("%s", no.text[i][PLACE]), Where(part[TIME], 0, no.text[i][TIME]));
    if (part[PLACE]) Add(s, &sum, Where(part[PLACE], 0, no.text[i][PLACE]), Where(part[TIME], 1, no.text[i][TIME]));
  }
  free(part[PLACE]), free(part[TIME]);
  ProductTextsFree(&yes), ProductTextsFree(&no);
  return sum;
}

/* Takes over the two operands. */
static ProductTexts Combine(Separator *s, char symbol, ProductTexts a, ProductTexts b)
{
  ProductTexts sum = {0};

  for (int i = 0; strchr("+-", symbol) && i < a.count + b.count; i++) {
    char *const *factor = i < a.count ? a.text[i] : b.text[i - a.count];

    Add(s, &sum, Times(i >= a.count && symbol == '-' ? "-1" : "1", factor[PLACE]), Print("%s", factor[TIME]));
  }
  if (symbol == '/' && b.count != 1) s->failed = PETSC_TRUE;
  for (int i = 0; strchr("*/", symbol) && i < a.count * b.count; i++) {
    char *const *x = a.text[i / b.count], *const *y = b.text[i % b.count];
    char        *factor[2];

    for (int f = 0; f < 2; f++)
      factor[f] = symbol == '*' || !strcmp(y[f], "1") ? Times(x[f], y[f]) : Print("(%s)/(%s)", x[f], y[f]);
    Add(s, &sum, factor[PLACE], factor[TIME]);
  }
  ProductTextsFree(&a), ProductTextsFree(&b);
  return sum;
}

static ProductTexts Separate(Separator *s, const Node *node)
{
  const char   symbol = NodeSymbol(node);
  ProductTexts sum    = {0};

  if (s->failed || (node->kind == NODE_NUMBER && node->number == 0)) return sum;
  if (node->uses == 1 << VARIABLE_T) Add(s, &sum, Print("1"), TextOf(s, node));
  else if (!IsMixed(node)) Add(s, &sum, TextOf(s, node), Print("1"));
  else if (node->kind == NODE_CONDITIONAL)
    return Choose(s, node->child[0], Separate(s, node->child[1]), Separate(s, node->child[2]));
  else if (symbol == '&') return Choose(s, node, (ProductTexts){1, {{Print("1"), Print("1")}}}, sum);
  else if (symbol && strchr("+-*/", symbol))
    return Combine(s, symbol, Separate(s, node->child[0]), Separate(s, node->child[1]));
  else s->failed = PETSC_TRUE;
  return sum;
}

ProductTexts TreeSeparate(const Tree *tree, size_t longest)
{
  Separator    separator = {tree, longest, PETSC_FALSE};
  ProductTexts texts     = Separate(&separator, tree->root);

  for (int i = 0; i < 2 * texts.count; i++)
    if (strlen(texts.text[i / 2][i % 2]) > longest) separator.failed = PETSC_TRUE;
  if (separator.failed) ProductTextsFree(&texts);
  return texts;
}

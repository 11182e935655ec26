#include "input/options/yamlpieces.h"
#include <ctype.h>
#include "input/text.h"

#define KEYS_A_PIECE 64 /* which leaves room for what anchors add */

typedef struct {
  const char *start;
  int         length, indent;
  int         parent; /* the key that it lies under or continues, or -1 */
  int         is_key, in_anchor, kept;
} Line;

static int CountOf(const char text[], size_t length, char symbol)
{
  int count = 0;

  for (size_t i = 0; i < length; i++) count += text[i] == symbol;
  return count;
}

int YamlCountPieces(const char text[])
{
  return CountOf(text, strlen(text), ':') / KEYS_A_PIECE + 1;
}

static Line ReadLine(const char start[])
{
  Line        line = {.start = start, .length = (int)strcspn(start, "\n"), .indent = (int)strspn(start, " ")};
  const char *mark = memchr(start, '&', (size_t)line.length);

  line.is_key    = !strchr("#-", start[line.indent]) && memchr(start, ':', (size_t)line.length);
  line.in_anchor = mark && mark > start && mark[-1] == ' ' && isalpha((unsigned char)mark[1]);
  return line;
}

/* Reads the lines, and keeps the piece's own keys and those of anchors. */
static void ChooseKeys(const char text[], int piece, int count, Line line[])
{
  for (int i = 0, keys = 0, last_key = -1; i < count; text += line[i++].length + 1) {
    int parent = last_key;

    line[i] = ReadLine(text);
    while (parent >= 0 && line[parent].indent + line[i].is_key > line[i].indent) parent = line[parent].parent;
    line[i].parent = parent;
    line[i].in_anchor |= parent >= 0 && line[parent].in_anchor;
    line[i].kept = line[i].in_anchor || (line[i].is_key ? keys / KEYS_A_PIECE == piece : parent < 0);
    keys += CountOf(text, (size_t)line[i].length, ':');
    if (line[i].is_key) last_key = i;
  }
}

char *YamlPiece(const char text[], int piece)
{
  const int count  = CountOf(text, strlen(text), '\n');
  Line     *line   = TextAllocated(calloc((size_t)count + 1, sizeof(*line)));
  char     *result = TextAllocated(malloc(strlen(text) + 1)), *end = result, *last = result;

  ChooseKeys(text, piece, count, line);
  for (int i = count - 1; i >= 0; i--)
    if (line[i].kept && line[i].parent >= 0) line[line[i].parent].kept = 1;
  for (int i = 0; i < count; i++) {
    const int kept = line[i].kept || (!line[i].is_key && line[line[i].parent].kept);

    if (kept) end = (char *)memcpy(end, line[i].start, (size_t)line[i].length) + line[i].length;
    *end++ = '\n';
    if (kept) last = end;
  }
  *last = '\0';
  free(line);
  return result;
}

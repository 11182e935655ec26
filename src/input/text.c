/* Options files are read before PETSc starts, so this file takes its memory from the C library. */
#include "input/text.h"
#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <sys/stat.h>
#include "base/hash.h"

static TextFile *latest;

void *TextAllocated(void *memory)
{
  if (memory) return memory;
  (void)fputs("Out of memory while reading the input\n", stderr);
  (void)MPI_Abort(MPI_COMM_WORLD, PETSC_ERR_MEM);
  abort();
}

const TextFile *TextLatestFile(void)
{
  return latest;
}

const char *TextReadBy(const char path[])
{
  struct stat file;

  if (stat(path, &file) || !S_ISREG(file.st_mode)) return NULL;
  for (const TextFile *source = latest; source; source = source->earlier)
    if (source->device == file.st_dev && source->inode == file.st_ino) return source->option;
  return NULL;
}

static void Remember(const char option[], const char path[], const char text[], TextRole role)
{
  struct stat file;
  TextFile   *source;

  if (stat(path, &file)) return;
  source          = TextAllocated(malloc(sizeof(*source)));
  *source         = (TextFile){.earlier = latest, .device = file.st_dev, .inode = file.st_ino};
  source->option  = TextAllocated(strdup(option));
  source->path    = TextAllocated(strdup(path));
  source->is_data = role == TEXT_DATA ? PETSC_TRUE : PETSC_FALSE;
  source->hash    = HashText(text, strlen(text));
  if (role == TEXT_OPTIONS) source->text = TextAllocated(strdup(text));
  latest = source;
}

/* Looks for a relative path beside the options files, from the latest on: first beside those that mention it. */
static PetscBool FindBeside(const char path[], char found[PETSC_MAX_PATH_LEN])
{
  struct stat file;

  if (path[0] == '/' || !stat(path, &file)) return PETSC_FALSE;
  for (int any = 0; any < 2; any++)
    for (const TextFile *source = latest; source; source = source->earlier) {
      const char *slash = strrchr(source->path, '/');

      if (!source->text || !slash || !(any || strstr(source->text, path))) continue;
      if (snprintf(found, PETSC_MAX_PATH_LEN, "%.*s/%s", (int)(slash - source->path), source->path, path) <
              PETSC_MAX_PATH_LEN &&
          !stat(found, &file))
        return PETSC_TRUE;
    }
  return PETSC_FALSE;
}

const char *TextLocate(const char path[], char room[PETSC_MAX_PATH_LEN])
{
  return FindBeside(path, room) ? room : path;
}

/* All the bytes of a file or a pipe, or NULL with the reason in errno. */
static char *ReadBytes(const char path[], size_t *size)
{
  const size_t limit = (size_t)TEXT_MAX_MEBIBYTES << 20;
  FILE        *file  = fopen(path, "rb");
  char        *bytes = NULL;
  size_t       room  = 0;
  int          error;

  if (!file) return NULL;
  for (*size = 0; *size == room && room <= limit;) {
    room  = PetscMin(2 * room + 4096, limit + 1);
    bytes = TextAllocated(realloc(bytes, room));
    *size += fread(bytes + *size, 1, room - *size, file);
  }
  error = ferror(file) ? errno : *size > limit ? EFBIG : 0;
  (void)fclose(file);
  if (!error) return bytes;
  free(bytes);
  errno = error;
  return NULL;
}

/* The encoding, by a byte-order mark or else by where the zero bytes of ASCII characters fall. */
static const char *EncodingOf(const char bytes[], size_t size)
{
  const size_t sample   = PetscMin(size, 4096);
  size_t       zeros[2] = {0, 0};

  if (size >= 4 && !memcmp(bytes, "\xFF\xFE\0\0", 4)) return "UTF-32LE";
  if (size >= 4 && !memcmp(bytes, "\0\0\xFE\xFF", 4)) return "UTF-32BE";
  if (size >= 2 && !memcmp(bytes, "\xFF\xFE", 2)) return "UTF-16LE";
  if (size >= 2 && !memcmp(bytes, "\xFE\xFF", 2)) return "UTF-16BE";
  for (size_t i = 0; i < sample; i++) zeros[i % 2] += !bytes[i];
  if (zeros[1] > 4 * zeros[0] + sample / 16) return "UTF-16LE";
  if (zeros[0] > 4 * zeros[1] + sample / 16) return "UTF-16BE";
  return "UTF-8";
}

/* The bytes as UTF-8, or NULL if they are not text. Where a file is not valid UTF-8, a byte is taken as Windows-1252,
   or as "?": any other code page only garbles comments and headers. */
static char *Decode(char bytes[], size_t size)
{
  const char     *encoding = EncodingOf(bytes, size);
  const PetscBool narrow   = strcmp(encoding, "UTF-8") ? PETSC_FALSE : PETSC_TRUE;
  iconv_t         unicode = iconv_open("UTF-8", encoding), legacy = iconv_open("UTF-8", "WINDOWS-1252");
  size_t          room = 3 * size;
  char           *text = TextAllocated(calloc(room + 1, 1)), *end = text;

  while (unicode != (iconv_t)-1 && iconv(unicode, &bytes, &size, &end, &room) == (size_t)-1 && narrow) {
    size_t one = 1;

    if (legacy == (iconv_t)-1 || iconv(legacy, &bytes, &one, &end, &room) == (size_t)-1) *end++ = '?', room--, bytes++;
    size--;
  }
  if (unicode != (iconv_t)-1) (void)iconv_close(unicode);
  if (legacy != (iconv_t)-1) (void)iconv_close(legacy);
  *end = '\0';
  if (!size && text + strlen(text) == end) return text;
  free(text);
  return NULL;
}

void TextTidy(char text[])
{
  static const struct {
    const char *from, *to;
  } plain[]          = {{"\r\n", "\n"},  {"\r", "\n"},    {"\f", " "},     {"\x1A", ""},     {"\uFEFF", ""},
                        {"\u200B", ""},  {"\u200E", ""},  {"\u00A0", " "}, {"\u2007", " "},  {"\u2009", " "},
                        {"\u202F", " "}, {"\u3000", " "}, {"\u2212", "-"}, {"\u201C", "\""}, {"\u201D", "\""}};
  const size_t kinds = PETSC_STATIC_ARRAY_LENGTH(plain);
  char        *out   = text;

  for (const char *in = text; *in;) {
    size_t kind = (*in >= ' ' && *in <= '~') || *in == '\n' || *in == '\t' ? kinds : 0;

    while (kind < kinds && strncmp(in, plain[kind].from, strlen(plain[kind].from)) != 0) kind++;
    if (kind < kinds) {
      in += strlen(plain[kind].from);
      if (plain[kind].to[0]) *out++ = plain[kind].to[0];
    } else if (*in == '\xE2' && !strncmp(in, "\u2013", 3) && isalnum((unsigned char)in[3]) &&
               (out == text || strchr(" \t\n,;", out[-1]))) {
      in += 3; /* an en dash is a minus only at the start of a word, as file names hold them too */
      *out++ = '-';
    } else *out++ = *in++;
  }
  *out = '\0';
}

char *TextNextLine(char **rest)
{
  return *rest && **rest ? strsep(rest, "\n") : NULL;
}

/* The text of a file, or NULL with the reason, if any, in `fault`. */
static char *Load(const char option[], const char path[], TextRole role, char fault[FAULT_LENGTH])
{
  char        beside[PETSC_MAX_PATH_LEN], *bytes, *text;
  const char *found = role == TEXT_OPTIONAL ? path : TextLocate(path, beside);
  size_t      size;

  bytes = ReadBytes(found, &size);
  if (!bytes) {
    if (errno == EFBIG)
      (void)snprintf(fault, FAULT_LENGTH, "%.200s: %.1000s is larger than the limit of %d MiB", option, found,
                     TEXT_MAX_MEBIBYTES);
    else if (role != TEXT_OPTIONAL)
      (void)snprintf(fault, FAULT_LENGTH, "%.200s: cannot read %.1000s: %s", option, found, strerror(errno));
    return NULL;
  }
  text = Decode(bytes, size);
  free(bytes);
  if (!text) {
    (void)snprintf(fault, FAULT_LENGTH, "%.200s: %.1000s is not a text file; save it as plain text or CSV", option,
                   found);
    return NULL;
  }
  TextTidy(text);
  Remember(option, found, text, role);
  return text;
}

void TextBroadcast(MPI_Comm comm, char **text)
{
  int size = *text ? (int)strlen(*text) + 1 : 0;

  (void)MPI_Bcast(&size, 1, MPI_INT, 0, comm);
  if (!size) return;
  if (!*text) *text = TextAllocated(malloc(size));
  (void)MPI_Bcast(*text, size, MPI_CHAR, 0, comm);
}

char *TextRead(MPI_Comm comm, const char option[], const char path[], TextRole role)
{
  char fault[FAULT_LENGTH] = "", *text = NULL;
  int  rank;

  (void)MPI_Comm_rank(comm, &rank);
  if (rank == 0) text = Load(option, path, role, fault);
  (void)MPI_Bcast(fault, FAULT_LENGTH, MPI_CHAR, 0, comm);
  if (fault[0]) FaultNote("%s", fault);
  TextBroadcast(comm, &text);
  return text;
}

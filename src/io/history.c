/* The file has no room to say which run wrote it. So a checkpoint records a hash of the text up to its own time, and
   the run's identity, which the file carries as an extended attribute where the file system has those. */
#include "io/history.h"
#include "base/hash.h"
#include "io/settings.h"
#include "io/disk.h"
#include "io/paths.h"

#define SAME_TIME  1e-9 /* relative: two runs may round the time of one step differently */
#define SAME_VALUE 1e-9 /* relative to a row's largest value: other ranks round a sum differently */

enum { TEXT_HASH, RUN_ID }; /* what a checkpoint records */

struct _n_History {
  MPI_Comm    comm;
  PetscMPIInt rank;
  char       *option, *path, *target;
  TextBuffer  header; /* without its newline */
  PetscInt    columns;
  PetscReal   interval;  /* between the rows of a file that holds no times; otherwise 0 */
  PetscReal   last_time; /* of the file's last row */
  PetscBool   continued;
  PetscReal   start_time;

  /* On the first rank */
  Disk       disk;
  PetscBool  name_synced;
  PetscInt64 kept; /* bytes of the existing file; 0 to start a new one */
  uint64_t   hash; /* of the file's text */
  PetscReal  record[2];
};

/* What an existing file holds, up to a given time. */
typedef struct {
  PetscInt64 rows, bytes;
  uint64_t   hash;
  PetscReal  last_time;
  PetscBool  reaches;   /* the last of these rows is at that time, */
  PetscBool  matches;   /* and has the expected values */
  PetscBool  has_later; /* there are rows after it */
} Contents;

PetscErrorCode HistoryCreate(MPI_Comm comm, const char option[], const char path[], History *history)
{
  History h;

  PetscFunctionBegin;
  PetscCall(PetscNew(history));
  h  = *history;
  *h = (struct _n_History){.comm = comm, .last_time = PETSC_MIN_REAL, .record = {RUN_ID_UNKNOWN, RUN_ID_UNKNOWN}};
  PetscCallMPI(MPI_Comm_rank(comm, &h->rank));
  PetscCall(PetscStrallocpy(option, &h->option));
  PetscCall(PetscStrallocpy(path, &h->path));
  PetscCall(TextBufferPrint(&h->header, "time"));
  if (path) PetscCall(PathClaim(comm, option, path, "", PATH_FIRST_RANK, &h->target));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HistoryDestroy(History *history)
{
  History h = *history;

  PetscFunctionBegin;
  if (!h) PetscFunctionReturn(PETSC_SUCCESS);
  MPI_Comm comm = h->comm;

  DiskClose(&h->disk);
  PetscCall(PathRelease(h->option));
  PetscCall(PetscFree(h->option));
  PetscCall(PetscFree(h->path));
  PetscCall(PetscFree(h->target));
  PetscCall(TextBufferDestroy(&h->header));
  PetscCall(PetscFree(*history));
  PetscCall(FaultRaise(comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *HistoryPath(History history)
{
  return history->path;
}

void HistoryUseIntervals(History h, PetscReal interval)
{
  h->interval      = interval;
  h->header.length = 0;
}

/* A name is quoted as in RFC 4180 where it needs that. A line break becomes a space, so the header stays one line. */
PetscErrorCode HistoryAddColumn(History h, const char name[])
{
  const char *quote = strpbrk(name, ",\"") ? "\"" : "";

  PetscFunctionBegin;
  if (h->interval > 0) PetscFunctionReturn(TextBufferPrint(&h->header, "%s%s", h->columns++ ? "\t" : "", name));
  PetscCall(TextBufferPrint(&h->header, ",%s", quote));
  for (const char *c = name; *c; c++)
    PetscCall(TextBufferPrint(&h->header, "%s%c", *c == '"' ? "\"" : "", strchr("\r\n", *c) ? ' ' : *c));
  PetscCall(TextBufferPrint(&h->header, "%s", quote));
  h->columns++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HistoryAddToSnapshot(History h, Snapshot *snapshot, const char name[])
{
  return SnapshotAddValues(snapshot, name, SNAPSHOT_SHARED, PETSC_STATIC_ARRAY_LENGTH(h->record), h->record);
}

/* Opens the existing file behind its header. Gives NULL if it holds nothing to keep, or notes a fault. */
static FILE *OpenRows(History h)
{
  if (DiskIsStream(h->target) || DiskIsMissing(h->target)) return NULL;
  FILE *file = fopen(h->target, "r");
  int   c    = 0;

  for (const char *next = h->header.text; file && (c = getc(file)) == (*next ? (unsigned char)*next : '\n'); next++)
    if (!*next) return file;
  if (!file || ferror(file)) FaultNote("%s: cannot read %s", h->option, h->path);
  else if (c != EOF)
    FaultNote("%s: %s has other columns than this run's; to continue, move it away or name another file", h->option,
              h->path);
  if (file) (void)fclose(file);
  return NULL;
}

/* Whether the cells after a row's time hold these values. */
static PetscBool RowMatches(History h, char cells[], const PetscReal values[])
{
  PetscReal largest = 0;

  if (!values) return PETSC_FALSE;
  for (PetscInt i = 0; i < h->columns; i++) largest = PetscMax(largest, fabs(values[i]));
  for (PetscInt i = 0; i < h->columns; i++)
    if (*cells != ',' || !(fabs(strtod(cells + 1, &cells) - values[i]) <= SAME_VALUE * largest)) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Reads the whole rows at or before `time`. */
static Contents ReadRows(History h, FILE *file, PetscReal time, const PetscReal values[])
{
  const PetscReal slack = SAME_TIME * fabs(time);
  Contents        found = {.bytes = ftello(file), .last_time = PETSC_MIN_REAL};
  char           *line  = NULL, *end;
  size_t          room  = 0;

  found.hash = HashMore(HashText(h->header.text, h->header.length), "\n", 1);
  for (ssize_t length; (length = getline(&line, &room, file)) > 0 && line[length - 1] == '\n';) {
    const PetscReal first = strtod(line, &end), t = h->interval > 0 ? (PetscReal)(found.rows + 1) * h->interval : first;

    if (end == line || (*end != ',' && h->interval == 0)) continue;
    /* A row a little later is this step's, unless the row before it is nearer. */
    found.has_later = t > time + slack || t - time > time - found.last_time ? PETSC_TRUE : PETSC_FALSE;
    if (found.has_later) break;
    found.rows++;
    found.bytes     = ftello(file);
    found.hash      = HashMore(found.hash, line, (size_t)length);
    found.last_time = t;
    found.reaches   = t >= time - slack ? PETSC_TRUE : PETSC_FALSE;
    found.matches   = found.reaches ? RowMatches(h, end, values) : PETSC_FALSE;
  }
  free(line);
  if (ferror(file)) FaultNote("%s: cannot read %s", h->option, h->path);
  return found;
}

/* Whether the run that wrote the checkpoint wrote these rows. `id` is the file's, or 0 if it carries none. */
static PetscBool IsRecorded(History h, const Contents *found, PetscReal id)
{
  if (h->record[TEXT_HASH] == RUN_ID_UNKNOWN) return id == 0 ? found->matches : PETSC_FALSE;
  return h->record[TEXT_HASH] == HashToReal(found->hash) && (id == 0 || id == h->record[RUN_ID]) ? PETSC_TRUE
                                                                                                 : PETSC_FALSE;
}

/* Decides, on the first rank, what to keep of the existing file. */
static PetscErrorCode Inspect(History h, PetscReal time, const PetscReal values[])
{
  FILE     *file = OpenRows(h);
  PetscReal own_id;

  PetscFunctionBegin;
  if (!file) PetscFunctionReturn(PETSC_SUCCESS);
  const Contents  found = ReadRows(h, file, time, values);
  const PetscReal id    = DiskGetRunId(h->target);

  (void)fclose(file);
  if (!found.rows && !found.has_later) PetscFunctionReturn(PETSC_SUCCESS);
  if (IsRecorded(h, &found, id)) {
    h->kept           = found.bytes;
    h->hash           = found.hash;
    h->last_time      = found.reaches ? time : found.last_time;
    h->record[RUN_ID] = id != 0 ? id : h->record[RUN_ID];
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  /* A file that this very command began, at the checkpoint, is begun again. */
  PetscCall(SettingsRunId(time, &own_id));
  if (id != 0 ? id != own_id : !(time > 0 && found.rows == 1 && (values ? found.matches : found.reaches)))
    FaultNote("%s: %s is not what the run of the checkpoint wrote; to continue, move it away or name another file",
              h->option, h->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HistoryCheck(History h, PetscReal time, const PetscReal values[])
{
  PetscFunctionBegin;
  h->continued  = PETSC_TRUE;
  h->start_time = time;
  if (!h->path) PetscFunctionReturn(PETSC_SUCCESS);
  if (!h->rank) PetscCall(Inspect(h, time, values));
  PetscCall(FaultRaise(h->comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends a line and writes it, on the first rank. */
static PetscErrorCode WriteLine(History h, TextBuffer *line)
{
  PetscFunctionBegin;
  PetscCall(TextBufferPrint(line, "\n"));
  DiskWrite(&h->disk, DISK_APPEND, line->length, line->text);
  h->hash              = HashMore(h->hash, line->text, line->length);
  h->record[TEXT_HASH] = HashToReal(h->hash);
  PetscCall(TextBufferDestroy(line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartFile(History h)
{
  TextBuffer line = {0};

  PetscFunctionBegin;
  PetscCall(SettingsRunId(h->start_time, &h->record[RUN_ID]));
  DiskOpen(h->target, O_WRONLY | O_CREAT | O_TRUNC, &h->disk);
  if (!DiskIsStream(h->target)) DiskSetRunId(&h->disk, h->record[RUN_ID]);
  h->hash = HashText("", 0);
  PetscCall(TextBufferPrint(&line, "%s", h->header.text));
  PetscCall(WriteLine(h, &line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HistoryOpen(History h)
{
  PetscFunctionBegin;
  if (!h->continued) h->record[TEXT_HASH] = h->record[RUN_ID] = 0;
  if (!h->path) PetscFunctionReturn(PETSC_SUCCESS);
  if (h->kept) {
    DiskOpen(h->target, O_WRONLY | O_APPEND, &h->disk);
    DiskResize(&h->disk, h->kept);
    h->record[TEXT_HASH] = HashToReal(h->hash);
  } else if (!h->rank) PetscCall(StartFile(h));
  PetscCall(FaultRaise(h->comm, FAULT_FAILED));
  PetscCallMPI(MPI_Bcast(&h->last_time, 1, MPIU_REAL, 0, h->comm));
  if (h->continued && !h->rank && h->last_time < h->start_time && h->start_time >= h->interval &&
      !DiskIsStream(h->target))
    PetscCall(Warn(PETSC_COMM_SELF, "%s lacks the rows that lead up to t = %g; it goes on from there", h->path,
                   h->start_time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HistoryIsDue(History h, PetscReal time)
{
  return h->path && time > h->last_time ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode HistoryAppend(History h, PetscReal time, const PetscReal values[])
{
  PetscFunctionBegin;
  if (!HistoryIsDue(h, time)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!h->rank) {
    TextBuffer row = {0};

    if (h->interval == 0) PetscCall(TextBufferPrint(&row, "%s", Exactly(time).text));
    for (PetscInt i = 0; i < h->columns; i++)
      PetscCall(h->interval > 0 ? TextBufferPrint(&row, "%s%.2f", i ? "\t" : "", values[i])
                                : TextBufferPrint(&row, ",%.17g", values[i]));
    PetscCall(WriteLine(h, &row));
  }
  h->last_time = time;
  PetscCall(FaultRaise(h->comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HistorySync(History h)
{
  PetscFunctionBegin;
  if (!h->path) PetscFunctionReturn(PETSC_SUCCESS);
  if (h->disk.open) DiskSync(&h->disk);
  if (h->disk.open && !h->name_synced) DiskSyncName(h->target);
  h->name_synced = PETSC_TRUE;
  PetscCall(FaultRaise(h->comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

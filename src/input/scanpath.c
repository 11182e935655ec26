#include "input/scanpath.h"
#include "input/table/rows.h"

const char *const ScanFormats[] = {"3dthesis", "additivefoam", "adamantine", "events", NULL};

enum { MODE = 0, TIME = 0, POSITION = 1, POWER = 4, PARAMETER = 5 }; /* columns */
enum { TRAVEL, DWELL };                                              /* modes */

/* Rows of mode, x, y, z, power, and a speed or a time. Fills a segment for each row, of whatever duration. */
static PetscErrorCode FollowMoves(const Rows *rows, ScanFormat format, ScanSegment segments[])
{
  const PetscReal per_metre = format == SCAN_3DTHESIS ? 1000 : 1;
  ScanSegment     move      = {0}; /* at the origin */
  int             instants = 0, first_instant = 0;

  PetscFunctionBegin;
  for (int i = 0; i < rows->count; i++) {
    const PetscReal *row    = rows->values + i * rows->columns;
    PetscReal        length = 0;

    RequireOfRow(rows, i, row[MODE] == TRAVEL || row[MODE] == DWELL, "the mode must be %d to travel or %d to dwell",
                 TRAVEL, DWELL);
    RequireOfRow(rows, i, i || row[MODE] == DWELL || format != SCAN_ADAMANTINE,
                 "an adamantine path starts with mode %d, which places the beam", DWELL);
    for (int d = 0; d < 3; d++) {
      const PetscReal to = row[POSITION + d] / per_metre;

      move.from[d] = row[MODE] == DWELL ? to : move.to[d];
      move.to[d]   = to;
      length       = hypot(length, to - move.from[d]);
    }
    RequireOfRow(rows, i, row[PARAMETER] > 0 || (row[PARAMETER] == 0 && length == 0), "%s",
                 row[MODE] == DWELL ? "the time of a dwell must not be negative" : "the speed must be positive");
    move.power = row[POWER];
    move.start = move.end;
    if (row[MODE] == DWELL) move.end += row[PARAMETER];
    else if (length > 0) move.end += length / row[PARAMETER];
    RequireOfRow(rows, i, isfinite(move.end), "%s", "the beam never arrives");
    if (row[MODE] == DWELL && row[PARAMETER] == 0 && !instants++) first_instant = rows->lines[i];
    segments[i] = move;
  }
  if (instants)
    PetscCall(Warn(rows->comm,
                   "%s has %d dwell%s of zero length, from line %d: the beam jumps there and leaves no heat",
                   rows->path, instants, instants > 1 ? "s" : "", first_instant));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows of time, x, y, z, and the power until the next row. The last row's segment has no duration. */
static PetscErrorCode FollowEvents(const Rows *rows, ScanSegment segments[])
{
  PetscFunctionBegin;
  for (int i = 0; i < rows->count; i++) {
    const PetscReal *row = rows->values + i * rows->columns, *next = i + 1 < rows->count ? row + rows->columns : row;

    RequireOfRow(rows, i + 1, next[TIME] >= row[TIME], "the time falls below that on line %d", rows->lines[i]);
    segments[i] = (ScanSegment){.start = row[TIME], .end = next[TIME], .power = row[POWER]};
    PetscCall(PetscArraycpy(segments[i].from, row + POSITION, 3));
    PetscCall(PetscArraycpy(segments[i].to, next + POSITION, 3));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The formats look alike and differ in their units, so warn if the header suggests another format. */
static PetscErrorCode CheckHeader(const Rows *rows, ScanFormat format)
{
  const char *name = ScanFormats[format];

  PetscFunctionBegin;
  if (format != SCAN_3DTHESIS && strstr(rows->header, "(mm)"))
    PetscCall(Warn(rows->comm, "the header of %s says mm, but the format %s is read in metres", rows->path, name));
  if (format == SCAN_3DTHESIS && strstr(rows->header, "(m)"))
    PetscCall(Warn(rows->comm, "the header of %s says m, but the format %s is read in millimetres", rows->path, name));
  if (rows->declared < 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (format != SCAN_ADAMANTINE)
    PetscCall(
        Warn(rows->comm, "%s starts with a count, as the format adamantine does, but is read as %s", rows->path, name));
  else if (rows->declared != rows->count)
    PetscCall(Warn(rows->comm, "%s declares %d segments but holds %d; all that it holds are used", rows->path,
                   rows->declared, rows->count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScanPathRead(MPI_Comm comm, const char option[], const char path[], ScanFormat format, PetscInt *count,
                            ScanSegment **segments)
{
  Rows rows = {.comm = comm, .option = option, .path = path, .end_word = "SCAN_PATH_END"};

  PetscFunctionBegin;
  rows.columns = format == SCAN_EVENTS ? 5 : 6;
  rows.meaning = format == SCAN_EVENTS ? "time, x, y, z, power" : "mode, x, y, z, power, speed or time";
  PetscCall(RowsRead(&rows));
  for (int i = 0; i < rows.count; i++)
    RequireOfRow(&rows, i, rows.values[i * rows.columns + POWER] >= 0, "%s", "the power must not be negative");
  PetscCall(PetscMalloc1(rows.count, segments));
  if (format == SCAN_EVENTS) PetscCall(FollowEvents(&rows, *segments));
  else PetscCall(FollowMoves(&rows, format, *segments));
  *count = 0;
  for (int i = 0; i < rows.count; i++)
    if ((*segments)[i].start < (*segments)[i].end) (*segments)[(*count)++] = (*segments)[i];
  Require(*count, comm, "%s: the path in %s takes no time", rows.option, path);
  PetscCall(CheckHeader(&rows, format));
  PetscCall(RowsClear(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

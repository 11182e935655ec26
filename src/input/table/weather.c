#include "input/table/weather.h"
#include "input/table/dates.h"

enum { MONTH = 1, DAY, HOUR, MINUTE, TIME_COLUMNS };

#define HEADER_LINES 40 /* eight, with room for a title and empty lines */
#define LEAP_YEAR    2000

static const WeatherField fields[] = {{"dry_bulb_temperature", 7, PETSC_FALSE, 99.9},
                                      {"dew_point_temperature", 8, PETSC_FALSE, 99.9},
                                      {"relative_humidity", 9, PETSC_FALSE, 999},
                                      {"pressure", 10, PETSC_FALSE, 999999},
                                      {"extraterrestrial_horizontal_radiation", 11, PETSC_TRUE, 9999},
                                      {"extraterrestrial_direct_normal_radiation", 12, PETSC_TRUE, 9999},
                                      {"horizontal_infrared_radiation", 13, PETSC_TRUE, 9999},
                                      {"global_horizontal_radiation", 14, PETSC_TRUE, 9999},
                                      {"direct_normal_radiation", 15, PETSC_TRUE, 9999},
                                      {"diffuse_horizontal_radiation", 16, PETSC_TRUE, 9999},
                                      {"ghi", 14, PETSC_TRUE, 9999},
                                      {"dni", 15, PETSC_TRUE, 9999},
                                      {"dhi", 16, PETSC_TRUE, 9999},
                                      {"wind_speed", 22, PETSC_FALSE, 999},
                                      {"wind_direction", 21, PETSC_FALSE, 999},
                                      {"total_sky_cover", 23, PETSC_FALSE, 99},
                                      {"opaque_sky_cover", 24, PETSC_FALSE, 99},
                                      {"snow_depth", 31, PETSC_FALSE, 999}};

PetscBool WeatherRecognize(Sheet *s)
{
  for (int i = 0; i < PetscMin(s->lines, HEADER_LINES) && s->columns > TIME_COLUMNS; i++) {
    if (!SheetSplitRow(s, i) || !CellIsNamed(s->cells[s->key], "data periods")) continue;
    s->first = i + 1;
    return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* A name may leave out its last words. */
static PetscBool IsField(const WeatherField *field, const char wanted[])
{
  char      *end;
  const long number = strtol(wanted, &end, 10);

  if (!*end) return number == field->column ? PETSC_TRUE : PETSC_FALSE;
  for (int length = (int)strlen(field->name); length > 0; length--)
    if (strchr("_", field->name[length]) && CellIsNamed((Cell){field->name, length}, wanted)) return PETSC_TRUE;
  return PETSC_FALSE;
}

const WeatherField *WeatherFindField(const Sheet *s, const char option[], char *const columns[2])
{
  for (size_t i = 0; columns && !strcasecmp(columns[0], "time") && i < PETSC_STATIC_ARRAY_LENGTH(fields); i++)
    if (IsField(&fields[i], columns[1]) && s->key + fields[i].column <= s->columns) return &fields[i];
  FaultNote(
      "%s: %s is a weather file, so give time,FIELD, with one of dry_bulb, dew_point, relative_humidity, pressure, "
      "horizontal_infrared, global_horizontal, direct_normal, diffuse_horizontal, wind_speed, wind_direction, "
      "total_sky_cover, opaque_sky_cover and snow_depth",
      option, s->rows->path);
  return NULL;
}

/* Reads a row's day of a leap year, and its seconds of that day. An hourly file has minute 0 or 60. */
static PetscBool ReadTime(const Sheet *s, int line, PetscBool hourly, int *day, PetscReal *seconds)
{
  PetscReal part[TIME_COLUMNS];

  (void)SheetSplitRow(s, line - 1);
  for (int i = MONTH; i < TIME_COLUMNS; i++)
    if (!CellToNumber(s->cells[s->key + i], '.', &part[i]) || part[i] < 0 || part[i] > 60) return PETSC_FALSE;
  *day     = DayNumber(LEAP_YEAR, (int)part[MONTH], (int)part[DAY]);
  *seconds = 3600 * part[HOUR] - (hourly || part[MINUTE] == 0 ? 0 : 60 * (60 - part[MINUTE]));
  return *day >= 0 && part[HOUR] >= 1 && part[HOUR] <= 24 ? PETSC_TRUE : PETSC_FALSE;
}

/* A typical year mixes the months of several, so the year is ignored. February has a 29th only if a row says so. */
static int DaysBetween(int from, int to)
{
  const int leap_day = DayNumber(LEAP_YEAR, 2, 29);

  if (to < from) return from == DayNumber(LEAP_YEAR, 12, 31) ? to + 366 - from : to - from;
  return to - from - (from < leap_day && to > leap_day);
}

void WeatherSetTimes(const Sheet *s, Rows *rows)
{
  PetscReal per_hour = 1, seconds = 0;

  if (SheetSplitRow(s, s->first - 1)) (void)CellToNumber(s->cells[s->key + 2], '.', &per_hour);
  for (int i = 0, days = 0, day = 0, before = 0; i < rows->count && !FaultIsNoted(); i++, before = day) {
    if (!ReadTime(s, rows->lines[i], per_hour <= 1 ? PETSC_TRUE : PETSC_FALSE, &day, &seconds))
      RowsRefuse(rows, rows->lines[i], "%s", "a row starts with the year, month, day, hour from 1 to 24, and minute");
    if (i) days += DaysBetween(before, day);
    rows->values[2 * i] = 86400.0 * days + seconds;
  }
}

void WeatherPlaceRows(const WeatherField *field, PetscBool steps, PetscBool repeats, Rows *rows)
{
  PetscReal(*row)[2]  = (PetscReal(*)[2])rows->values;
  const int       n   = rows->count++;
  const PetscReal end = row[n - 1][0], interval = n > 1 ? fmin(row[1][0] - row[0][0], 3600) : 3600;

  memmove(row + 1, row, (size_t)n * sizeof(*row));
  memmove(rows->lines + 1, rows->lines, (size_t)n * sizeof(*rows->lines));
  row[0][0] = fmax(row[1][0] - interval, 0);
  row[0][1] = row[repeats ? n : 1][1];
  if (!field->is_mean) return;
  for (int i = 0; steps && i < n; i++) row[i][1] = row[i + 1][1];
  if (steps) return;
  for (int i = n; i > 0; i--) row[i][0] = (row[i - 1][0] + row[i][0]) / 2;
  if (repeats) row[0][1] = (row[1][1] + row[n][1]) / 2;
  row[n + 1][0]      = end;
  row[n + 1][1]      = row[repeats ? 0 : n][1];
  rows->lines[n + 1] = rows->lines[n];
  rows->count++;
}

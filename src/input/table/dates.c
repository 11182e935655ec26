#include "input/table/dates.h"
#include <ctype.h>

#define PLAIN_YEAR 2001 /* stands for a year that is left out */

/* The parts of a date, in the order of the text. */
typedef struct {
  int  count, value[3], digits[3];
  int  named;     /* the part that is a month's name, counted from 1 */
  char separator; /* after the first part */
} Parts;

int DayNumber(int year, int month, int day)
{
  static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  const int        leap      = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);

  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > lengths[month - 1] + (month == 2 && leap))
    return -1;
  for (int m = 1; m < month; m++) day += lengths[m - 1] + (m == 2 && leap);
  year--;
  return 365 * year + year / 4 - year / 100 + year / 400 + day;
}

int TimestampDay(const Timestamp *stamp, DateOrder order)
{
  static const int places[DATE_ORDERS][3] = {{2, 1, 0}, {2, 0, 1}, {0, 1, 2}};
  const int       *place = places[order], year = stamp->field[place[0]];

  if (!stamp->orders) return 0;
  return DayNumber(year < 100 ? year + (year < 70 ? 2000 : 1900) : year, stamp->field[place[1]],
                   stamp->field[place[2]]);
}

/* The place, from 1, of the entry that a word starts with; or 0. Entries are separated by blanks. */
static int FindWord(const char word[], const char list[])
{
  for (int i = 1; *list; i++) {
    const size_t length = strcspn(list, " ");

    if (!strncasecmp(word, list, length)) return i;
    list += length + (list[length] == ' ');
  }
  return 0;
}

static PetscBool AddPart(Parts *parts, int value, int digits, char next)
{
  if (parts->count == 3) return PETSC_FALSE;
  if (!parts->count) parts->separator = next;
  parts->value[parts->count]    = value;
  parts->digits[parts->count++] = digits;
  return PETSC_TRUE;
}

static int ReadDigits(const char **at, int most)
{
  int number = 0;

  for (; most && isdigit((unsigned char)**at); most--) number = 10 * number + *(*at)++ - '0';
  return number;
}

/* Reads a fraction of a second, and then a zone such as +01:00 or UTC-5. */
static void ReadFractionAndZone(const char **at, Timestamp *stamp)
{
  const char *zone;

  if (**at && strchr(".,", **at) && isdigit((unsigned char)(*at)[1])) {
    const char *first = ++*at;
    const int   part  = ReadDigits(at, 9);

    stamp->seconds += part / pow(10, (double)(*at - first));
    *at += strspn(*at, "0123456789");
  }
  zone = *at + strspn(*at, " ");
  if (FindWord(zone, "utc gmt")) zone += 3;
  if ((*zone != '+' && *zone != '-') || !isdigit((unsigned char)zone[1])) return;
  *at             = zone + 1;
  const int hours = ReadDigits(at, 2);

  *at += **at == ':';
  stamp->seconds -= (*zone == '+' ? 60 : -60) * (60 * hours + ReadDigits(at, 2));
}

/* Reads h:mm, h:mm:ss, or the same without colons. */
static PetscBool ReadClock(const char **at, PetscBool compact, Timestamp *stamp)
{
  int part[3] = {ReadDigits(at, compact ? 2 : 5), 0, 0};

  for (int i = 1; i < 3 && (compact || (**at == ':' && isdigit((unsigned char)(*at)[1]))); i++) {
    *at += !compact;
    part[i] = ReadDigits(at, 2);
  }
  if (stamp->has_clock || part[1] > 59 || part[2] > 60 || isdigit((unsigned char)**at)) return PETSC_FALSE;
  stamp->has_clock = PETSC_TRUE;
  stamp->seconds   = 3600.0 * part[0] + 60 * part[1] + part[2];
  ReadFractionAndZone(at, stamp);
  const int half = FindWord(*at + strspn(*at, " "), "am a.m pm p.m");

  if (half) stamp->seconds += 3600 * ((half > 2 ? 12 : 0) - (part[0] == 12 ? 12 : 0));
  return !half || part[0] <= 12 ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool ReadNumber(const char **at, Parts *parts, Timestamp *stamp)
{
  const int digits = (int)strspn(*at, "0123456789");

  if ((*at)[digits] == ':') return ReadClock(at, PETSC_FALSE, stamp);
  if (parts->count == 3 && !parts->separator && digits % 2 == 0) return ReadClock(at, PETSC_TRUE, stamp);
  if (digits >= 8 && !parts->count) {
    for (int i = 0; i < 3; i++) (void)AddPart(parts, ReadDigits(at, i ? 2 : 4), i ? 2 : 4, 0);
    return parts->value[0] >= 1900 && parts->value[0] < 2100 ? PETSC_TRUE : PETSC_FALSE;
  }
  const int value = ReadDigits(at, 4);

  return digits <= 4 && digits != 3 ? AddPart(parts, value, digits, **at) : PETSC_FALSE;
}

/* Month names are English or German. Weekdays, ordinals and the names of zones are passed over. */
static PetscBool ReadWord(const char **at, Parts *parts, const Timestamp *stamp)
{
  const char *word = *at;
  const int month = FindWord(word, "jan feb mar apr may jun jul aug sep oct nov dec jän - mär - mai - - - - okt - dez");

  while (isalpha((unsigned char)**at) || (month && (unsigned char)**at > 127)) ++*at;
  if (month && !parts->named) {
    parts->named = parts->count + 1;
    return AddPart(parts, (month - 1) % 12 + 1, 2, ' ');
  }
  if (stamp->has_clock || (*at - word == 1 && toupper((unsigned char)*word) == 'T')) return PETSC_TRUE;
  return FindWord(word, "mon tue wed thu fri sat sun st nd rd th at of") ? PETSC_TRUE : PETSC_FALSE;
}

/* Completes a date that lacks its day or its year, and says which orders its form allows. */
static PetscBool TakeParts(Parts *p, Timestamp *stamp)
{
  const int year_first = p->digits[0] == 4;

  if (p->count == 2 && year_first && p->separator == '-') (void)AddPart(p, 1, 2, 0);
  if (p->count == 2 && !year_first && p->digits[1] <= 2 && stamp->has_clock) (void)AddPart(p, PLAIN_YEAR, 4, 0);
  if (p->count < 3) return !p->count && stamp->has_clock ? PETSC_TRUE : PETSC_FALSE;
  memcpy(stamp->field, p->value, sizeof(p->value));
  if (year_first) stamp->orders = 1 << DATE_YMD;
  else if (p->named || p->separator == '.') stamp->orders = 1 << (p->named == 1 ? DATE_MDY : DATE_DMY);
  else stamp->orders = 1 << DATE_DMY | 1 << DATE_MDY | (p->digits[2] <= 2 && p->separator == '-' ? 1 << DATE_YMD : 0);
  return PETSC_TRUE;
}

PetscBool TimestampRead(Cell cell, Timestamp *stamp)
{
  char      text[80];
  Parts     parts = {0};
  PetscBool sound = cell.length < (int)sizeof(text) && cell.text[0] != '-' ? PETSC_TRUE : PETSC_FALSE;

  *stamp = (Timestamp){0};
  if (!sound) return PETSC_FALSE;
  memcpy(text, cell.text, (size_t)cell.length);
  text[cell.length] = '\0';
  for (const char *at = text; *at && sound;)
    if (isdigit((unsigned char)*at)) sound = ReadNumber(&at, &parts, stamp);
    else if (isalpha((unsigned char)*at)) sound = ReadWord(&at, &parts, stamp);
    else sound = (unsigned char)*at > 127 || strchr(" \t,;|\"./-_()", *at) ? PETSC_TRUE : PETSC_FALSE, at++;
  return sound ? TakeParts(&parts, stamp) : PETSC_FALSE;
}

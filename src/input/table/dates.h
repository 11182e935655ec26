/* Dates and clock times as people and loggers write them. Days have 24 hours, unless a zone's offset is given. */
#pragma once
#include "input/table/cells.h"

typedef enum { DATE_DMY, DATE_MDY, DATE_YMD, DATE_ORDERS } DateOrder;

typedef struct {
  int       field[3]; /* of the date, as written */
  int       orders;   /* a bit for each DateOrder that its form allows; 0 without a date */
  PetscBool has_clock;
  PetscReal seconds; /* since midnight, less the zone's offset */
} Timestamp;

/* Reads a date, a clock time or both. Digits alone, such as 20240131, are taken if they make a date of our times. */
PetscBool TimestampRead(Cell cell, Timestamp *stamp);
/* The days since a fixed one, or -1 if there is no such date in this order. Without a date it is 0. */
int TimestampDay(const Timestamp *stamp, DateOrder order);
/* The same for a date in the Gregorian calendar. */
int DayNumber(int year, int month, int day);

/* EnergyPlus weather files (EPW). Only the first rank uses this, and what it refuses is noted with FaultNote(). */
#pragma once
#include "input/table/sheet.h"

typedef struct {
  const char *name;
  int         column;  /* from 1 */
  PetscBool   is_mean; /* over the time since the row before, and not a reading at the row's own time */
  PetscReal   missing; /* from this value on */
} WeatherField;

/* Whether the sheet is such a file. If so, its rows then start after the header. */
PetscBool WeatherRecognize(Sheet *sheet);
/* The field that `columns` names after the time, or NULL. */
const WeatherField *WeatherFindField(const Sheet *sheet, const char option[], char *const columns[2]);
/* Sets the argument of each row to the seconds since the start of the first day. */
void WeatherSetTimes(const Sheet *sheet, Rows *rows);
/* Adds up to two rows, for which there is room, so that the table spans whole intervals. With `steps` each
   mean moves to the start of its interval, and otherwise to the middle. */
void WeatherPlaceRows(const WeatherField *field, PetscBool steps, PetscBool repeats, Rows *rows);

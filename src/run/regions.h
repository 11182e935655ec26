/* The regions' temperatures in a run's results: in the report, the summary and the -region_history file. Every
   function that returns an error code is collective. */
#pragma once
#include "io/history.h"
#include "io/print.h"
#include "io/summary.h"
#include "problem/spec/spec.h"

typedef struct _n_RegionOutput *RegionOutput;

/* Reads -region_history*, and checks that the file can be written. Changes no file. */
PetscErrorCode RegionOutputCreate(GalphaGrid grid, const Spec *spec, RegionOutput *output);
PetscErrorCode RegionOutputDestroy(RegionOutput *output);
/* Whether a line of SettingsList() is one of those options, which begin as a region's do. */
PetscBool RegionOutputReads(const char line[]);
/* The file, for the caller to open, sync and add to the snapshot. */
History RegionOutputHistory(RegionOutput output);
/* HistoryCheck(), for a run that continues from U. */
PetscErrorCode RegionOutputCheck(RegionOutput output, PetscReal time, Vec U);
/* Appends a row if one is due. */
PetscErrorCode RegionOutputRecord(RegionOutput output, PetscReal time, Vec U);
/* Measures U, and widens the range of the whole body to hold the regions'. The next two then give what it found, and
 * give nothing before. */
PetscErrorCode RegionOutputMeasure(RegionOutput output, Vec U, PetscReal *min, PetscReal *max);
PetscErrorCode RegionOutputPrint(RegionOutput output, TextBuffer *buffer);
PetscErrorCode RegionOutputAddToSummary(RegionOutput output, Summary summary);

#include "run/regions.h"
#include "problem/diagnostics/statistics.h"

#define REGIONS_SHOWN 20

enum { MEAN, MAX, MIN, MEASURES };
static const char *const MeasureNames[] = {"mean", "max", "min"};

struct _n_RegionOutput {
  const Spec *spec;
  Statistics  statistics;
  History     history;
  PetscInt    columns; /* of each region in the file */
  PetscBool   measured;
  PetscReal  *value[MEASURES], *row;
};

static PetscErrorCode NameColumns(RegionOutput o, MPI_Comm comm)
{
  PetscInt count = 0;

  PetscFunctionBegin;
  for (PetscInt r = 0; r < o->spec->regions; r++)
    for (PetscInt m = 0; m < o->columns && StatisticsCover(o->statistics, r); m++, count++) {
      TextBuffer name = {0};

      PetscCall(TextBufferPrint(&name, "%s_%s", o->spec->region[r].name, MeasureNames[m]));
      PetscCall(HistoryAddColumn(o->history, name.text));
      PetscCall(TextBufferDestroy(&name));
    }
  Require(count, comm, "-region_history needs a region that holds material");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RegionOutputCreate(GalphaGrid grid, const Spec *spec, RegionOutput *output)
{
  const PetscInt regions  = spec->regions;
  PetscBool      with_min = PETSC_FALSE;
  char          *path     = NULL;
  RegionOutput   o;

  PetscFunctionBegin;
  PetscCall(PetscNew(output));
  o       = *output;
  o->spec = spec;
  PetscOptionsBegin(grid->comm, NULL, "Regions' temperatures", NULL);
  PetscCall(OptionText(PetscOptionsObject, "-region_history",
                       "Write each region's mean and maximum at each step, as CSV", &path));
  PetscCall(OptionBool(PetscOptionsObject, "-region_history_min", "Also write its minimum", &with_min, NULL));
  PetscOptionsEnd();
  const PetscErrorCode refusal = HistoryCreate(grid->comm, "-region_history", path, &o->history);

  PetscCall(PetscFree(path));
  PetscCall(refusal);
  Require(HistoryPath(o->history) || !with_min, grid->comm, "-region_history_min needs -region_history");
  o->columns = with_min ? MEASURES : MIN;
  PetscCall(StatisticsCreate(grid, spec, &o->statistics));
  PetscCall(PetscMalloc4(regions, &o->value[MEAN], regions, &o->value[MAX], regions, &o->value[MIN], MEASURES * regions,
                         &o->row));
  if (HistoryPath(o->history)) PetscCall(NameColumns(o, grid->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RegionOutputDestroy(RegionOutput *output)
{
  RegionOutput o = *output;

  PetscFunctionBegin;
  if (!o) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HistoryDestroy(&o->history));
  PetscCall(StatisticsDestroy(&o->statistics));
  PetscCall(PetscFree4(o->value[MEAN], o->value[MAX], o->value[MIN], o->row));
  PetscCall(PetscFree(*output));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool RegionOutputReads(const char line[])
{
  const char *const name   = "-region_history_min";
  const size_t      length = strcspn(line, " \n");

  return (length == strlen(name) || length == strlen("-region_history")) && !strncmp(line, name, length) ? PETSC_TRUE
                                                                                                         : PETSC_FALSE;
}

History RegionOutputHistory(RegionOutput o)
{
  return o->history;
}

static PetscErrorCode FillRow(RegionOutput o, Vec U)
{
  PetscFunctionBegin;
  PetscCall(StatisticsMeans(o->statistics, U, o->value[MEAN]));
  PetscCall(StatisticsExtremes(o->statistics, U, o->value[MIN], o->value[MAX]));
  for (PetscInt r = 0, n = 0; r < o->spec->regions; r++)
    for (PetscInt m = 0; m < o->columns && StatisticsCover(o->statistics, r); m++) o->row[n++] = o->value[m][r];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RegionOutputCheck(RegionOutput o, PetscReal time, Vec U)
{
  PetscFunctionBegin;
  if (HistoryPath(o->history)) PetscCall(FillRow(o, U));
  PetscCall(HistoryCheck(o->history, time, HistoryPath(o->history) ? o->row : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RegionOutputRecord(RegionOutput o, PetscReal time, Vec U)
{
  PetscFunctionBegin;
  if (!HistoryIsDue(o->history, time)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FillRow(o, U));
  PetscCall(HistoryAppend(o->history, time, o->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RegionOutputMeasure(RegionOutput o, Vec U, PetscReal *min, PetscReal *max)
{
  PetscFunctionBegin;
  o->measured = o->spec->regions > 1 ? PETSC_TRUE : PETSC_FALSE;
  if (o->measured) PetscCall(FillRow(o, U));
  for (PetscInt r = 1; r < o->spec->regions; r++)
    *min = fmin(*min, o->value[MIN][r]), *max = fmax(*max, o->value[MAX][r]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RegionOutputPrint(RegionOutput o, TextBuffer *buffer)
{
  PetscInt count = 0;

  PetscFunctionBegin;
  for (PetscInt r = 0; o->measured && r < o->spec->regions; r++)
    if (StatisticsCover(o->statistics, r) && ++count <= REGIONS_SHOWN)
      PetscCall(TextBufferPrint(buffer, "  region           %s: mean %.6g, from %.6g to %.6g\n",
                                o->spec->region[r].name, o->value[MEAN][r], o->value[MIN][r], o->value[MAX][r]));
  if (count > REGIONS_SHOWN)
    PetscCall(TextBufferPrint(buffer, "  and %" PetscInt_FMT " more regions, in -summary\n", count - REGIONS_SHOWN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RegionOutputAddToSummary(RegionOutput o, Summary summary)
{
  PetscFunctionBegin;
  if (!o->measured) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SummaryBeginObject(summary, "regions"));
  for (PetscInt r = 0; r < o->spec->regions; r++) {
    if (!StatisticsCover(o->statistics, r)) continue;
    PetscCall(SummaryBeginObject(summary, o->spec->region[r].name));
    for (PetscInt m = 0; m < MEASURES; m++) PetscCall(SummaryAddReal(summary, MeasureNames[m], o->value[m][r]));
    PetscCall(SummaryEndObject(summary));
  }
  PetscCall(SummaryEndObject(summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

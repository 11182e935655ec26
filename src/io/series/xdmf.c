/* No one way to name a frame of /temperature suits both generations of XDMF readers: the third skips a hyperslab, and
   holds a byte offset in an int. So arrays are named by their offset where that fits, and through HDF5 beyond. */
#include "io/series/xdmf.h"
#include "io/disk.h"
#include "io/print.h"

#define DOUBLES "NumberType=\"Float\" Precision=\"8\""

typedef struct {
  Page           page;
  Page           file;     /* the series' name, escaped */
  char           size[72]; /* of a frame, always in three dimensions */
  const Catalog *series;
} Writer;

static PetscErrorCode Escape(const char name[], Page *page)
{
  PetscFunctionBegin;
  for (const char *c = name; *c; c++) {
    if (strchr("<>&", *c)) PetscCall(PagePrint(page, "&#%d;", *c));
    else PetscCall(PagePrint(page, "%c", *c));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintShape(Page *page, const Dataset *dataset, int from)
{
  PetscFunctionBegin;
  for (int d = from; d < dataset->rank; d++)
    PetscCall(PagePrint(page, "%s%" PetscInt64_FMT, d ? " " : "", dataset->shape[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A whole dataset, through HDF5. */
static PetscErrorCode PrintDataset(Writer *w, const Dataset *dataset)
{
  PetscFunctionBegin;
  PetscCall(PagePrint(&w->page, "<DataItem Dimensions=\""));
  PetscCall(PrintShape(&w->page, dataset, 0));
  PetscCall(PagePrint(&w->page, "\" " DOUBLES " Format=\"HDF\">%s:/%s</DataItem>", w->file.text, dataset->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintHyperslab(Writer *w, const Dataset *dataset, PetscInt64 frame)
{
  const int others = 2 * (dataset->rank - 1); /* characters for the indices after the first */

  PetscFunctionBegin;
  PetscCall(PagePrint(&w->page, "<DataItem ItemType=\"HyperSlab\" Dimensions=\"%s\" " DOUBLES ">", w->size));
  PetscCall(PagePrint(&w->page, "<DataItem Dimensions=\"3 %d\" NumberType=\"UInt\" Format=\"XML\">", dataset->rank));
  PetscCall(PagePrint(&w->page, "%" PetscInt64_FMT "%.*s  1%.*s  1", frame, others, " 0 0 0", others, " 1 1 1"));
  PetscCall(PrintShape(&w->page, dataset, 1));
  PetscCall(PagePrint(&w->page, "</DataItem>"));
  PetscCall(PrintDataset(w, dataset));
  PetscCall(PagePrint(&w->page, "</DataItem>"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One frame of a dataset; or all of it, if `frame` is negative. */
static PetscErrorCode PrintArray(Writer *w, const Dataset *dataset, PetscInt64 frame, const char size[])
{
  const PetscInt64 offset = dataset->offset + (frame > 0 ? WORD * frame * (dataset->words / dataset->shape[0]) : 0);

  PetscFunctionBegin;
  PetscCall(PagePrint(&w->page, "    "));
  if (offset <= INT_MAX)
    PetscCall(PagePrint(&w->page, "<DataItem Dimensions=\"%s\" " DOUBLES " Format=\"Binary\" Seek=\"%d\">%s</DataItem>",
                        size, (int)offset, w->file.text));
  else if (frame < 0) PetscCall(PrintDataset(w, dataset));
  else PetscCall(PrintHyperslab(w, dataset, frame));
  PetscCall(PagePrint(&w->page, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintAttribute(Writer *w, const char name[], PetscInt64 frame)
{
  const Dataset *dataset = CatalogFind(w->series, name);

  PetscFunctionBegin;
  if (!dataset) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PagePrint(&w->page, "   <Attribute Name=\"%s\" AttributeType=\"Scalar\" Center=\"Node\">\n", name));
  PetscCall(PrintArray(w, dataset, frame, w->size));
  PetscCall(PagePrint(&w->page, "   </Attribute>\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintFrame(Writer *w, const Dataset *const axis[3], PetscInt64 frame, PetscReal time)
{
  PetscFunctionBegin;
  PetscCall(PagePrint(&w->page,
                      "  <Grid Name=\"box\" GridType=\"Uniform\">\n   <Time Value=\"%s\"/>\n"
                      "   <Topology TopologyType=\"3DRectMesh\" Dimensions=\"%s\"/>\n"
                      "   <Geometry GeometryType=\"VXVYVZ\">\n",
                      Exactly(time).text, w->size));
  for (int d = 0; d < 3; d++) {
    if (axis[d]) PetscCall(PrintArray(w, axis[d], -1, Exactly((PetscReal)axis[d]->words).text));
    else PetscCall(PagePrint(&w->page, "    <DataItem Dimensions=\"1\" " DOUBLES " Format=\"XML\">0</DataItem>\n"));
  }
  PetscCall(PagePrint(&w->page, "   </Geometry>\n"));
  PetscCall(PrintAttribute(w, "temperature", frame));
  PetscCall(PrintAttribute(w, "peak_temperature", -1));
  PetscCall(PrintAttribute(w, "peak_time", -1));
  PetscCall(PagePrint(&w->page, "  </Grid>\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode XdmfWrite(const char path[], const char series_path[], const Catalog *series, const PetscReal times[])
{
  const Dataset *const axis[] = {CatalogFind(series, "x"), CatalogFind(series, "y"), CatalogFind(series, "z")};
  const PetscInt64     frames = CatalogFind(series, "time")->words;
  const char          *slash  = strrchr(series_path, '/');
  Writer               w      = {.series = series};

  PetscFunctionBegin;
  PetscCall(Escape(slash ? slash + 1 : series_path, &w.file));
  (void)snprintf(w.size, sizeof(w.size), "%" PetscInt64_FMT " %" PetscInt64_FMT " %" PetscInt64_FMT,
                 axis[2] ? axis[2]->words : 1, axis[1] ? axis[1]->words : 1, axis[0] ? axis[0]->words : 1);
  PetscCall(PagePrint(&w.page, "<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\">\n<Domain>\n"
                               " <Grid Name=\"heat\" GridType=\"Collection\" CollectionType=\"Temporal\">\n"));
  for (PetscInt64 frame = 0; frame < frames; frame++) PetscCall(PrintFrame(&w, axis, frame, times[frame]));
  PetscCall(PagePrint(&w.page, " </Grid>\n</Domain>\n</Xdmf>\n"));
  DiskReplace(path, w.page.length, w.page.text);
  PetscCall(PageDestroy(&w.page));
  PetscCall(PageDestroy(&w.file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

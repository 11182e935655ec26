/* No one way to name a frame of /temperature suits both generations of XDMF readers: the third skips a hyperslab, and
   holds a byte offset in an int. So arrays are named by their offset where that fits, and through HDF5 beyond. */
#include "io/series/xdmf.h"
#include "base/file.h"
#include "io/disk.h"
#include "io/print.h"

#define DOUBLES "NumberType=\"Float\" Precision=\"8\""

typedef struct {
  TextBuffer        buffer;
  TextBuffer        file;     /* the series' name, escaped */
  char              size[72]; /* of a frame, always in three dimensions */
  const Hdf5Layout *series;
} Writer;

static PetscErrorCode Escape(const char name[], TextBuffer *buffer)
{
  PetscFunctionBegin;
  for (const char *c = name; *c; c++) {
    if (strchr("<>&", *c)) PetscCall(TextBufferPrint(buffer, "&#%d;", *c));
    else PetscCall(TextBufferPrint(buffer, "%c", *c));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintShape(TextBuffer *buffer, const Dataset *dataset, int from)
{
  PetscFunctionBegin;
  for (int d = from; d < dataset->rank; d++)
    PetscCall(TextBufferPrint(buffer, "%s%" PetscInt64_FMT, d ? " " : "", dataset->shape[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A whole dataset, through HDF5. */
static PetscErrorCode PrintDataset(Writer *w, const Dataset *dataset)
{
  PetscFunctionBegin;
  PetscCall(TextBufferPrint(&w->buffer, "<DataItem Dimensions=\""));
  PetscCall(PrintShape(&w->buffer, dataset, 0));
  PetscCall(
      TextBufferPrint(&w->buffer, "\" " DOUBLES " Format=\"HDF\">%s:/%s</DataItem>", w->file.text, dataset->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintHyperslab(Writer *w, const Dataset *dataset, PetscInt64 frame)
{
  const int others = 2 * (dataset->rank - 1); /* characters for the indices after the first */

  PetscFunctionBegin;
  PetscCall(TextBufferPrint(&w->buffer, "<DataItem ItemType=\"HyperSlab\" Dimensions=\"%s\" " DOUBLES ">", w->size));
  PetscCall(
      TextBufferPrint(&w->buffer, "<DataItem Dimensions=\"3 %d\" NumberType=\"UInt\" Format=\"XML\">", dataset->rank));
  PetscCall(
      TextBufferPrint(&w->buffer, "%" PetscInt64_FMT "%.*s  1%.*s  1", frame, others, " 0 0 0", others, " 1 1 1"));
  PetscCall(PrintShape(&w->buffer, dataset, 1));
  PetscCall(TextBufferPrint(&w->buffer, "</DataItem>"));
  PetscCall(PrintDataset(w, dataset));
  PetscCall(TextBufferPrint(&w->buffer, "</DataItem>"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One frame of a dataset; or all of it, if `frame` is negative. */
static PetscErrorCode PrintArray(Writer *w, const Dataset *dataset, PetscInt64 frame, const char size[])
{
  const PetscInt64 offset = dataset->offset + (frame > 0 ? WORD * frame * (dataset->words / dataset->shape[0]) : 0);

  PetscFunctionBegin;
  PetscCall(TextBufferPrint(&w->buffer, "    "));
  if (offset <= INT_MAX)
    PetscCall(TextBufferPrint(&w->buffer,
                              "<DataItem Dimensions=\"%s\" " DOUBLES " Format=\"Binary\" Seek=\"%d\">%s</DataItem>",
                              size, (int)offset, w->file.text));
  else if (frame < 0) PetscCall(PrintDataset(w, dataset));
  else PetscCall(PrintHyperslab(w, dataset, frame));
  PetscCall(TextBufferPrint(&w->buffer, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintAttribute(Writer *w, const char name[], PetscInt64 frame)
{
  const Dataset *dataset = Hdf5LayoutFind(w->series, name);

  PetscFunctionBegin;
  if (!dataset) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TextBufferPrint(&w->buffer, "   <Attribute Name=\"%s\" AttributeType=\"Scalar\" Center=\"Node\">\n", name));
  PetscCall(PrintArray(w, dataset, frame, w->size));
  PetscCall(TextBufferPrint(&w->buffer, "   </Attribute>\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintFrame(Writer *w, const Dataset *const axis[3], PetscInt64 frame, PetscReal time)
{
  PetscFunctionBegin;
  PetscCall(TextBufferPrint(&w->buffer,
                            "  <Grid Name=\"box\" GridType=\"Uniform\">\n   <Time Value=\"%s\"/>\n"
                            "   <Topology TopologyType=\"3DRectMesh\" Dimensions=\"%s\"/>\n"
                            "   <Geometry GeometryType=\"VXVYVZ\">\n",
                            Exactly(time).text, w->size));
  for (int d = 0; d < 3; d++) {
    if (axis[d]) PetscCall(PrintArray(w, axis[d], -1, Exactly((PetscReal)axis[d]->words).text));
    else
      PetscCall(
          TextBufferPrint(&w->buffer, "    <DataItem Dimensions=\"1\" " DOUBLES " Format=\"XML\">0</DataItem>\n"));
  }
  PetscCall(TextBufferPrint(&w->buffer, "   </Geometry>\n"));
  PetscCall(PrintAttribute(w, "temperature", frame));
  PetscCall(PrintAttribute(w, "peak_temperature", -1));
  PetscCall(PrintAttribute(w, "peak_time", -1));
  PetscCall(PrintAttribute(w, "error", -1));
  PetscCall(TextBufferPrint(&w->buffer, "  </Grid>\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode XdmfWrite(const char path[], const char series_path[], const Hdf5Layout *series, const PetscReal times[])
{
  const Dataset *const axis[] = {Hdf5LayoutFind(series, "x"), Hdf5LayoutFind(series, "y"), Hdf5LayoutFind(series, "z")};
  const PetscInt64     frames = Hdf5LayoutFind(series, "time")->words;
  Writer               w      = {.series = series};

  PetscFunctionBegin;
  PetscCall(Escape(FileBaseName(series_path), &w.file));
  (void)snprintf(w.size, sizeof(w.size), "%" PetscInt64_FMT " %" PetscInt64_FMT " %" PetscInt64_FMT,
                 axis[2] ? axis[2]->words : 1, axis[1] ? axis[1]->words : 1, axis[0] ? axis[0]->words : 1);
  PetscCall(TextBufferPrint(&w.buffer, "<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\">\n<Domain>\n"
                                       " <Grid Name=\"heat\" GridType=\"Collection\" CollectionType=\"Temporal\">\n"));
  for (PetscInt64 frame = 0; frame < frames; frame++) PetscCall(PrintFrame(&w, axis, frame, times[frame]));
  PetscCall(TextBufferPrint(&w.buffer, " </Grid>\n</Domain>\n</Xdmf>\n"));
  DiskReplace(path, w.buffer.length, w.buffer.text);
  PetscCall(TextBufferDestroy(&w.buffer));
  PetscCall(TextBufferDestroy(&w.file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

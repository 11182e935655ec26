#include "io/hdf5/layout.h"
#include <errno.h>
#include <hdf5.h>
#include <sys/stat.h>
#include <unistd.h>

#define COMPACT_LINKS 64 /* the most in one group; a series is continued only if its header holds the same number */

void Hdf5LayoutStart(const char format[], PetscInt64 version, PetscInt64 header_bytes, Hdf5Layout *layout)
{
  *layout = (Hdf5Layout){.version = version, .header_bytes = header_bytes, .file_bytes = header_bytes};
  (void)snprintf(layout->format, sizeof(layout->format), "%s", format);
}

PetscErrorCode Hdf5LayoutAdd(Hdf5Layout *layout, const char name[], DatasetType type, int rank,
                             const PetscInt64 shape[], PetscInt64 room)
{
  Dataset dataset = {.type = type, .rank = rank, .words = 1, .offset = layout->file_bytes};

  PetscFunctionBegin;
  PetscCheck(layout->count < HDF5_MAX_DATASETS && strlen(name) < sizeof(dataset.name), PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "No room for %s", name);
  PetscCall(PetscStrncpy(dataset.name, name, sizeof(dataset.name)));
  for (int d = 0; d < rank; d++) dataset.words *= dataset.shape[d] = shape[d];
  dataset.spare = PetscMax(room - dataset.words, 0);
  layout->file_bytes += WORD * (dataset.words + dataset.spare);
  layout->dataset[layout->count++] = dataset;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Dataset *Hdf5LayoutFind(const Hdf5Layout *layout, const char name[])
{
  for (int i = 0; i < layout->count; i++)
    if (!strcmp(layout->dataset[i].name, name)) return &layout->dataset[i];
  return NULL;
}

/* HDF5 refuses the identifier that a failed call returned, so below it is the last call of a chain that is checked. */

/* Properties under which HDF5 prints nothing, takes no lock, and closes a file's objects with the file. */
static hid_t CreateAccess(void)
{
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);

  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  H5Pset_fclose_degree(access, H5F_CLOSE_STRONG);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
  H5Pset_file_locking(access, 0, 1);
#endif
  return access;
}

static hid_t CreateString(size_t bytes)
{
  const hid_t type = H5Tcopy(H5T_C_S1);

  H5Tset_size(type, bytes);
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  return type;
}

/* --- Encoding --- */

/* HDF5's core driver keeps a file in memory, as far as it has been written. These callbacks make it use the
   caller's buffer for that. */
typedef struct {
  char  *bytes;
  size_t size;
} Image;

static void *ReallocateImage(void *old, size_t size, H5FD_file_image_op_t operation, void *context)
{
  const Image *image = context;

  (void)old, (void)operation;
  return size <= image->size ? image->bytes : NULL;
}

static herr_t FreeImage(void *bytes, H5FD_file_image_op_t operation, void *context)
{
  (void)bytes, (void)operation, (void)context;
  return 0;
}

static void *CopyContext(void *context)
{
  return context;
}

static herr_t FreeContext(void *context)
{
  (void)context;
  return 0;
}

static hid_t CreateInMemory(Image *image)
{
  H5FD_file_image_callbacks_t callbacks = {.image_realloc = ReallocateImage,
                                           .image_free    = FreeImage,
                                           .udata_copy    = CopyContext,
                                           .udata_free    = FreeContext,
                                           .udata         = image};
  const hid_t                 access = CreateAccess(), creation = H5Pcreate(H5P_FILE_CREATE);

  H5Pset_fapl_core(access, image->size, 0);
  H5Pset_file_image_callbacks(access, &callbacks);
  H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18); /* the oldest whose metadata has checksums */
  H5Pset_meta_block_size(access, image->size);                  /* all metadata first, */
  H5Pset_small_data_block_size(access, 0);                      /* then the datasets in order, with no gaps */
  H5Pset_obj_track_times(creation, 0);
  H5Pset_link_phase_change(creation, COMPACT_LINKS, COMPACT_LINKS);
  const hid_t file = H5Fcreate("/", H5F_ACC_TRUNC, creation, access); /* HDF5 would load a file of the name given */

  H5Pclose(creation);
  H5Pclose(access);
  return file;
}

static int WriteAttribute(hid_t file, const char name[], hid_t type, const void *value)
{
  const hid_t  space  = H5Screate(H5S_SCALAR);
  const herr_t status = H5Awrite(H5Acreate2(file, name, type, space, H5P_DEFAULT, H5P_DEFAULT), type, value);

  H5Sclose(space);
  return status >= 0;
}

/* Has HDF5 allocate a dataset without touching its bytes. Returns whether it lies where the layout says. */
static int Allocate(hid_t file, const Dataset *dataset)
{
  const hsize_t spare = (hsize_t)dataset->spare;
  const int     text  = dataset->type == DATASET_TEXT;
  hsize_t       shape[4];

  for (int d = 0; d < dataset->rank; d++) shape[d] = (hsize_t)dataset->shape[d];
  const hid_t type  = text ? CreateString((size_t)(WORD * dataset->words))
                           : H5Tcopy(dataset->type == DATASET_REAL ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64);
  const hid_t space = H5Screate_simple(text ? 0 : dataset->rank, shape, NULL), gap = H5Screate_simple(1, &spare, NULL);
  const hid_t link = H5Pcreate(H5P_LINK_CREATE), creation = H5Pcreate(H5P_DATASET_CREATE);

  H5Pset_create_intermediate_group(link, 1);
  H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  H5Pset_obj_track_times(creation, 0);
  const hid_t id     = H5Dcreate2(file, dataset->name, type, space, link, creation, H5P_DEFAULT);
  const int   placed = id >= 0 && (!dataset->words || H5Dget_offset(id) == (haddr_t)dataset->offset);

  /* A dataset without a name holds the spare room until the file is closed. */
  if (spare) H5Dcreate_anon(file, H5T_NATIVE_INT64, gap, creation, H5P_DEFAULT);
  H5Pclose(creation);
  H5Pclose(link);
  H5Sclose(gap);
  H5Sclose(space);
  H5Tclose(type);
  return placed;
}

void Hdf5LayoutEncode(const Hdf5Layout *layout, char header[])
{
  Image image = {memset(header, 0, (size_t)layout->header_bytes), (size_t)layout->header_bytes};

  const hid_t file = CreateInMemory(&image), string = CreateString(strlen(layout->format));
  int         good = WriteAttribute(file, "format", string, layout->format) &&
             WriteAttribute(file, "format_version", H5T_NATIVE_INT64, &layout->version) &&
             (!layout->checksum || WriteAttribute(file, "checksum", H5T_NATIVE_UINT64, &layout->checksum)) &&
             (!layout->run_id || WriteAttribute(file, "run_id", H5T_NATIVE_UINT64, &layout->run_id));

  for (int i = 0; i < layout->count && good; i++) good = Allocate(file, &layout->dataset[i]);
  H5Tclose(string);
  if (H5Fclose(file) < 0 || !good) FaultNote("HDF5 %s cannot lay out a %s", H5_VERSION, layout->format);
}

/* --- Decoding --- */

static int ReadAttribute(hid_t file, const char name[], hid_t type, void *value)
{
  const hid_t attribute = H5Aopen(file, name, H5P_DEFAULT), space = H5Aget_space(attribute);
  const int   good = H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, type, value) >= 0;

  H5Sclose(space);
  return good;
}

/* Returns whether the object is a dataset of the kind that Allocate() makes. */
static int Describe(hid_t id, Dataset *dataset)
{
  const hid_t type = H5Dget_type(id), space = H5Dget_space(id);
  const int   rank = H5Sget_simple_extent_ndims(space);
  hsize_t     shape[H5S_MAX_RANK];
  int         good = rank <= 4 && H5Sget_simple_extent_dims(space, shape, NULL) >= 0;

  dataset->rank  = rank;
  dataset->words = 1;
  for (int d = 0; d < rank && good; d++) dataset->words *= dataset->shape[d] = (PetscInt64)shape[d];
  if (H5Tequal(type, H5T_NATIVE_DOUBLE) > 0) dataset->type = DATASET_REAL;
  else if (H5Tequal(type, H5T_NATIVE_INT64) > 0) dataset->type = DATASET_INTEGER;
  else if (H5Tget_class(type) == H5T_STRING && !rank) {
    dataset->type  = DATASET_TEXT;
    dataset->words = dataset->shape[dataset->rank++] = (PetscInt64)H5Tget_size(type) / WORD;
  } else good = 0;
  dataset->offset = (PetscInt64)H5Dget_offset(id);
  H5Sclose(space);
  H5Tclose(type);
  return good && (!dataset->words || dataset->offset > 0);
}

static herr_t List(hid_t root, const char name[], const H5L_info_t *link, void *context)
{
  Hdf5Layout *layout  = context;
  Dataset     dataset = {0};
  const hid_t id      = link->type == H5L_TYPE_HARD ? H5Oopen(root, name, H5P_DEFAULT) : -1;

  if (H5Iget_type(id) == H5I_GROUP) return 0;
  if (layout->count == HDF5_MAX_DATASETS || !Describe(id, &dataset)) return -1;
  (void)snprintf(dataset.name, sizeof(dataset.name), "%s", name);
  layout->dataset[layout->count++] = dataset;
  return 0;
}

void Hdf5LayoutRead(const char path[], const char format[], PetscInt64 version, Hdf5Layout *layout)
{
  struct stat status;

  *layout = (Hdf5Layout){0};
  if (stat(path, &status) || access(path, R_OK)) FaultNote("cannot read %s: %s", path, strerror(errno));
  else if (!S_ISREG(status.st_mode)) FaultNote("%s is not a regular file", path);
  if (FaultIsNoted()) return;

  const hid_t properties = CreateAccess(), file = H5Fopen(path, H5F_ACC_RDONLY, properties);
  const hid_t string = CreateString(sizeof(layout->format) - 1);

  if (file < 0) FaultNote("%s is cut short, damaged or not an HDF5 file", path);
  else if (!ReadAttribute(file, "format", string, layout->format) || strcmp(layout->format, format) != 0 ||
           !ReadAttribute(file, "format_version", H5T_NATIVE_INT64, &layout->version))
    FaultNote("%s is damaged or not a %s", path, format);
  else if (layout->version != version)
    FaultNote("%s has format version %" PetscInt64_FMT ", and this release of heat reads version %" PetscInt64_FMT,
              path, layout->version, version);
  else if (H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, List, layout) < 0)
    FaultNote("%s is damaged, or another program has changed it", path);
  else {
    (void)ReadAttribute(file, "checksum", H5T_NATIVE_UINT64, &layout->checksum);
    (void)ReadAttribute(file, "run_id", H5T_NATIVE_UINT64, &layout->run_id);
  }
  H5Tclose(string);
  H5Fclose(file);
  H5Pclose(properties);
}

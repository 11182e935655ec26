/* The layout of an HDF5 file that is a header followed by contiguous datasets of 8-byte words.

   HDF5 only encodes the header, in memory, and decodes it. The bytes go through io/disk.h, because HDF5 does not
   recover from a failed write, and because the order of the writes is what makes a file survive a kill.
   Nothing here communicates. */
#pragma once
#include "base/fault.h"

#define HDF5_MAX_DATASETS 100
#define WORD              ((PetscInt64)8) /* bytes */

typedef enum { DATASET_REAL, DATASET_INTEGER, DATASET_TEXT } DatasetType;

typedef struct {
  char        name[80];
  DatasetType type;
  int         rank;
  PetscInt64  shape[4]; /* slowest index first; a text is one string, of shape[0] words */
  PetscInt64  words;
  PetscInt64  spare;  /* words kept free behind it, to grow into */
  PetscInt64  offset; /* in bytes, from the start of the file */
} Dataset;

typedef struct {
  char       format[32]; /* these four are the root's attributes; a checksum or run_id of 0 is left out */
  PetscInt64 version;
  uint64_t   checksum, run_id;
  PetscInt64 header_bytes, file_bytes;
  int        count;
  Dataset    dataset[HDF5_MAX_DATASETS];
} Hdf5Layout;

void Hdf5LayoutStart(const char format[], PetscInt64 version, PetscInt64 header_bytes, Hdf5Layout *layout);
/* Places a dataset behind the others, and leaves at least `room` words for it. Slashes in the name make groups. */
PetscErrorCode Hdf5LayoutAdd(Hdf5Layout *layout, const char name[], DatasetType type, int rank,
                             const PetscInt64 shape[], PetscInt64 room);
/* The dataset of that name, or NULL. */
const Dataset *Hdf5LayoutFind(const Hdf5Layout *layout, const char name[]);
/* Fills header[header_bytes] with the start of the file. Notes a fault if HDF5 cannot make it. */
void Hdf5LayoutEncode(const Hdf5Layout *layout, char header[]);
/* Reads the layout of a file. Notes a fault if it is not of this format and version; layout->version is then 0 if
 * unknown. */
void Hdf5LayoutRead(const char path[], const char format[], PetscInt64 version, Hdf5Layout *layout);

/* Reads users' text files in any common encoding, and keeps a list of the files read. */
#pragma once
#include <sys/types.h>
#include "base/fault.h"

/* A file that this run has read. Only the first rank knows of them. */
typedef struct TextFile {
  struct TextFile *earlier;
  char            *option, *path; /* the option that named it, and where it was found */
  char            *text;          /* of an options file; otherwise NULL */
  PetscBool        is_data;       /* it is a table, a scan path or the like, and holds no options */
  uint64_t         hash;          /* of the decoded text */
  dev_t            device;
  ino_t            inode;
} TextFile;

/* The file that was read last, or NULL. The list lasts as long as the program. */
const TextFile *TextLatestFile(void);
/* The option that made this run read the file at `path`, however either of them spells it, or NULL. */
const char *TextReadBy(const char path[]);
/* Where a file that an option names is found: at `path`, or else beside an options file, in which case that is `room`.
 */
const char *TextLocate(const char path[], char room[PETSC_MAX_PATH_LEN]);

#define TEXT_MAX_MEBIBYTES 512

typedef enum {
  TEXT_DATA,    /* a relative path that the working directory lacks is looked up beside the options files read */
  TEXT_OPTIONS, /* the same, and later files are looked up beside this one */
  TEXT_OPTIONAL /* only where the path says, and it may be absent */
} TextRole;

/* Collective, and needs MPI but not PETSc. The first rank reads the file that `option` names, and each rank gets its
   text, to free(): tidied UTF-8 with plain newlines. Without a text, each rank has noted why, unless it is optional
   and absent. */
char *TextRead(MPI_Comm comm, const char option[], const char path[], TextRole role);
/* Collective. Replaces each other rank's string, which is NULL, by a copy of the first rank's, which may be NULL. */
void TextBroadcast(MPI_Comm comm, char **text);
/* Replaces, in UTF-8, the spaces, minus signs and quotes of word processors by those of ASCII. */
void TextTidy(char text[]);
/* Cuts the next line off *rest and returns it, or returns NULL at the end. */
char *TextNextLine(char **rest);
/* Returns what an allocation of the C library gave, or ends the program if that is NULL. */
void *TextAllocated(void *memory);

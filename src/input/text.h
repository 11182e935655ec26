/* Users' text files, decoded in one place. */
#pragma once
#include "base/fault.h"

/* The option that made this run read the file at `path`, however either of them spells it, or NULL.
   Only the first rank knows. */
const char *TextReadBy(const char path[]);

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

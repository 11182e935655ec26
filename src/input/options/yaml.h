/* Options in YAML, by way of PETSc's own parser. This works before PETSc starts. */
#pragma once
#include "base/fault.h"

/* "$$: !include FILE" becomes an option whose name ends with this and the number of its line. */
#define YAML_INCLUDE "include__"

/* Whether an options file is YAML by PETSc's rules, which go by its name and its first line. */
PetscBool YamlRecognize(const char path[], const char text[]);
/* Returns new databases with the options in the text, in a NULL-terminated list to free(). A long text takes several.
   After a mistake a fault is noted. `source` is for messages. */
PetscOptions *YamlParse(const char source[], const char text[]);

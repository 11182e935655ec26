/* Options that PETSc has renamed. Users may give either name, and the database holds the old one. */
#pragma once

const char *RenamedToOld(const char name[]);

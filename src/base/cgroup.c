#include "base/cgroup.h"

/* A file that is missing, or says "max", sets no limit. */
static PetscReal ReadLimit(const char path[])
{
  FILE *file     = fopen(path, "r");
  char  text[32] = "";

  if (!file) return INFINITY;
  if (!fgets(text, sizeof(text), file)) text[0] = '\0';
  (void)fclose(file);
  const PetscReal limit = strtod(text, NULL);

  return limit > 0 ? limit : INFINITY;
}

/* Goes from a group up to the mount point. In a container only that last one may exist, and is the container's. */
static PetscReal LeastLimit(const char root[], const char mount[], char group[], const char name[])
{
  char      path[2 * PETSC_MAX_PATH_LEN];
  PetscReal least = INFINITY;

  for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
    *end = '\0';
    (void)snprintf(path, sizeof(path), "%s%s%s/%s", root, mount, group, name);
    least = fmin(least, ReadLimit(path));
  }
  return least;
}

PetscReal CgroupMemoryLimit(const char root[])
{
  char line[PETSC_MAX_PATH_LEN], version_1[PETSC_MAX_PATH_LEN] = "", version_2[PETSC_MAX_PATH_LEN] = "";

  (void)snprintf(line, sizeof(line), "%s/proc/self/cgroup", root);
  FILE *file = fopen(line, "r");

  while (file && fgets(line, sizeof(line), file)) { /* ID:CONTROLLERS:GROUP, with no controllers in version 2 */
    char *group = line, *controllers;

    (void)strsep(&group, ":");
    controllers = strsep(&group, ":");
    if (!group || (*controllers && !strstr(controllers, "memory"))) continue;
    (void)snprintf(*controllers ? version_1 : version_2, PETSC_MAX_PATH_LEN, "%.*s", (int)strcspn(group, "\n"), group);
  }
  if (file) (void)fclose(file);
  return fmin(LeastLimit(root, "/sys/fs/cgroup/memory", version_1, "memory.limit_in_bytes"),
              LeastLimit(root, "/sys/fs/cgroup", version_2, "memory.max"));
}

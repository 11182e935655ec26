#include "support/output.h"
#include "base/cgroup.h"

/* Writes a file, and makes the directories on its way. */
static void Put(const char path[], const char text[])
{
  char directory[PETSC_MAX_PATH_LEN];

  for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
    (void)snprintf(directory, sizeof(directory), "%.*s", (int)(slash - path), path);
    ON_FIRST_RANK((void)mkdir(directory, 0700));
  }
  ON_FIRST_RANK(WriteText(path, "w", text));
}

static void version_2_takes_the_least_limit_of_the_ancestors(void **state)
{
  (void)state;
  assert_true(isinf(CgroupMemoryLimit(".")));
  Put("proc/self/cgroup", "0::/slurm/job_7/step:0/task_1\n");
  Put("sys/fs/cgroup/slurm/job_7/step:0/task_1/memory.max", "max\n");
  Put("sys/fs/cgroup/slurm/job_8/memory.max", "1000\n");
  assert_true(isinf(CgroupMemoryLimit(".")));
  Put("sys/fs/cgroup/slurm/memory.max", "9000\n");
  Put("sys/fs/cgroup/slurm/job_7/memory.max", "4000\n");
  assert_close(CgroupMemoryLimit("."), 4000, 0);
  Put("sys/fs/cgroup/slurm/job_7/step:0/memory.max", "3000\n");
  assert_close(CgroupMemoryLimit("."), 3000, 0);
}

static void version_1_follows_the_memory_controller(void **state)
{
  (void)state;
  Put("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:hugetlb,memory:/slurm/job_7\n0::/\n");
  Put("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1000\n");
  Put("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n");
  assert_close(CgroupMemoryLimit("."), 5000, 0); /* as in a container, which sees only its own group */
  Put("sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "4000\n");
  assert_close(CgroupMemoryLimit("."), 4000, 0);
}

UNIT_MAIN(file_test(version_2_takes_the_least_limit_of_the_ancestors),
          file_test(version_1_follows_the_memory_controller))

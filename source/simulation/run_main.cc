#include <rdsplit/program.h>

#include "base/communicator.h"
#include "simulation/failure_guard.h"

#include <deal.II/base/mpi.h>

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>

namespace rdsplit
{
namespace
{
/// A process that no launcher started needs neither Open MPI's daemon nor its search for a network.
void spare_a_lone_process_the_network()
{
  for (const char *sign : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"})
    if (std::getenv(sign) != nullptr)
      return;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
}

/// Fresh pages cost more than the arithmetic on them. So the heap keeps what is freed, and its first
/// gigabytes ask for huge pages. Memory that is never touched costs nothing, unless the address space is
/// limited.
void prepare_heap()
{
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
  constexpr std::size_t huge_page = 2 << 20;
  const std::size_t memory = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  const std::size_t size = huge_page * std::min<std::size_t>(2048, memory / 4 / huge_page);
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY)
    return;
  mallopt(M_TRIM_THRESHOLD, -1);
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_MMAP_MAX, 0);
  if (void *const block = std::aligned_alloc(huge_page, size))
  {
    madvise(block, size, MADV_HUGEPAGE);
    std::free(block);
  }
  mallopt(M_MMAP_MAX, 65536);
#endif
}
} // namespace

int run_main(int argc, char **argv, const std::function<void()> &work)
{
  spare_a_lone_process_the_network();

  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  prepare_heap();
  const FailureGuard guard(MPI_COMM_WORLD);
  try
  {
    work();
    return 0;
  }
  catch (const std::exception &error)
  {
    guard.end_job_unless_shared(error);
    if (Communicator().is_root())
      print_error(describe(error));
    return exit_status(error);
  }
}
} // namespace rdsplit

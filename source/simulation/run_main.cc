#include <rdsplit/program.h>

#include "base/communicator.h"
#include "simulation/failure_guard.h"

#include <deal.II/base/mpi.h>

#include <malloc.h>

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

/// Fresh pages cost more than the arithmetic on them, so freed work arrays of a moderate size are used again.
void keep_freed_memory()
{
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
#endif
}
} // namespace

int run_main(int argc, char **argv, const std::function<void()> &work)
{
  spare_a_lone_process_the_network();
  keep_freed_memory();
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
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

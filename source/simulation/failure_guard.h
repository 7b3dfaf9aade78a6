#pragma once

#include <mpi.h>

#include <exception>
#include <string>

namespace rdsplit
{
/// Keeps an error on some ranks from leaving the others waiting for ever.
class FailureGuard
{
public:
  /// Collective.
  explicit FailureGuard(MPI_Comm comm);
  ~FailureGuard();
  FailureGuard(const FailureGuard &) = delete;
  FailureGuard &operator=(const FailureGuard &) = delete;

  /// Returns once all ranks have called it. If they do not within seconds, one of those that did prints its
  /// message and ends the job with that exit status.
  void end_job_unless_shared(const std::string &message, int status) const;

  void end_job_unless_shared(const std::exception &error) const;

private:
  /// A communicator of its own, as the other ranks may be in any collective operation of theirs.
  MPI_Comm comm = MPI_COMM_NULL;
};

/// 2 for bad input, and 1 otherwise.
int exit_status(const std::exception &error);

std::string describe(const std::exception &error);

void print_error(const std::string &message);
} // namespace rdsplit

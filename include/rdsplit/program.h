#pragma once

#include <functional>

namespace rdsplit
{
/// The whole `rdsplit` program, with the reactions and corrections that the caller has registered.
/// Returns the exit status.
int run_program(int argc, char **argv);

/// For a `main` of one's own: starts MPI, calls `work`, and prints its error once, whatever the number of
/// ranks. Returns 0, or 2 after an InputError, or 1 after any other.
int run_main(int argc, char **argv, const std::function<void()> &work);
} // namespace rdsplit

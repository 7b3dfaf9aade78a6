#pragma once

#include "reaction/equations.h"
#include "reaction/kernels.h"

#include <rdsplit/fields.h>

namespace rdsplit::reaction
{
/// Finds guarded arguments that lie further below zero than errors in the species explain.
class DomainCheck
{
public:
  /// `arguments` is the kernel, for batches, of `formulas(equations)`.
  DomainCheck(const Equations &equations, Kernel arguments, std::vector<std::string> species, unsigned dim);

  static std::vector<Formula> formulas(const Equations &equations);

  /// As ReactionFlow::domain_violation.
  std::string violation(const Fields &u, const Fields &positions, double t,
                        const std::vector<double> &margins) const;

private:
  std::string describe(std::size_t argument, double value, const Fields &u, const Fields &positions,
                       std::size_t node) const;

  std::vector<GuardedArgument> guarded;
  /// The argument (row) and the species (column) of each derivative in the kernel.
  std::vector<MatrixEntry> derivatives;
  Kernel arguments;
  std::vector<std::string> species;
  unsigned dim;
};
} // namespace rdsplit::reaction

#pragma once

#include "algebra/level_operator.h"
#include "algebra/preconditioner.h"
#include "algebra/trilinos/sparse_lu.h"

namespace rdsplit
{
/// What it takes to factorise a matrix with `n_species` unknowns at each node of a mesh.
class DirectCost
{
public:
  DirectCost(unsigned dim, GlobalIndex n_nodes, std::size_t n_species);

  /// Whether it costs no more than a few iterations, so that each step can have its own factors.
  bool is_cheap() const;
  /// Whether it takes some hundredths of a second, so that it is the first choice where the V-cycle fails.
  bool is_small() const;
  /// Whether it takes no more than seconds, so that it can serve where iterations fail.
  bool is_affordable() const;

  double operations;

private:
  double unknowns;
};

/// Solves with LU factors. Unless those are cheap, one set serves all theta within a factor of two of a power
/// of four. The latest `n_kept` sets are kept. `A` must outlive the result.
std::unique_ptr<Preconditioner> make_direct_solver(const LevelOperator &A, const DirectCost &cost,
                                                   std::size_t n_kept);
} // namespace rdsplit

#pragma once

#include "algebra/level_operator.h"
#include "algebra/preconditioner.h"

namespace rdsplit
{
/// Smoothed aggregation from Trilinos ML. One hierarchy serves all theta within a factor of two of a power of
/// four, and the latest `n_kept` are kept. `A` must outlive the result.
std::unique_ptr<Preconditioner> make_amg(const LevelOperator &A, bool symmetric, std::size_t n_kept);
} // namespace rdsplit

#pragma once

#include "base/sparse_rows.h"

#include <memory>

namespace rdsplit
{
/// The rows that this rank owns of a sparse matrix. Columns are local indices of `halo`.
struct DistributedMatrix
{
  SparseRows rows;
  std::shared_ptr<const Halo> halo;
};
} // namespace rdsplit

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

/// The step from one level of the hierarchy to the next finer one. Every coarse node is also a fine node.
struct LevelTransfer
{
  DistributedMatrix prolongation;
  /// For each owned coarse node, the owned fine node at the same place.
  std::vector<LocalIndex> fine_node;
};

/// Fills rows whose entries arrive in any order and more than once.
class RowSummer
{
public:
  RowSummer(SparseRows &rows, std::size_t n_columns) : rows(rows), places(n_columns, 0) {}

  void add(LocalIndex column, double value)
  {
    if (places[column] > rows.starts.back())
      rows.values[places[column] - 1] += value;
    else
    {
      rows.add(column, value);
      places[column] = rows.columns.size();
    }
  }

private:
  SparseRows &rows;
  /// One past the place of the column's latest entry, which is in the open row if it lies past that row's
  /// start.
  std::vector<std::size_t> places;
};

SparseRows transpose(const SparseRows &rows, std::size_t n_columns);

/// Adds the ghost rows of `rows` to their owners' rows. The new halo holds all ghosts of `column_halo`.
DistributedMatrix sum_at_owners(SparseRows rows, const Halo &row_halo, const Halo &column_halo);

/// `row_partition` tells who owns the rows of `matrix`.
DistributedMatrix transpose(const DistributedMatrix &matrix, const Partition &row_partition);

/// P^T K P
DistributedMatrix galerkin_product(const DistributedMatrix &K, const DistributedMatrix &P);

/// The owned part of P^T x.
std::vector<double> multiply_transposed(const DistributedMatrix &P, const double *x);
} // namespace rdsplit

#pragma once

#include "algebra/sliced_matrix.h"

namespace rdsplit
{
/// A = M^-1 (K + diag(robin)) on one level, with zero rows at the Dirichlet nodes.
///
/// Without a velocity, A is self-adjoint in the inner product of M on the vectors that vanish at those nodes.
struct LevelOperator
{
  std::shared_ptr<const DistributedMatrix> stiffness;
  AlignedVector<double> mass;
  std::vector<double> robin;
  std::vector<char> dirichlet;

  std::size_t size() const { return dirichlet.size(); }
  const Halo &halo() const { return *stiffness->halo; }
  const Communicator &comm() const { return halo().comm(); }

  /// Writes a row of A, which may name the diagonal twice, and returns its length.
  std::size_t read_row(std::size_t row, LocalIndex *columns, double *values) const;

  /// A for products. T is double or float.
  template <typename T>
  SlicedMatrix<T> sliced() const;

  double diagonal(std::size_t row) const;

  /// The sum of the magnitudes in a row of A. The largest of them bounds the spectrum.
  double row_bound(std::size_t row) const;

  /// The Galerkin operator of the next coarser level, with its mass and Robin terms lumped.
  LevelOperator coarsen(const LevelTransfer &transfer) const;
};
} // namespace rdsplit

#pragma once

namespace rdsplit
{
/// Matrices for Trilinos have the diagonal of A raised by this share. Otherwise the identity could vanish in
/// the rounding of I + theta A, and leave a singular matrix between closed walls.
constexpr double diagonal_shift = 1e-14;

/// An approximate inverse of I + theta A, for any theta > 0.
class Preconditioner
{
public:
  virtual ~Preconditioner() = default;

  /// `r` vanishes at the Dirichlet nodes, and so does `z`. `size` is about the largest entry of `r`.
  /// Collective.
  virtual void apply(double theta, const double *r, double size, double *z) = 0;

  /// The share of the error that one iteration is presumed to leave, until a solve has measured it.
  virtual double contraction() const = 0;
};
} // namespace rdsplit

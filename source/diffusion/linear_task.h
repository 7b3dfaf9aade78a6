#pragma once

#include "diffusion/diffusion_operator.h"
#include "diffusion/wall_polynomial.h"

namespace rdsplit
{
/// v' = -scale A v + q + (the walls' source term) over [t, t + h], for one species.
struct LinearTask
{
  std::size_t species;
  DiffusionOperator &A;
  double scale;
  const WallPolynomial &walls;
  /// May be null.
  const double *q;
  double t, h;
  /// The error may be `absolute + relative * max |v|`.
  double absolute, relative;
  /// The linear solver's errors have one sign from step to step, and add up: they get this share of the
  /// bound.
  double solver_share;
  double *v;

  /// Writes the right-hand side at `y` and the time t + sigma h. The ghosts of `y` have been fetched.
  void rate(const double *y, const double *ghosts, double sigma, double *result) const
  {
    const double *const source = q;
    const double factor = -scale;
    A.matrix().multiply(y, ghosts,
                        [=](std::size_t i, lanes::Pack<double> Ay) {
                          lanes::store(result + i, source != nullptr ? factor * Ay + lanes::load(source + i)
                                                                     : factor * Ay);
                        });
    walls.apply_source(sigma, result);
  }
};
} // namespace rdsplit

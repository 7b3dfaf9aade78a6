#include "algebra/multigrid.h"

#include <cmath>

namespace rdsplit
{
using lanes::load;
using lanes::store;
using Floats = lanes::Pack<float>;

namespace
{
/// Condition numbers of I + theta A up to which a level is solved by iteration: in any case, and for want of
/// a coarser level.
constexpr double well_conditioned = 12, bearably_conditioned = 2000;

/// The smoother damps the spectrum of the scaled operator between this and 1.
constexpr double smoothed_from = 0.22;
constexpr unsigned smoothing_steps = 2;
} // namespace

struct Multigrid::Level
{
  explicit Level(const LevelOperator &op)
      : n(op.size()), A(op.sliced<SlicedMatrix<float>>()), bounds(padded(n), -1), scaling(padded(n)),
        x(padded(n)), b(padded(n)), spare(padded(n))
  {
    for (std::size_t i = 0; i < n; ++i)
      if (op.dirichlet[i] == 0)
      {
        bounds[i] = static_cast<float>(op.row_bound(i));
        largest_bound = std::max<double>(largest_bound, bounds[i]);
      }
    largest_bound = op.comm().max(largest_bound);
  }

  /// Scaled by the sums of its rows, I + theta A has no eigenvalue above 1, on any mesh.
  void set_theta(float new_theta)
  {
    if (new_theta == theta)
      return;
    theta = new_theta;
    for (std::size_t i = 0; i < n; ++i)
      scaling[i] = bounds[i] < 0 ? 0 : 1 / (1 + theta * bounds[i]);
  }

  /// Calls `finish(i, r)` with the packs of the residual of x.
  template <typename Finish>
  void residual(const Finish &finish)
  {
    const float *const from = x.data(), *const right = b.data(), factor = theta;
    A.multiply(from,
               [&](std::size_t i, Floats Ax) { finish(i, load(right + i) - load(from + i) - factor * Ax); });
  }

  /// Richardson steps at the roots of the Chebyshev polynomial.
  void smooth(bool from_zero)
  {
    for (unsigned step = 0; step < smoothing_steps; ++step)
    {
      const unsigned k = from_zero ? step : smoothing_steps - 1 - step;
      const double root = std::cos(M_PI * (k + 0.5) / smoothing_steps);
      const auto weight = static_cast<float>(2 / (1 + smoothed_from + (1 - smoothed_from) * root));
      const float *const from = x.data(), *const scale = scaling.data(), *const right = b.data();
      float *const to = spare.data();
      if (from_zero && step == 0)
        lanes::for_packs<float>(n, [&](std::size_t i)
                                { store(to + i, weight * load(scale + i) * load(right + i)); });
      else
        residual([&](std::size_t i, Floats r)
                 { store(to + i, load(from + i) + weight * load(scale + i) * r); });
      x.swap(spare);
    }
  }

  /// Chebyshev's three-term iteration over the whole spectrum, to a twentieth of the error.
  void iterate(double condition)
  {
    const double centre = (1 + 1 / condition) / 2, radius = 1 - centre;
    const auto n_steps = static_cast<unsigned>(std::ceil(1.85 * std::sqrt(condition)));
    for (std::size_t i = 0; i < n; ++i)
    {
      spare[i] = 0;
      x[i] = scaling[i] * b[i] / static_cast<float>(centre);
    }
    double omega = 2;
    for (unsigned step = 1; step < n_steps; ++step)
    {
      omega = 1 / (1 - omega * std::pow(radius / centre, 2) / 4);
      const auto keep = static_cast<float>(omega), weight = static_cast<float>(omega / centre);
      const float *const from = x.data(), *const scale = scaling.data();
      float *const older = spare.data();
      residual(
          [&](std::size_t i, Floats r) {
            store(older + i,
                  keep * load(from + i) + (1 - keep) * load(older + i) + weight * load(scale + i) * r);
          });
      x.swap(spare);
    }
  }

  std::size_t n;
  SlicedMatrix<float> A;
  /// To and from the next coarser level.
  SlicedMatrix<float, Stride::two> restriction;
  SlicedMatrix<float, Stride::half> prolongation;
  /// The row bounds of A, negative at the Dirichlet nodes.
  AlignedVector<float> bounds, scaling, x, b, spare;
  double largest_bound = 0;
  float theta = -1;
};

Multigrid::Multigrid(const LevelOperator &A, const std::vector<LevelTransfer> &transfers,
                     MakeCoarseSolver make_coarse_solver)
    : finest(A), transfers(transfers), make_coarse_solver(std::move(make_coarse_solver))
{
  levels.push_back(std::make_unique<Level>(A));
}

Multigrid::~Multigrid() = default;

void Multigrid::add_level()
{
  const LevelOperator &fine = coarsest ? *coarsest : finest;
  const LevelTransfer &transfer = transfers[levels.size() - 1];
  auto coarse = std::make_unique<LevelOperator>(fine.coarsen(transfer));

  // Residuals are nodal values, so they are restricted by M_coarse^-1 P^T M.
  DistributedMatrix weighted = transfer.prolongation;
  for (std::size_t row = 0; row < fine.size(); ++row)
    for (std::size_t k = weighted.rows.starts[row]; k < weighted.rows.starts[row + 1]; ++k)
      weighted.rows.values[k] *= fine.mass[row];
  const DistributedMatrix R = transpose(weighted, fine.halo().partition());
  levels.back()->restriction = {R, [&](std::size_t row, LocalIndex *columns, double *values) {
                                  return coarse->dirichlet[row] != 0
                                             ? 0
                                             : R.rows.copy_row(row, 1 / coarse->mass[row], columns, values);
                                }};
  const DistributedMatrix &P = transfer.prolongation;
  levels.back()->prolongation = {P, [&](std::size_t row, LocalIndex *columns, double *values) {
                                   return fine.dirichlet[row] != 0 ? 0
                                                                   : P.rows.copy_row(row, 1, columns, values);
                                 }};
  levels.push_back(std::make_unique<Level>(*coarse));
  coarsest = std::move(coarse);
}

void Multigrid::solve_coarsest(Level &level, double theta)
{
  if (!coarse_solver)
    coarse_solver = make_coarse_solver(coarsest ? *coarsest : finest);
  const AlignedVector<double> b(level.b.begin(), level.b.end());
  AlignedVector<double> x(b.size());
  coarse_solver->apply(theta, b.data(), 1, x.data());
  std::copy(x.begin(), x.end(), level.x.begin());
}

void Multigrid::cycle(std::size_t index, double theta)
{
  Level &level = *levels[index];
  level.set_theta(static_cast<float>(theta));
  const double condition = 1 + theta * level.largest_bound;
  const bool is_last = index == transfers.size();
  if (condition <= (is_last ? bearably_conditioned : well_conditioned))
    return level.iterate(condition);

  level.smooth(true);
  level.residual([to = level.spare.data()](std::size_t i, Floats r) { store(to + i, r); });
  if (is_last)
  {
    const AlignedVector<float> smoothed = level.x;
    level.b.swap(level.spare);
    solve_coarsest(level, theta);
    level.b.swap(level.spare);
    for (std::size_t i = 0; i < level.n; ++i)
      level.x[i] += smoothed[i];
  }
  else
  {
    if (index + 1 == levels.size())
      add_level();
    Level &coarse = *levels[index + 1];
    level.restriction.multiply(level.spare.data(),
                               [to = coarse.b.data()](std::size_t i, Floats r) { store(to + i, r); });
    cycle(index + 1, theta);
    level.prolongation.multiply(coarse.x.data(), [to = level.x.data()](std::size_t i, Floats e)
                                { store(to + i, load(to + i) + e); });
  }
  level.smooth(false);
}

void Multigrid::apply(double theta, const double *r, double size, double *z)
{
  Level &level = *levels[0];
  const double unit = 1 / size;
  float *const b = level.b.data();
  for (std::size_t i = 0; i < level.n; ++i)
    b[i] = static_cast<float>(unit * r[i]);
  cycle(0, theta);
  const float *const x = level.x.data();
  for (std::size_t i = 0; i < level.n; ++i)
    z[i] = size * x[i];
}
} // namespace rdsplit

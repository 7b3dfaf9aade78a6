#include "algebra/multigrid.h"

namespace rdsplit
{
namespace
{
/// Condition numbers of I + theta A up to which a level is solved by iteration: in any case, and for want of
/// a coarser level.
constexpr double well_conditioned = 12, bearably_conditioned = 2000;
} // namespace

Multigrid::Multigrid(const LevelOperator &A, const std::vector<LevelTransfer> &transfers,
                     MakeCoarseSolver make_coarse_solver)
    : transfers(transfers), make_coarse_solver(std::move(make_coarse_solver))
{
  levels.emplace_back(A);
}

MultigridLevel &Multigrid::level(std::size_t index)
{
  while (levels.size() <= index)
  {
    MultigridLevel &fine = levels.back();
    const LevelTransfer &transfer = transfers[levels.size() - 1];
    const LevelOperator &coarse = coarse_operators.emplace_back(fine.op.coarsen(transfer));
    fine.connect(coarse, transfer.prolongation);
    levels.emplace_back(coarse);
  }
  return levels[index];
}

/// Corrects x by the coarse solver's answer to its residual.
void Multigrid::solve_coarsest(MultigridLevel &level, double theta)
{
  if (!coarse_solver)
    coarse_solver = make_coarse_solver(level.op);
  MultigridLevel::Vector rest(level.b.size());
  level.residual(rest);
  const AlignedVector<double> residual(rest.begin(), rest.end());
  AlignedVector<double> correction(residual.size());
  coarse_solver->apply(theta, residual.data(), 1, correction.data());
  for (std::size_t i = 0; i < level.n; ++i)
    level.x[i] += static_cast<float>(correction[i]);
}

void Multigrid::cycle(std::size_t index, double theta)
{
  MultigridLevel &fine = level(index);
  fine.set_theta(theta);
  const double condition = 1 + theta * fine.spectral_bound;
  const bool is_last = index == transfers.size();
  if (condition <= (is_last ? bearably_conditioned : well_conditioned) || (is_last && !make_coarse_solver))
    return fine.iterate(condition);

  fine.smooth(true);

  if (is_last)
    solve_coarsest(fine, theta);
  else
  {
    MultigridLevel &coarse = level(index + 1);
    fine.restrict_residual(coarse.b);
    cycle(index + 1, theta);
    fine.add_prolongated(coarse.x);
  }
  fine.smooth(false);
}

void Multigrid::apply(double theta, const double *r, double size, double *z)
{
  MultigridLevel &finest = levels[0];
  lanes::convert(r, 1 / size, finest.n, finest.b.data());
  cycle(0, theta);
  lanes::convert(finest.x.data(), size, finest.n, z);
}
} // namespace rdsplit

#include "transport/diffusion_operator.h"

#include "algebra/trilinos/amg.h"
#include "base/step_failure.h"

#include <cmath>

namespace rdsplit
{
DiffusionOperator::DiffusionOperator(LevelOperator level, bool symmetric,
                                     std::function<LevelOperator(double)> assemble_at, Shared &shared)
    : current(std::move(level)), symmetric(symmetric), assemble_at(std::move(assemble_at)), shared(shared),
      uses_amg(shared.solver == DiffusionSolver::amg)
{
  prepare();
}

void DiffusionOperator::prepare()
{
  sliced = current.sliced<double>();
  std::vector<double> largest(3);
  for (std::size_t i = 0; i < current.size(); ++i)
  {
    largest[0] = std::max(largest[0], current.row_bound(i));
    largest[1] = std::max(largest[1], -current.robin[i]);
    largest[2] = std::max(largest[2], current.dirichlet[i] + std::abs(current.robin[i]));
  }
  current.comm().max(largest);
  bound = largest[0];
  has_negative_alpha = largest[1] > 0;
  conserves_mass = symmetric && largest[2] == 0;
}

void DiffusionOperator::set_time(double t)
{
  if (!assemble_at || t == time)
    return;
  time = t;
  current = assemble_at(t);
  prepare();
}

const SlicedMatrix<float> &DiffusionOperator::single_matrix()
{
  if (!single)
    single = current.sliced<float>();
  return *single;
}

double DiffusionOperator::iteration_cost() const
{
  return uses_amg ? 50 : 12;
}

Preconditioner &DiffusionOperator::preconditioner()
{
  if (!cycle)
  {
    const auto amg = [this](const LevelOperator &A) { return make_amg(A, symmetric, 1 + n_users); };
    cycle = uses_amg ? amg(current) : std::make_unique<Multigrid>(current, shared.transfers(), amg);
    preconditioner_time = time;
  }
  return *cycle;
}

Multigrid *DiffusionOperator::multigrid()
{
  return uses_amg ? nullptr : static_cast<Multigrid *>(&preconditioner());
}

bool DiffusionOperator::refresh_preconditioner()
{
  if (preconditioner_time == time)
    return false;
  cycle.reset();
  return true;
}

void DiffusionOperator::precondition(double theta, const double *r, double *z)
{
  // On a well conditioned matrix, two Richardson steps do as much good as a cycle.
  if (theta * bound < 1)
  {
    const double weight = 1 / (1 + theta * bound / 2);
    sliced.multiply(r,
                    [=](std::size_t i, lanes::Pack<double> Ar) {
                      lanes::store(z + i, weight * ((2 - weight) * lanes::load(r + i) - weight * theta * Ar));
                    });
    return;
  }
  const double size = uses_amg ? 1 : current.comm().max(lanes::largest(r, current.size()));
  preconditioner().apply(theta, r, std::max(size, 1e-300), z);
}

void DiffusionOperator::solve(double theta, double tolerance, double *x, double *r)
{
  const auto iterate = [&](unsigned most_iterations)
  {
    const KrylovSolver::Outcome outcome = shared.krylov.solve(
        {sliced, current.mass, symmetric, theta, preconditioner()}, tolerance, most_iterations, x, r);
    shared.counters["linear_iterations"] += outcome.iterations;
    return outcome.converged;
  };
  shared.counters["linear_solves"] += 1;

  bool converged = iterate(15);
  if (!converged && refresh_preconditioner())
    converged = iterate(15);
  // Stretched cells, anisotropy and fast flow defeat a point smoother, but not aggregation.
  if (!converged && !uses_amg && shared.solver == DiffusionSolver::automatic && !(converged = iterate(25)) &&
      std::isfinite(current.comm().max(lanes::largest(r, current.size()))))
  {
    uses_amg = true;
    cycle.reset();
  }
  if (!converged && !iterate(500))
    throw StepFailure("the linear solver did not converge");
  if (conserves_mass)
    restore_mass(x, r);
}

/// It is spread in proportion to |x|, so that no zero is disturbed.
void DiffusionOperator::restore_mass(double *x, const double *lacking) const
{
  const double *const mass = current.mass.data();
  const std::size_t n = current.size();
  double missing = 0, total = 0;
#pragma omp simd reduction(+ : missing, total)
  for (std::size_t i = 0; i < n; ++i)
  {
    missing += mass[i] * lacking[i];
    total += mass[i] * std::abs(x[i]);
  }
  std::vector<double> sums{missing, total};
  current.comm().sum(sums);
  if (std::abs(sums[0]) >= sums[1])
    return;
  const double share = sums[0] / sums[1];
  for (std::size_t i = 0; i < n; ++i)
    x[i] += share * std::abs(x[i]);
}
} // namespace rdsplit

#include "algebra/krylov.h"

#include <cmath>

namespace rdsplit
{
using lanes::for_packs;
using lanes::load;
using lanes::store;
using Doubles = lanes::Pack<double>;

KrylovSolver::Outcome KrylovSolver::solve(const Problem &problem, double tolerance, unsigned most_iterations,
                                          double *x, double *r)
{
  const Communicator &comm = problem.A.halo().comm();
  const std::size_t n = problem.A.halo().n_owned();
  const double *const mass = problem.mass.data();
  const double theta = problem.theta;
  const std::size_t window = problem.symmetric ? 2 : 24;
  directions.resize(std::max(window, directions.size()));
  // CG makes residuals orthogonal to the directions, and GCR to their images.
  const auto test_vector = [&](const Direction &d)
  { return problem.symmetric ? d.p.data() : d.image.data(); };

  double residual = comm.max(lanes::largest(r, n)), last_update = 0;
  for (unsigned iteration = 0;; ++iteration)
  {
    if (residual <= tolerance || !std::isfinite(residual) || iteration == most_iterations)
      return {residual <= tolerance, iteration};

    Direction &next = directions[iteration % window];
    next.p.resize(padded(n));
    next.image.resize(padded(n));
    double *const p = next.p.data(), *const image = next.image.data();
    const double *const test = test_vector(next);
    // Products of two entries must not leave the range of doubles, whatever the units.
    const double unit = 1 / residual;

    Doubles norm{}, projection{};
    const auto finish = [&](std::size_t i, Doubles new_image)
    {
      store(image + i, new_image);
      const Doubles weighted = load(mass + i) * (unit * load(test + i));
      norm += weighted * new_image;
      projection += weighted * load(r + i);
    };
    problem.preconditioner.apply(theta, r, residual, p);
    if (problem.exact == nullptr)
      problem.A.multiply(p, [&](std::size_t i, Doubles Ap) { finish(i, load(p + i) + theta * Ap); });
    else
    {
      ghosts.resize(problem.A.halo().n_ghosts());
      problem.A.halo().fetch(p, ghosts.data());
      problem.exact->multiply_differences(p, ghosts.data(), image);
      for_packs(n, [&](std::size_t i) { finish(i, load(p + i) + theta * load(image + i)); });
    }

    for (std::size_t back = std::min<std::size_t>(iteration, window - 1); back > 0; --back)
    {
      const Direction &old = directions[(iteration - back) % window];
      const double *const old_test = test_vector(old), *const old_p = old.p.data(),
                          *const old_image = old.image.data();
      Doubles overlap{};
      for_packs(n, [&](std::size_t i)
                { overlap += load(mass + i) * load(old_test + i) * (unit * load(image + i)); });
      const double beta = comm.sum(lanes::sum(overlap)) / old.norm * (residual / old.residual);
      norm = projection = Doubles{};
      for_packs(n,
                [&](std::size_t i)
                {
                  store(p + i, load(p + i) - beta * load(old_p + i));
                  finish(i, load(image + i) - beta * load(old_image + i));
                });
    }

    std::vector<double> sums{lanes::sum(norm), lanes::sum(projection)};
    comm.sum(sums);
    next.norm = sums[0];
    next.residual = residual;
    const double alpha = sums[1] / sums[0];

    lanes::Largest largest_update, largest_residual;
    for_packs(n,
              [&](std::size_t i)
              {
                const Doubles update = alpha * load(p + i), rest = load(r + i) - alpha * load(image + i);
                store(x + i, load(x + i) + update);
                store(r + i, rest);
                largest_update.add(update);
                largest_residual.add(rest);
              });
    std::vector<double> largest{largest_update.value(), largest_residual.value()};
    comm.max(largest);

    // What is left of a geometric series of updates.
    const double presumed = problem.preconditioner.contraction();
    const double rate =
        std::max({iteration == 0 ? presumed : largest[0] / last_update, largest[1] / residual, presumed / 3});
    last_update = largest[0];
    residual = largest[1];
    if (problem.understatement * last_update * rate <= tolerance * (1 - rate))
      return {true, iteration + 1};
  }
}
} // namespace rdsplit

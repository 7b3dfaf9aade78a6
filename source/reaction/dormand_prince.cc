#include "reaction/method.h"

namespace rdsplit::reaction
{
namespace
{
// The explicit pair of orders 5 and 4. The last stage is taken at the result.
constexpr int n_stages = 7;
constexpr double times[n_stages] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
constexpr double weights[n_stages][n_stages] = {
    {},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}};
constexpr double error_weights[n_stages] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                            -17253. / 339200, 22. / 525, -1. / 40};

class DormandPrince : public Method
{
public:
  explicit DormandPrince(const Kinetics &kinetics) : kinetics(kinetics), n(kinetics.n_species()), origin(n)
  {
    rates.fill(Rows(2 * n + 1));
  }

  Row attempt(const Task &task, Batch &batch, const Row &h, Rows &result) override
  {
    // The integral of q enters each stage exactly. That of a constant q is simply q times the stage's time.
    const Row first_share = (1 / task.tau) * batch.elapsed, length = (1 / task.tau) * h;
    const bool is_constant = task.n_terms == 1;
    for (std::size_t s = 0; s < n && !is_constant; ++s)
      origin[s] = batch.u[s] + batch.shift_integral(task, s, first_share);
    unroll<n_stages>(
        [&](auto i)
        {
          batch.place[variable::t] = task.t + (batch.elapsed + times[i] * h);
          if constexpr (i == 0)
            evaluate(kinetics.probe, batch.place, batch.u, rates[0]);
          else
          {
            for (std::size_t s = 0; s < n; ++s)
              if (is_constant)
                result[s] = batch.u[s] + h * (combine<i>(weights[i], rates, s) - times[i] * batch.q[s]);
              else
                result[s] = origin[s] + (h * combine<i>(weights[i], rates, s) -
                                         batch.shift_integral(task, s, first_share + times[i] * length));
            evaluate(i + 1 == n_stages ? kinetics.probe : kinetics.rates, batch.place, result, rates[i]);
          }
        });
    // The estimate is tuned for smooth, free motion: it sees as little as 1/170 of the error at a jump.
    const double caution =
        (kinetics.equations.varies_in_time ? 10 : 1) * (kinetics.equations.is_smooth ? 1 : 10);
    ErrorNorm norm(task, h);
    for (std::size_t s = 0; s < n; ++s)
    {
      Row error = caution * h * combine<n_stages>(error_weights, rates, s);
      // Where J changes this much, as when a step overshoots the zero of a root, the estimate means nothing.
      if (const Mask abrupt = 0.5 <= h * abs(rates.back()[n + s] - rates[0][n + s]))
        error = blend(abrupt, abs(result[s] - batch.u[s]) + abs(error), error);
      if (!kinetics.equations.is_smooth)
        error = abs(error) + unexplained(result[s] - batch.u[s], h,
                                         rates[0][s] - batch.shift(task, s, first_share),
                                         rates.back()[s] - batch.shift(task, s, first_share + length));
      norm.add(s, error, batch.u[s], result[s]);
    }
    return norm.value();
  }

  int error_order() const override { return 5; }

  /// Stability, which ends at h |lambda| = 3.3, limits the steps and more than two are left; or there have
  /// been so many that the estimate of lambda must have missed something.
  Mask outgrown(const Task &task, const Batch &batch) const override
  {
    const Row &radius_squared = rates[0][2 * n];
    const Row left = task.tau - batch.elapsed;
    return ((2.5 * 2.5 <= batch.step * batch.step * radius_squared) &
            (7. * 7. <= left * left * radius_squared)) |
           (step_limit / 4. <= batch.attempts);
  }

private:
  const Kinetics &kinetics;
  std::size_t n;
  std::array<Rows, n_stages> rates;
  Rows origin;
};
} // namespace

std::unique_ptr<Method> make_dormand_prince(const Kinetics &kinetics)
{
  return std::make_unique<DormandPrince>(kinetics);
}
} // namespace rdsplit::reaction

#include "reaction/rosenbrock_stages.h"

namespace rdsplit::reaction
{
namespace
{
template <typename Tableau>
class Rosenbrock : public Method
{
public:
  explicit Rosenbrock(const Kinetics &kinetics)
      : kinetics(kinetics), n(kinetics.n_species()), stages(kinetics.equations), at_end(2 * n + 1)
  {
  }

  Row attempt(const Task &task, Batch &batch, const Row &h, Rows &result) override
  {
    batch.place[variable::t] = task.t + batch.elapsed;
    evaluate(kinetics.linearization, batch.place, batch.u, stages.linear);
    const auto rates = [&](double time, const Rows &y, Rows &f)
    {
      batch.place[variable::t] = task.t + (batch.elapsed + time * h);
      evaluate(kinetics.rates, batch.place, y, f);
    };
    const Row first_share = (1 / task.tau) * batch.elapsed, length = (1 / task.tau) * h;
    const auto q = [&](double time, std::size_t s)
    { return batch.shift(task, s, first_share + time * length); };
    const auto q_slope = [&](std::size_t s) { return batch.shift_slope(task, s, first_share); };
    stages.take(batch.u, q, q_slope, task.n_terms > 1, h, rates, result);
    return checked_error(task, batch, h, result);
  }

  int error_order() const override { return Tableau::order; }

  /// Many steps are left, and the higher order will take fewer.
  Mask outgrown(const Task &task, const Batch &batch) const override
  {
    return (3. <= batch.attempts) & (8. * batch.step <= task.tau - batch.elapsed);
  }

private:
  /// The embedded estimate, and more in the cases where its damping is false.
  Row checked_error(const Task &task, const Batch &batch, const Row &h, const Rows &result)
  {
    evaluate(kinetics.probe, batch.place, result, at_end);

    ErrorNorm norm(task, h);
    const Row first_share = (1 / task.tau) * batch.elapsed, last_share = first_share + (1 / task.tau) * h;
    for (std::size_t s = 0; s < n; ++s)
    {
      Row error = stages.k.back()[s];
      if (!kinetics.equations.is_smooth)
        error = 10. * abs(error) + unexplained(result[s] - batch.u[s], h,
                                               stages.linear[s] - batch.shift(task, s, first_share),
                                               at_end[s] - batch.shift(task, s, last_share));
      // When a partner runs out or an uptake saturates, the old J hides the error. It may be the whole
      // change, or what the rate at the end would have made of the step.
      if (const Mask faded = 0. <= stages.fading(s, at_end[n + s]))
        error = blend(faded,
                      h * abs(at_end[s] - batch.shift(task, s, last_share)) + abs(result[s] - batch.u[s]) +
                          abs(error),
                      error);
      norm.add(s, error, batch.u[s], result[s]);
    }

    // If two species that swing hardly decay, all their change may be error.
    for (const Coupling &pair : kinetics.equations.couplings)
      if (Mask swinging = 0. <= stages.swinging(pair))
      {
        const auto [row, column] = kinetics.equations.pattern[pair.entry];
        swinging &= -30 * Tableau::gamma * stages.shift <= stages.jacobian(row) + stages.jacobian(column);
        for (const unsigned s : {row, column})
          norm.add(s, blend(swinging, result[s] - batch.u[s], 0.), batch.u[s], result[s]);
      }
    return blend(outruns_growth(batch, h, result), max(30., norm.value()), norm.value());
  }

  /// Such a step damps the growing mode, or jumps over a pole. It is harmless only if the species stays
  /// absent or is held in check.
  Mask outruns_growth(const Batch &batch, const Row &h, const Rows &result) const
  {
    Mask lanes = 0;
    for (std::size_t s = 0; s < n; ++s)
      if (const Mask small_pivot = ~(stages.growing(s, h) <= 0.))
        lanes |= small_pivot & ~(abs(batch.u[s]) + abs(result[s]) <= 0.) & ~in_stable_pair(s);
    return lanes;
  }

  /// Whether the species is an activator or its inhibitor, and the two together are stable.
  Mask in_stable_pair(std::size_t s) const
  {
    Mask lanes = 0;
    for (const auto &[entry, mirror] : kinetics.equations.couplings)
      if (const auto [row, column] = kinetics.equations.pattern[entry]; row == s || column == s)
      {
        const Row &a = stages.jacobian(row), &b = stages.jacobian(column);
        lanes |= ~(0. <= a + b) & ~(max(a, b) <= 0.) &
                 ~(a * b <= stages.jacobian(entry) * stages.jacobian(mirror));
      }
    return lanes;
  }

  const Kinetics &kinetics;
  std::size_t n;
  RosenbrockStages<Tableau, Row> stages;
  Rows at_end;
};
} // namespace

std::unique_ptr<Method> make_rodas3(const Kinetics &kinetics)
{
  return std::make_unique<Rosenbrock<Rodas3>>(kinetics);
}

std::unique_ptr<Method> make_rodas4(const Kinetics &kinetics)
{
  return std::make_unique<Rosenbrock<Rodas4>>(kinetics);
}
} // namespace rdsplit::reaction

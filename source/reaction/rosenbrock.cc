#include "reaction/method.h"
#include "reaction/sparse_lu.h"

// Stiffly accurate, L-stable Rosenbrock methods, in the form
//
//   (1 / (gamma h) - J) k_i = f(u + sum a_ij k_j, t + times_i h) - q + sum c_ij k_j / h + d_i h df/dt.
//
// The argument of the last stage is the embedded solution, and adding the last k gives the result.

namespace rdsplit::reaction
{
namespace
{
struct Rodas3
{
  static constexpr int n_stages = 4, order = 3;
  static constexpr double gamma = 0.5;
  static constexpr double times[n_stages] = {0, 0, 1, 1};
  static constexpr double d[n_stages] = {0.5, 1.5, 0, 0};
  static constexpr double a[n_stages][n_stages] = {{}, {0}, {2, 0}, {2, 0, 1}};
  static constexpr double c[n_stages][n_stages] = {{}, {4}, {1, -1}, {1, -1, -8. / 3}};
};

struct Rodas4
{
  static constexpr int n_stages = 6, order = 4;
  static constexpr double gamma = 0.25;
  static constexpr double times[n_stages] = {0, 0.386, 0.21, 0.63, 1, 1};
  static constexpr double d[n_stages] = {0.25, -0.1043, 0.1035, -0.0362, 0, 0};
  static constexpr double a[n_stages][n_stages] = {
      {},
      {1.544},
      {0.9466785280815826, 0.2557011698983284},
      {3.314825187068521, 2.896124015972201, 0.9986419139977817},
      {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
      {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1}};
  static constexpr double c[n_stages][n_stages] = {
      {},
      {-5.6688},
      {-2.430093356833875, -0.2063599157091915},
      {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
      {7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
      {8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054}};
};

template <typename Tableau>
class Rosenbrock : public Method
{
public:
  explicit Rosenbrock(const Kinetics &kinetics)
      : kinetics(kinetics), n(kinetics.n_species()), n_entries(kinetics.equations.pattern.size()),
        lu(n, kinetics.equations.pattern), linear(2 * n + n_entries), factors(lu.n_factor_rows()),
        at_end(2 * n + 1)
  {
    k.fill(Rows(n));
  }

  Row attempt(const Task &task, Batch &batch, const Row &h, Rows &result) override
  {
    batch.place[variable::t] = task.t + batch.elapsed;
    evaluate(kinetics.linearization, batch.place, batch.u, linear);
    const Row inverse_h = 1. / h, shift = (1 / Tableau::gamma) * inverse_h;
    lu.factorize(&linear[n], 1, &shift, 0, factors.data());

    unroll<Tableau::n_stages>(
        [&](auto i)
        {
          constexpr bool at_start = Tableau::times[i] == 0;
          if constexpr (!at_start)
          {
            for (std::size_t s = 0; s < n; ++s)
              result[s] = batch.u[s] + combine<i>(Tableau::a[i], k, s);
            batch.place[variable::t] = task.t + (batch.elapsed + Tableau::times[i] * h);
            evaluate(kinetics.rates, batch.place, result, k[i]);
          }
          const Rows &f = at_start ? linear : k[i];
          for (std::size_t s = 0; s < n; ++s)
            if constexpr (i == 0)
              k[i][s] = f[s] - batch.q[s];
            else
              k[i][s] = f[s] - batch.q[s] + inverse_h * combine<i>(Tableau::c[i], k, s);
          if (Tableau::d[i] != 0 && kinetics.equations.varies_in_time)
            for (std::size_t s = 0; s < n; ++s)
              k[i][s] = k[i][s] + Tableau::d[i] * h * linear[n + n_entries + s];
          lu.solve(factors.data(), k[i].data());
        });
    for (std::size_t s = 0; s < n; ++s)
      result[s] = result[s] + k.back()[s];
    return checked_error(task, batch, h, shift, result);
  }

  int error_order() const override { return Tableau::order; }

  /// Many steps are left, and the higher order will take fewer.
  Mask outgrown(const Task &task, const Batch &batch) const override
  {
    return (3. <= batch.attempts) & (8. * batch.step <= task.tau - batch.elapsed);
  }

private:
  /// The embedded estimate is damped like the solution. This adds the cases where that damping is false.
  Row checked_error(const Task &task, const Batch &batch, const Row &h, const Row &shift, const Rows &result)
  {
    evaluate(kinetics.probe, batch.place, result, at_end);
    const Row *jacobian = &linear[n];

    ErrorNorm norm(task, h);
    for (std::size_t s = 0; s < n; ++s)
    {
      Row error = k.back()[s];
      if (!kinetics.equations.is_smooth)
        error = 10. * abs(error) +
                unexplained(result[s] - batch.u[s], h, linear[s] - batch.q[s], at_end[s] - batch.q[s]);
      // Where the damping fades within the step, as when a partner runs out or an uptake saturates, the old J
      // hides the error. It may be the whole change, or what the rate at the end would have made of the step.

      if (const Mask faded = 2. * (shift - at_end[n + s]) <= shift - jacobian[s])
        error =
            blend(faded, h * abs(at_end[s] - batch.q[s]) + abs(result[s] - batch.u[s]) + abs(error), error);
      norm.add(s, error, batch.u[s], result[s]);
    }

    // Two species that swing many times in the step, and hardly decay: all their change may be error.
    const Row inverse_h = Tableau::gamma * shift, fast = -25. * inverse_h * inverse_h;
    for (const auto &[entry, mirror] : kinetics.equations.couplings)
      if (Mask swinging = jacobian[entry] * jacobian[mirror] <= fast)
      {
        const auto [row, column] = kinetics.equations.pattern[entry];
        swinging &= -30. * inverse_h <= jacobian[row] + jacobian[column];
        for (const unsigned s : {row, column})
          norm.add(s, blend(swinging, result[s] - batch.u[s], 0.), batch.u[s], result[s]);
      }
    return blend(outruns_growth(batch, h, result), max(30., norm.value()), norm.value());
  }

  /// A step longer than the time scale of a growing mode damps that mode, or jumps over a pole. It shows as a
  /// pivot below (1 / gamma - 1) / h, and is harmless only if the species stays absent or is held in check.
  Mask outruns_growth(const Batch &batch, const Row &h, const Rows &result) const
  {
    const Row half_range = h * (0.5 / (1 / Tableau::gamma - 1));
    Mask lanes = 0;
    for (std::size_t s = 0; s < n; ++s)
      if (const Mask small_pivot = ~(abs(lu.inverse_pivot(factors.data(), s) - half_range) <= half_range))
        lanes |= small_pivot & ~(abs(batch.u[s]) + abs(result[s]) <= 0.) & ~in_stable_pair(s);
    return lanes;
  }

  /// Whether the species is an activator or its inhibitor, and the two together are stable.
  Mask in_stable_pair(std::size_t s) const
  {
    const Row *jacobian = &linear[n];
    Mask lanes = 0;
    for (const auto &[entry, mirror] : kinetics.equations.couplings)
      if (const auto [row, column] = kinetics.equations.pattern[entry]; row == s || column == s)
      {
        const Row &a = jacobian[row], &b = jacobian[column];
        lanes |= ~(0. <= a + b) & ~(max(a, b) <= 0.) & ~(a * b <= jacobian[entry] * jacobian[mirror]);
      }
    return lanes;
  }

  const Kinetics &kinetics;
  std::size_t n, n_entries;
  SparseLu lu;
  Rows linear, factors, at_end;
  std::array<Rows, Tableau::n_stages> k;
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

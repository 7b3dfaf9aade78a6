#pragma once

#include "reaction/method.h"
#include "reaction/sparse_lu.h"

// Stiffly accurate, L-stable Rosenbrock methods, in the form
//
//   (1 / (gamma h) - J) k_i = f(u + sum a_ij k_j, t + times_i h) - q + sum c_ij k_j / h + d_i h d(f - q)/dt.
//
// The argument of the last stage is the embedded solution, and adding the last k gives the result.

namespace rdsplit::reaction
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

/// The arithmetic of one step, on the rows of a batch or on formulas.
template <typename Tableau, typename Number>
struct RosenbrockStages
{
  using Numbers = std::vector<Number>;

  explicit RosenbrockStages(const Equations &equations)
      : equations(equations), n(equations.rates.size()), lu(n, equations.pattern),
        linear(2 * n + equations.pattern.size()), factors(lu.n_factor_rows())
  {
    k.fill(Numbers(n));
  }

  /// `rates(time, y, f)` evaluates f at y, and at the share `time` of the step. `q(time, s)` is the q of a
  /// species there, and `q_slope(s)` its derivative at the start, if `q_varies`.
  template <typename Rates, typename Shift, typename Slope>
  void take(const Numbers &u, const Shift &q, const Slope &q_slope, bool q_varies, const Number &h,
            const Rates &rates, Numbers &result)
  {
    const Number inverse_h = 1. / h;
    shift = (1 / Tableau::gamma) * inverse_h;
    lu.factorize(&linear[n], 1, &shift, 0, factors.data());

    unroll<Tableau::n_stages>(
        [&](auto i)
        {
          constexpr bool at_start = Tableau::times[i] == 0;
          if constexpr (!at_start)
          {
            for (std::size_t s = 0; s < n; ++s)
              result[s] = u[s] + combine<i>(Tableau::a[i], k, s);
            rates(Tableau::times[i], result, k[i]);
          }
          const Numbers &f = at_start ? linear : k[i];
          for (std::size_t s = 0; s < n; ++s)
            if constexpr (i == 0)
              k[i][s] = f[s] - q(0., s);
            else
              k[i][s] = f[s] - q(Tableau::times[i], s) + inverse_h * combine<i>(Tableau::c[i], k, s);
          if (Tableau::d[i] != 0 && q_varies)
            for (std::size_t s = 0; s < n; ++s)
              k[i][s] = k[i][s] - Tableau::d[i] * h * q_slope(s);
          if (Tableau::d[i] != 0 && equations.varies_in_time)
            for (std::size_t s = 0; s < n; ++s)
              k[i][s] = k[i][s] + Tableau::d[i] * h * linear[n + equations.pattern.size() + s];
          lu.solve(factors.data(), k[i].data());
        });
    for (std::size_t s = 0; s < n; ++s)
      result[s] = result[s] + k.back()[s];
  }

  // Three signs that the embedded estimate, which is damped like the solution, may run low. Each is
  // positive where it shows.

  /// The damping of a species fades within the step. `diagonal` is its entry of J at the end.
  Number fading(std::size_t s, const Number &diagonal) const { return 2. * diagonal - jacobian(s) - shift; }

  /// Two species swing many times in the step.
  Number swinging(const Coupling &pair) const
  {
    return (-25 * Tableau::gamma * Tableau::gamma) * shift * shift -
           jacobian(pair.entry) * jacobian(pair.mirror);
  }

  /// The step is longer than the time scale of a growing mode: a pivot is below (1 / gamma - 1) / h.
  Number growing(std::size_t s, const Number &h) const
  {
    const Number half_range = h * (0.5 / (1 / Tableau::gamma - 1));
    return abs(lu.inverse_pivot(factors.data(), s) - half_range) - half_range;
  }

  const Number &jacobian(std::size_t entry) const { return linear[n + entry]; }

  const Equations &equations;
  std::size_t n;
  SparseLu lu;
  /// The caller sets this to `Equations::linearization` at the start of the step.
  Numbers linear;
  Numbers factors;
  Number shift;
  std::array<Numbers, Tableau::n_stages> k;
};
} // namespace rdsplit::reaction

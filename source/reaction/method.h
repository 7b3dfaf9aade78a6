#pragma once

#include "reaction/kinetics.h"
#include "reaction/row.h"

#include <cmath>

namespace rdsplit::reaction
{
/// One call of `advance`.
struct Task
{
  double t = 0, tau = 0;
  ErrorBounds bounds;
  Fields *end = nullptr;
  /// Those of the polynomial q.
  std::size_t n_terms = 1;

  Row bound(std::size_t species, const Row &size) const
  {
    return bounds.absolute[species] + bounds.relative[species] * size;
  }
};

/// The nodes in the lanes. Each has a time and a step size of its own.
struct Batch
{
  explicit Batch(std::size_t n_species) : u(n_species), q(ReactionShift::most_terms * n_species) {}

  /// The q of a species, its derivative in time, and its integral, at the share `sigma` of the task.
  [[gnu::always_inline]] Row shift(const Task &task, std::size_t species, const Row &sigma) const
  {
    return horner(task, species, sigma, 0, [](std::size_t /*power*/) { return 1.; });
  }
  [[gnu::always_inline]] Row shift_slope(const Task &task, std::size_t species, const Row &sigma) const
  {
    return task.n_terms == 1
               ? Row()
               : horner(task, species, sigma, 1, [&](std::size_t power) { return power / task.tau; });
  }
  [[gnu::always_inline]] Row shift_integral(const Task &task, std::size_t species, const Row &sigma) const
  {
    constexpr double reciprocals[ReactionShift::most_terms] = {1, 1. / 2, 1. / 3, 1. / 4};
    return sigma *
           horner(task, species, sigma, 0, [&](std::size_t power) { return task.tau * reciprocals[power]; });
  }

  std::size_t node(unsigned lane) const { return in_order ? nodes[0] + lane : nodes[lane]; }

  Place place;
  /// The time since the start of the task, the next step size, and the steps tried so far.
  Row elapsed, step, attempts;
  /// The largest factor by which the step size may grow next.
  Row growth;
  Rows u;
  /// The coefficients of q, power after power.
  Rows q;
  /// If `in_order`, the lanes hold the nodes from `nodes[0]` on.
  std::array<std::size_t, batch_size> nodes{};
  bool in_order = false;

private:
  /// The sum over p from `lowest` on of factor(p) q_p sigma^(p - lowest).
  template <typename Factor>
  [[gnu::always_inline]] Row horner(const Task &task, std::size_t species, const Row &sigma,
                                    std::size_t lowest, const Factor &factor) const
  {
    std::size_t power = task.n_terms - 1;
    Row sum = factor(power) * q[power * u.size() + species];
    while (power-- > lowest)
      sum = sum * sigma + factor(power) * q[power * u.size() + species];
    return sum;
  }
};

/// The largest error over the species, in units of their bounds. It is a NaN if anything is not finite.
class ErrorNorm
{
public:
  ErrorNorm(const Task &task, const Row &h) : task(task), h(h) {}

  void add(std::size_t species, const Row &error, const Row &before, const Row &after)
  {
    Row bound = task.bound(species, max(abs(before), abs(after)));
    // A species that leaves zero with a kink, or as a high power of time, has the same relative error in a
    // step of any size. If it has no absolute bound to speak of, very short steps get it under way.
    if (task.bounds.absolute[species] < 1e-200)
      bound = blend(h <= 1e-9 * task.tau, HUGE_VAL, bound);
    largest = max(abs(error) / bound, largest) + 0. * (error + after);
  }

  Row value() const { return largest; }

private:
  Row largest;
  const Task &task;
  const Row &h;
};

/// The part of a change that the rates at the two ends of the step do not explain. It comes from stages that
/// went beyond a kink and back, which an embedded estimate may miss.
inline Row unexplained(const Row &change, const Row &h, const Row &first_rate, const Row &last_rate)
{
  return max(abs(change) - 2. * h * (abs(first_rate) + abs(last_rate)), 0.);
}

/// A one-step method with an embedded estimate of its error.
class Method
{
public:
  virtual ~Method() = default;

  /// Tries a step of size h in every lane. Writes the new values to `result`, and returns their ErrorNorm.
  /// Of the batch, it changes only the time in `place`.
  virtual Row attempt(const Task &task, Batch &batch, const Row &h, Rows &result) = 0;

  /// The power of h in the estimate.
  virtual int error_order() const = 0;

  /// After a step and the choice of the next: the lanes that a stiffer or finer method would serve better.
  virtual Mask outgrown(const Task &task, const Batch &batch) const = 0;
};

std::unique_ptr<Method> make_dormand_prince(const Kinetics &kinetics);
std::unique_ptr<Method> make_rodas3(const Kinetics &kinetics);
std::unique_ptr<Method> make_rodas4(const Kinetics &kinetics);

/// Rodas3 with the kernel `Kinetics::whole_step`.
std::unique_ptr<Method> make_compiled_rodas3(const Kinetics &kinetics);

/// Calls `work` with each of the constants 0 to n - 1, so that a tableau's entries are known when compiling.
template <int n, typename Work>
[[gnu::always_inline]] inline void unroll(const Work &work)
{
  if constexpr (n > 0)
  {
    unroll<n - 1>(work);
    work(std::integral_constant<int, n - 1>());
  }
}

/// The sum over j < n of weights[j] * stages[j][species].
template <int n, typename Stages>
[[gnu::always_inline]] inline auto combine(const double *weights, const Stages &stages, std::size_t species)
{
  typename Stages::value_type::value_type sum = -0.;
#pragma GCC unroll 8
  for (int j = 0; j < n; ++j)
    if (weights[j] != 0)
      sum = sum + weights[j] * stages[j][species];
  return sum;
}
} // namespace rdsplit::reaction

#include "reaction/rosenbrock_stages.h"

#include <cassert>

// A whole step of Rodas3 as one kernel, whose numbers stay in registers and in the first cache. Its species
// are u, then q, then the slope of q, and its time is the step size. It gives the result, the error estimate,
// and a sum that is zero unless a sign speaks against that estimate.

namespace rdsplit::reaction
{
namespace
{
/// On fewer species the general step stays in that cache too, and larger mechanisms take too long to compile.
constexpr std::size_t fewest_species = 5, most_factors = 400, most_operations = 1000;

std::vector<Formula> with_species(const std::vector<Formula> &formulas, const std::vector<Formula> &values)
{
  std::map<unsigned, Formula> by_variable;
  for (unsigned s = 0; s < values.size(); ++s)
    by_variable[variable::first_species + s] = values[s];
  return substitute(formulas, by_variable);
}

class CompiledRodas3 : public Method
{
public:
  explicit CompiledRodas3(const Kinetics &kinetics)
      : kinetics(kinetics), n(kinetics.n_species()), general(make_rodas3(kinetics)), inputs(3 * n),
        outputs(2 * n + 1)
  {
  }

  Row attempt(const Task &task, Batch &batch, const Row &h, Rows &result) override
  {
    assert(task.n_terms <= 2);
    const Row first_share = (1 / task.tau) * batch.elapsed;
    for (std::size_t s = 0; s < n; ++s)
    {
      inputs[s] = batch.u[s];
      inputs[n + s] = batch.shift(task, s, first_share);
      inputs[2 * n + s] = batch.shift_slope(task, s, first_share);
    }
    batch.place[variable::t] = h;
    evaluate(kinetics.whole_step, batch.place, inputs, outputs);

    ErrorNorm norm(task, h);
    for (std::size_t s = 0; s < n; ++s)
      norm.add(s, outputs[n + s], batch.u[s], outputs[s]);
    const Mask plain = outputs[2 * n] <= 0.;
    if (plain == all_lanes)
    {
      std::copy_n(outputs.begin(), n, result.begin());
      return norm.value();
    }
    const Row checked_error = general->attempt(task, batch, h, result);
    for (std::size_t s = 0; s < n; ++s)
      result[s] = blend(plain, outputs[s], result[s]);
    return blend(plain, norm.value(), checked_error);
  }

  int error_order() const override { return general->error_order(); }
  Mask outgrown(const Task &task, const Batch &batch) const override
  {
    return general->outgrown(task, batch);
  }

private:
  const Kinetics &kinetics;
  std::size_t n;
  std::unique_ptr<Method> general;
  Rows inputs, outputs;
};
} // namespace

std::vector<Formula> whole_step_formulas(const Equations &equations)
{
  const std::size_t n = equations.rates.size();
  if (n < fewest_species || equations.pattern.size() > most_factors || equations.varies_in_time ||
      !equations.is_smooth || subexpressions(equations.rates).size() > most_operations)
    return {};
  RosenbrockStages<Rodas3, Formula> stages(equations);
  if (stages.factors.size() > most_factors)
    return {};

  const auto input = [](std::size_t row) { return Formula::variable(variable::first_species + row); };
  std::vector<Formula> u(n), list(n);
  for (unsigned s = 0; s < n; ++s)
    u[s] = input(s);
  const Formula h = Formula::variable(variable::t);
  const auto q_slope = [&](std::size_t s) { return input(2 * n + s); };
  const auto q = [&](double time, std::size_t s) { return input(n + s) + time * h * q_slope(s); };
  stages.linear = equations.linearization();
  stages.take(
      u, q, q_slope, true, h,
      [&](double /*time*/, const auto &y, auto &f) { f = with_species(equations.rates, y); }, list);

  std::vector<Formula> diagonal = equations.jacobian;
  diagonal.resize(n);
  diagonal = with_species(diagonal, list);
  Formula doubt;
  const auto add = [&](const Formula &sign) { doubt = doubt + (sign + abs(sign)); };
  for (std::size_t s = 0; s < n; ++s)
  {
    add(stages.fading(s, diagonal[s]));
    add(stages.growing(s, h));
  }
  for (const Coupling &pair : equations.couplings)
    add(stages.swinging(pair));
  list.insert(list.end(), stages.k.back().begin(), stages.k.back().end());
  list.push_back(doubt);
  return list;
}

std::unique_ptr<Method> make_compiled_rodas3(const Kinetics &kinetics)
{
  return std::make_unique<CompiledRodas3>(kinetics);
}
} // namespace rdsplit::reaction

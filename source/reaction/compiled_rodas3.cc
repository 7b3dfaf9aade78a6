#include "reaction/rosenbrock_stages.h"

// A whole step of Rodas3 as one kernel, whose numbers stay in registers and in the first cache. Its species
// are u, then q, and its time is the step size. It gives the result, the error estimate, and a sum that is
// zero unless a sign speaks against that estimate.

namespace rdsplit::reaction
{
namespace
{
/// On fewer species the general step stays in that cache too, and larger mechanisms take too long to compile.
constexpr std::size_t fewest_species = 5, most_factors = 400, most_operations = 1000;

std::vector<Formula> with_species(const std::vector<Formula> &formulas, const std::vector<Formula> &values)
{
  return rewrite(formulas,
                 [&](const Formula &part, const std::vector<Formula> &arguments)
                 {
                   if (part.operation() == Formula::Operation::variable &&
                       part.variable_index() >= variable::first_species)
                     return values[part.variable_index() - variable::first_species];
                   return arguments.empty() ? part : Formula::apply(part.operation(), arguments);
                 });
}

class CompiledRodas3 : public Method
{
public:
  explicit CompiledRodas3(const Kinetics &kinetics)
      : kinetics(kinetics), n(kinetics.n_species()), general(make_rodas3(kinetics)), inputs(2 * n),
        outputs(2 * n + 1)
  {
  }

  Row attempt(const Task &task, Batch &batch, const Row &h, Rows &result) override
  {
    std::copy(batch.q.begin(), batch.q.end(), std::copy(batch.u.begin(), batch.u.end(), inputs.begin()));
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

  std::vector<Formula> u(n), q(n), list(n);
  for (unsigned s = 0; s < n; ++s)
  {
    u[s] = Formula::variable(variable::first_species + s);
    q[s] = Formula::variable(variable::first_species + n + s);
  }
  const Formula h = Formula::variable(variable::t);
  stages.linear = equations.linearization();
  stages.take(
      u, q, h, [&](double /*time*/, const auto &y, auto &f) { f = with_species(equations.rates, y); }, list);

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

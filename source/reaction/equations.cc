#include "reaction/equations.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace rdsplit::reaction
{
namespace
{
using Operation = Formula::Operation;

/// Arguments below this count as zero; the derivatives of roots and logarithms are still finite here.
constexpr double tiny = 1e-200;

Formula choose(const Formula &condition, const Formula &a, const Formula &b)
{
  return Formula::apply(Operation::select, {condition, a, b});
}

bool depends_on_species(const Formula &formula)
{
  return !formula.variables().empty() && formula.variables().back() >= variable::first_species;
}

/// The operation on these arguments, continued by a constant below zero if it is not defined there.
Formula apply_guarded(Operation operation, const std::vector<Formula> &arguments,
                      std::vector<GuardedArgument> &guarded)
{
  Formula plain = Formula::apply(operation, arguments);
  const Formula &a = arguments[0];
  if ((operation != Operation::sqrt && operation != Operation::log && operation != Operation::power) ||
      !depends_on_species(a))
    return plain;
  if (operation != Operation::power)
  {
    guarded.push_back({operation == Operation::sqrt ? "sqrt" : "log", a});
    // `<=` is false for a NaN, which must not turn into a number.
    return choose(Formula::apply(Operation::less_equal, {a, tiny}),
                  operation == Operation::sqrt ? 0. : std::log(tiny), plain);
  }
  const Formula &b = arguments[1];
  const Formula fractional = Formula::apply(Operation::not_equal, {b, Formula::apply(Operation::floor, {b})});
  if (fractional.is_zero())
    return plain;
  guarded.push_back({"a fractional power", choose(fractional, a, 0.)});
  const Formula at_zero = choose(Formula::apply(Operation::less, {0., b}), 0., HUGE_VAL);
  return choose(Formula::apply(Operation::less_equal, {a, tiny}), choose(fractional, at_zero, plain), plain);
}

bool branches(const Formula &formula)
{
  const Operation operation = formula.operation();
  return operation >= Operation::less && operation <= Operation::ceil &&
         (depends_on_species(formula) || formula.depends_on(variable::t));
}

bool is_polynomial(const Formula &formula)
{
  const std::vector<Formula> parts = subexpressions({formula});
  return std::all_of(parts.begin(), parts.end(),
                     [](const Formula &part)
                     {
                       if (part.operation() != Operation::divide && part.operation() != Operation::power)
                         return part.operation() < Operation::divide;
                       const Formula &second = part.arguments()[1];
                       return second.is_constant() && second.constant() >= 1;
                     });
}

/// A finite rate may have a derivative that is not, as sqrt(t) and exp(-1 / u) have at 0. Zero stands in for
/// it, and the error control sees to the step.
Formula finite_derivative(const Formula &formula, unsigned index)
{
  Formula derivative = formula.derivative(index);
  if (is_polynomial(derivative))
    return derivative;
  return choose(Formula::apply(Operation::less, {abs(derivative), HUGE_VAL}), derivative, 0.);
}
} // namespace

Equations::Equations(const std::vector<Formula> &given_rates)
{
  rates = rewrite(
      given_rates, [&](const Formula &part, const std::vector<Formula> &arguments)
      { return arguments.empty() ? part : apply_guarded(part.operation(), arguments, guarded_arguments); });
  const std::vector<Formula> parts = subexpressions(rates);
  is_smooth = std::none_of(parts.begin(), parts.end(), branches);
  for (unsigned s = 0; s < rates.size(); ++s)
  {
    pattern.push_back({s, s});
    jacobian.push_back(finite_derivative(rates[s], variable::first_species + s));
  }
  for (unsigned s = 0; s < rates.size(); ++s)
    for (const unsigned index : rates[s].variables())
    {
      varies_in_space |= index < variable::t;
      varies_in_time |= index == variable::t;
      if (index < variable::first_species || index == variable::first_species + s)
        continue;
      if (const Formula entry = finite_derivative(rates[s], index); !entry.is_zero())
      {
        pattern.push_back({s, index - variable::first_species});
        jacobian.push_back(entry);
      }
    }
  std::map<std::pair<unsigned, unsigned>, std::size_t> seen;
  for (std::size_t k = rates.size(); k < pattern.size(); ++k)
  {
    if (const auto mirror = seen.find({pattern[k].column, pattern[k].row}); mirror != seen.end())
      couplings.push_back({k, mirror->second});
    seen[{pattern[k].row, pattern[k].column}] = k;
  }
}

std::vector<Formula> Equations::probe() const
{
  // The sum of all |J_ij J_ji| is at least |trace J^2| = |sum of lambda^2|, whatever the species' units.
  Formula radius_squared;
  for (std::size_t s = 0; s < rates.size(); ++s)
    radius_squared = radius_squared + jacobian[s] * jacobian[s];
  for (const auto &[entry, mirror] : couplings)
    radius_squared = radius_squared + 2. * abs(jacobian[entry] * jacobian[mirror]);
  std::vector<Formula> formulas = rates;
  std::copy_n(jacobian.begin(), rates.size(), std::back_inserter(formulas));
  formulas.push_back(radius_squared);
  return formulas;
}

std::vector<Formula> Equations::linearization() const
{
  std::vector<Formula> formulas = rates;
  formulas.insert(formulas.end(), jacobian.begin(), jacobian.end());
  if (varies_in_time)
    for (const Formula &rate : rates)
      formulas.push_back(finite_derivative(rate, variable::t));
  return formulas;
}
} // namespace rdsplit::reaction

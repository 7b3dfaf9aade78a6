#include "reaction/equations.h"
#include "formula/structure.h"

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

Formula species_variable(std::size_t species)
{
  return Formula::variable(variable::first_species + species);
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

/// For each continued species c, max(c, 0) with the slope 1 at zero.
std::map<unsigned, Formula> positive_parts(const std::vector<bool> &continued)
{
  std::map<unsigned, Formula> parts;
  for (unsigned s = 0; s < continued.size(); ++s)
    if (continued[s])
      parts[variable::first_species + s] =
          choose(Formula::apply(Operation::less, {species_variable(s), 0.}), 0., species_variable(s));
  return parts;
}

/// f(c+) + f'(c+) (c - c+), where c+ are the positive parts.
Formula continue_linearly(const Formula &rate, const std::map<unsigned, Formula> &positive_parts)
{
  Formula sum = substitute({rate}, positive_parts)[0];
  for (const auto &[index, positive_part] : positive_parts)
    sum = sum + substitute({finite_derivative(rate, index)}, positive_parts)[0] *
                    (Formula::variable(index) - positive_part);
  return sum;
}

/// The mean of a rate over the sides of a jump in space.
Formula mean_over_sides(const Formula &rate, unsigned n_further_sides)
{
  if (switches_in_place({rate}).empty())
    return rate;
  Formula sum, own_share = 1.;
  for (unsigned side = 0; side < n_further_sides; ++side)
  {
    const unsigned first = variable::first_side + side * variable::per_side;
    std::map<unsigned, Formula> shifted;
    for (unsigned d = 0; d < 3; ++d)
      shifted[d] = Formula::variable(d) + Formula::variable(first + d);
    const Formula share = Formula::variable(first + 3);
    sum = sum + share * substitute({rate}, shifted)[0];
    own_share = own_share - share;
  }
  return own_share * rate + sum;
}
} // namespace

std::vector<Coupling> couplings_of(const std::vector<MatrixEntry> &pattern)
{
  std::vector<Coupling> couplings;
  std::map<std::pair<unsigned, unsigned>, std::size_t> seen;
  for (std::size_t k = 0; k < pattern.size(); ++k)
  {
    if (const auto mirror = seen.find({pattern[k].column, pattern[k].row}); mirror != seen.end())
      couplings.push_back({k, mirror->second});
    seen[{pattern[k].row, pattern[k].column}] = k;
  }
  return couplings;
}

std::vector<bool> saturating_species(const std::vector<Formula> &rates)
{
  const std::vector<Formula> divisors = denominators(rates);
  std::vector<bool> saturating(rates.size());
  const auto mark_species = [&](const Formula &divisor, bool value)
  {
    for (const unsigned index : divisor.variables())
      if (index >= variable::first_species)
        saturating[index - variable::first_species] = value;
  };
  for (const Formula &divisor : divisors)
    mark_species(divisor, true);

  // First go the species that are divisors themselves, such as a temperature, and then sums such as A + B.
  for (const Formula &divisor : divisors)
    if (divisor.operation() == Operation::variable)
      mark_species(divisor, false);
  std::map<unsigned, Formula> zeros;
  for (unsigned s = 0; s < rates.size(); ++s)
    if (saturating[s])
      zeros[variable::first_species + s] = 0.;
  for (const Formula &divisor : divisors)
    if (substitute({divisor}, zeros)[0].is_zero())
      mark_species(divisor, false);
  return saturating;
}

Equations::Equations(const std::vector<Formula> &given_rates, const std::vector<bool> &continued)
{
  rates = rewrite(
      given_rates, [&](const Formula &part, const std::vector<Formula> &arguments)
      { return arguments.empty() ? part : apply_guarded(part.operation(), arguments, guarded_arguments); });
  const std::vector<Formula> parts = subexpressions(rates);
  is_smooth = std::none_of(parts.begin(), parts.end(), branches);

  const std::map<unsigned, Formula> positive = positive_parts(continued);
  denominators = substitute(rdsplit::denominators(given_rates), positive);
  const std::size_t n_switches = switches_in_place(given_rates).size();
  n_further_sides = n_switches <= 1 ? n_switches : variable::most_sides;
  for (Formula &rate : rates)
    rate = mean_over_sides(continue_linearly(rate, positive), n_further_sides);
  for (unsigned index = 0; index < variable::first_species; ++index)
    if (index != variable::t &&
        std::any_of(rates.begin(), rates.end(), [&](const Formula &rate) { return rate.depends_on(index); }))
      place_variables.push_back(index);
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
  couplings = couplings_of(pattern);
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

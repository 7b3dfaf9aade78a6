// The bounds of random formulas over random boxes hold at every sample.

#include "formula/bounds.h"

#include "properties/random.h"

#include <gtest/gtest.h>

namespace rdsplit::testing
{
namespace
{
using properties::Random;
using Operation = Formula::Operation;
/// The values of x, y, z and t.
using Point = std::array<double, 4>;
using Function = double (*)(double, double, double);

struct Rule
{
  Operation operation;
  const char *name;
  unsigned n_arguments;
  /// The meaning of the operation, written here so that the samples owe nothing to the product.
  Function function;
};

#define RULE(name, n_arguments, value)                                                                       \
  Rule                                                                                                       \
  {                                                                                                          \
    Operation::name, #name, n_arguments,                                                                     \
        [](double a, [[maybe_unused]] double b, [[maybe_unused]] double c) -> double { return (value); }     \
  }
#define FUNCTION(name) RULE(name, 1, std::name(a))
// clang-format off
const std::vector<Rule> rules{
    RULE(negate, 1, -a), RULE(add, 2, a + b), RULE(subtract, 2, a - b), RULE(multiply, 2, a * b),
    RULE(divide, 2, a / b), RULE(power, 2, std::pow(a, b)), RULE(less, 2, a < b), RULE(less_equal, 2, a <= b),
    RULE(equal, 2, a == b), RULE(not_equal, 2, a != b), RULE(logical_and, 2, a != 0 && b != 0),
    RULE(logical_or, 2, a != 0 || b != 0), RULE(select, 3, a != 0 ? b : c), RULE(min, 2, std::min(a, b)),
    RULE(max, 2, std::max(a, b)), RULE(sign, 1, (a > 0) - (a < 0)), RULE(atan2, 2, std::atan2(a + 0., b + 0.)),
    FUNCTION(abs), FUNCTION(floor), FUNCTION(ceil), FUNCTION(sqrt), FUNCTION(exp), FUNCTION(log),
    FUNCTION(sin), FUNCTION(cos), FUNCTION(tan), FUNCTION(asin), FUNCTION(acos), FUNCTION(atan),
    FUNCTION(sinh), FUNCTION(cosh), FUNCTION(tanh), FUNCTION(asinh), FUNCTION(acosh), FUNCTION(atanh),
    FUNCTION(erf), FUNCTION(erfc)};
// clang-format on
#undef FUNCTION
#undef RULE

/// A formula, with an independent way to evaluate it. The value is NaN where any part is undefined, or so
/// large that rounding would blur the comparison.
struct Expression
{
  Formula formula;
  std::string text;
  std::function<double(const Point &)> value;
};

Expression draw_leaf(Random &random)
{
  if (random.chance(0.7))
  {
    const unsigned index = random.one_of({variable::x, variable::t});
    return {Formula::variable(index), variable::names[index],
            [index](const Point &point) { return point[index]; }};
  }
  const double constant =
      random.chance(0.5) ? random.one_of({-2., -1., 0.5, 1., 2., 3.}) : random.uniform(-3, 3);
  return {constant, ::testing::PrintToString(constant), [constant](const Point &) { return constant; }};
}

Expression draw_expression(Random &random, unsigned depth)
{
  if (depth == 0 || random.chance(0.1))
    return draw_leaf(random);
  const Rule &rule = rules[random.integer(0, rules.size() - 1)];
  std::vector<Expression> arguments;
  std::vector<Formula> formulas;
  std::string text = rule.name;
  for (unsigned k = 0; k < rule.n_arguments; ++k)
  {
    arguments.push_back(draw_expression(random, depth - 1));
    formulas.push_back(arguments.back().formula);
    text += (k == 0 ? "(" : ", ") + arguments.back().text;
  }
  const auto value = [arguments, function = rule.function](const Point &point) -> double
  {
    constexpr double largest = 1e4;
    std::array<double, 3> values{};
    for (std::size_t k = 0; k < arguments.size(); ++k)
    {
      values[k] = arguments[k].value(point);
      if (std::isnan(values[k]))
        return NAN;
    }
    const double result = function(values[0], values[1], values[2]);
    return std::abs(result) <= largest ? result : NAN;
  };
  return {Formula::apply(rule.operation, formulas), text + ")", value};
}

/// Whole ends are common, because poles, kinks and jumps lie there.
Range draw_range(Random &random)
{
  if (random.chance(0.3))
  {
    const double lower = random.integer(0, 4) - 2.;
    return {lower, lower + random.integer(0, 2)};
  }
  const double lower = random.uniform(-3, 3);
  return {lower, lower + random.log_uniform(1e-3, 8)};
}

double draw_within(Random &random, const Range &range)
{
  if (random.chance(0.3))
    return random.one_of({range.lower, range.upper});
  return std::min(range.lower + random.uniform(0, 1) * range.width(), range.upper);
}

/// A formula with its bounds over a box. The slopes are those in the direction of t.
struct Trial
{
  Trial(unsigned seed, unsigned depth) : random(seed), expression(draw_expression(random, depth)), box(4)
  {
    box[variable::x].value = draw_range(random);
    box[variable::t] = {draw_range(random), {1, 1}};
    bound = FormulaBounds(expression.formula)(box);
  }

  Point draw_point()
  {
    Point point{};
    for (const unsigned index : {variable::x, variable::t})
      point[index] = draw_within(random, box[index].value);
    return point;
  }

  std::string describe(const Point &point) const
  {
    const Range &x = box[variable::x].value, &t = box[variable::t].value;
    std::ostringstream text;
    text << expression.text << " for x in [" << x.lower << ", " << x.upper << "] and t in [" << t.lower
         << ", " << t.upper << "], at x = " << point[variable::x] << " and t = " << point[variable::t];
    return text.str();
  }

  Random random;
  Expression expression;
  FormulaBounds::Variables box;
  Bound bound;
};

/// The bounds round to the nearest number and not outwards, so a sample may pass them by a rounding error.
::testing::AssertionResult is_within(double value, const Range &range, double rounding)
{
  if (range.lower - rounding <= value && value <= range.upper + rounding)
    return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure()
         << value << " is not in [" << range.lower << ", " << range.upper << "]";
}

constexpr unsigned n_trials = 20000, n_samples = 20, most_depth = 3;
constexpr double rounding = 1e-11;

TEST(FormulaBounds, HoldEverySampledValue)
{
  unsigned n_bounded = 0;
  for (unsigned seed = 0; seed < n_trials; ++seed)
  {
    Trial trial(seed, 1 + seed % most_depth);
    for (unsigned sample = 0; sample < n_samples; ++sample)
    {
      const Point point = trial.draw_point();
      const double value = trial.expression.value(point);
      if (std::isnan(value))
        continue;
      n_bounded += std::isfinite(trial.bound.value.width()) ? 1 : 0;
      const auto verdict = is_within(value, trial.bound.value, rounding * (1 + std::abs(value)));
      EXPECT_TRUE(verdict) << trial.describe(point);
      if (!verdict)
        break;
    }
  }
  // Infinite bounds would hold too, and would say nothing.
  EXPECT_GT(n_bounded, n_trials * n_samples / 2);
}

/// By the mean value theorem, the slope of a chord lies within the bounds of the derivative.
TEST(FormulaBounds, HoldTheSlopeOfEverySampledChord)
{
  unsigned n_bounded = 0;
  for (unsigned seed = 0; seed < n_trials; ++seed)
  {
    Trial trial(seed, 1 + seed % most_depth);
    std::vector<Point> points(n_samples, trial.draw_point());
    std::vector<double> values;
    for (Point &point : points)
    {
      point[variable::t] = draw_within(trial.random, trial.box[variable::t].value);
      values.push_back(trial.expression.value(point));
    }
    // The theorem does not hold across a gap in the formula's domain.
    if (std::any_of(values.begin(), values.end(), [](double value) { return std::isnan(value); }))
      continue;
    for (unsigned k = 1; k < n_samples; ++k)
    {
      const double run = points[k][variable::t] - points[k - 1][variable::t];
      if (run == 0)
        continue;
      n_bounded += std::isfinite(trial.bound.slope.width()) ? 1 : 0;
      const double blur = rounding * (1 + std::abs(values[k]) + std::abs(values[k - 1])) / std::abs(run);
      const auto verdict = is_within((values[k] - values[k - 1]) / run, trial.bound.slope, blur);
      EXPECT_TRUE(verdict) << trial.describe(points[k]) << ", from t = " << points[k - 1][variable::t];
      if (!verdict)
        break;
    }
  }
  EXPECT_GT(n_bounded, n_trials * n_samples / 4);
}
} // namespace
} // namespace rdsplit::testing

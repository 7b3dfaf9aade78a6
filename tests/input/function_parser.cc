// Random formulas against deal.II's FunctionParser, and their derivatives against its finite differences.

#include "input/checks.h"

#include <deal.II/base/function_parser.h>

#include <random>

namespace rdsplit::testing
{
namespace
{
/// Mostly without brackets, so that the precedence of the operators decides the value.
class RandomFormulas
{
public:
  explicit RandomFormulas(bool smooth) : smooth(smooth) {}

  std::string formula(unsigned depth)
  {
    std::string text = term(depth);
    for (unsigned n = below(4); n > 0; --n)
    {
      text += pick({"+", " - ", "*", "/", " + ", "*", "^"});
      text += term(depth);
    }
    return text;
  }

  dealii::Point<3> point() { return {coordinate(), coordinate(), coordinate()}; }

private:
  unsigned below(std::size_t n) { return engine() % n; }
  double coordinate() { return 0.1 + below(1000003) * 1.7e-6; }
  std::string pick(const std::vector<std::string> &choices) { return choices[below(choices.size())]; }

  /// Fills each '@' with a formula, and each '%' with a condition.
  std::string fill(const std::string &pattern, unsigned depth)
  {
    std::string text;
    for (const char c : pattern)
      text += c == '@' ? formula(depth) : (c == '%' ? condition(depth) : std::string(1, c));
    return text;
  }

  std::string condition(unsigned depth)
  {
    return fill(pick({"@ < @", "@ >= @", "x > y && @ <= @", "x < z || y > 1 && @ > @", "x < y == y < z",
                      "x != y & y < 1 | z > 1"}),
                depth);
  }

  std::string term(unsigned depth)
  {
    const std::string sign = below(6) == 0 ? "-" : "";
    if (depth == 0 || below(3) == 0)
      return sign + pick({"x", "y", "z", "x", "y", "2", "3", "0.5", ".25", "1.5e-1", "1.E0", "_pi"});
    if (!smooth && below(2) == 0)
      return sign + fill(pick({"(%)", "(% ? @ : @)", "(% ? @ : x > 1 ? @ : @)", "if(%, @, @)",
                               "if(x - y, @, @)", "(x - y & z | y - 1)", "floor(x*7)", "ceil(y*7 - 5)",
                               "int(z*7 - 5)", "rint(x*7 - 5)", "sign(x - y)"}),
                         depth - 1);
    if (below(3) == 0)
      return sign + fill(pick({"(@)", "(@)", "pow(@, @)", "atan2(@, @)", "min(@, @)", "max(@, @, @)",
                               "sum(@, @)", "avg(@, @, @)"}),
                         depth - 1);
    const std::string name =
        pick({"sin", "cos", "tan", "asin", "acos",  "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh",
              "exp", "log", "ln",  "log2", "log10", "sqrt", "abs",  "erfc", "cot",  "sec",   "csc"});
    return sign + name + fill("(@)", depth - 1);
  }

  bool smooth;
  std::mt19937 engine{2016};
};

/// Whether every part has a moderate value. Past a NaN, two correct programs need not agree.
bool is_tame(const Formula &formula, const std::vector<double> &x)
{
  const std::vector<Formula> parts = subexpressions({formula});
  std::vector<double> values(parts.size());
  FormulaProgram(parts).evaluate(x.data(), values.data());
  return std::all_of(values.begin(), values.end(), [](double value) { return std::abs(value) < 1e3; });
}

/// Calls `check` with each random formula at each of some points where it is tame, and counts the calls.
template <typename Check>
unsigned for_random_formulas(bool smooth, const Check &check)
{
  RandomFormulas random(smooth);
  unsigned n_checked = 0;
  for (unsigned k = 0; k < 3000; ++k)
  {
    const std::string text = random.formula(k % 3);
    SCOPED_TRACE(text);
    const Formula formula = parse(text);
    dealii::FunctionParser<3> reference;
    reference.initialize("x,y,z", text, {});
    for (unsigned i = 0; i < 4; ++i)
    {
      const dealii::Point<3> p = random.point();
      if (const std::vector<double> x{p[0], p[1], p[2]};
          is_tame(formula, x) && std::isfinite(reference.value(p)))
        n_checked += check(formula, x, reference, p) ? 1 : 0;
    }
  }
  ::testing::Test::RecordProperty("checked", n_checked);
  return n_checked;
}

TEST(RandomFormulas, AgreeWithFunctionParser)
{
  const auto check = [](const Formula &formula, const auto &x, const auto &reference, const auto &p)
  {
    EXPECT_NEAR(value_of(formula, x), reference.value(p), 1e-9 * (1 + std::abs(reference.value(p))));
    return true;
  };
  EXPECT_GT(for_random_formulas(false, check), 6000U);
}

TEST(WholeNumbers, AgreeWithFunctionParser)
{
  std::vector<double> values;
  for (int k = 1; k <= 130; ++k)
    values.insert(values.end(),
                  {1. * k, 0.1 * k, std::pow(2., k - 65), std::pow(10., k % 23), std::pow(k, 3.)});

  for (const std::string text : {"floor(log10(x))",
                                 "ceil(log10(1/x))",
                                 "floor(log10(997 + x))",
                                 "log10(x) == 3",
                                 "floor(log(x)/log(10))",
                                 "floor(log2(x))",
                                 "ceil(log2(x))",
                                 "floor(2^x)",
                                 "ceil(10^x)",
                                 "floor(x^(1/3))",
                                 "floor(sqrt(x))",
                                 "ceil(x^1.5)",
                                 "floor(x^(-2))",
                                 "floor((1/x)^(-3))",
                                 "floor(1e3*x^3)",
                                 "ceil(1e4*x^4)",
                                 "ceil(1e5*x^5)",
                                 "floor(x/49)",
                                 "x^(-5) < 1e5",
                                 "sign(log10(x) - 15)",
                                 "log10(x) - 3 ? 1 : 2"})
  {
    dealii::FunctionParser<1> reference;
    reference.initialize("x", text, {});
    const Formula formula = parse(text);
    std::vector<double> results(values.size());
    FormulaProgram({formula}).evaluate(values.data(), results.data(), values.size());
    for (std::size_t k = 0; k < values.size(); ++k)
    {
      const double expected = reference.value(dealii::Point<1>(values[k]));
      ASSERT_EQ(results[k], expected) << text << " at " << values[k];
      ASSERT_EQ(value_of(formula, {values[k]}), expected) << text << " at " << values[k];
    }
  }
}

TEST(RandomFormulas, DerivativesAgreeWithFiniteDifferences)
{
  const auto check = [](const Formula &formula, const auto &x, const auto &reference, const auto &p)
  {
    const auto difference = [&](double h)
    {
      const dealii::Tensor<1, 3> step({h, 0., 0.});
      const auto rise = [&](double k)
      { return reference.value(p + k * step) - reference.value(p - k * step); };
      // Of fourth order, so that h can be large enough for rounding not to matter.
      return (8 * rise(1) - rise(2)) / (12 * h);
    };
    // Near a kink or a pole the differences disagree with each other, and prove nothing.
    const double slope = difference(1e-4), tolerance = 1e-6 * (1 + std::abs(slope));
    if (!(std::abs(difference(3e-4) - slope) < tolerance / 2))
      return false;
    EXPECT_NEAR(value_of(formula.derivative(variable::x), x), slope, tolerance);
    return true;
  };
  EXPECT_GT(for_random_formulas(true, check), 6000U);
  EXPECT_GT(for_random_formulas(false, check), 6000U);
}
} // namespace
} // namespace rdsplit::testing

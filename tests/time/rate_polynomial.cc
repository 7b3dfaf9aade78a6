// A RatePolynomial reproduces each polynomial of its degree from that polynomial's means.

#include "time/rate_polynomial.h"

#include "properties/random.h"

#include <gtest/gtest.h>

namespace rdsplit::testing
{
namespace
{
using properties::Random;
using Numbers = std::vector<double>;

/// Returns the mean of a polynomial between a and b, or its value if they are equal. The mean of x^p is the
/// sum of a^i b^(p - i) over p + 1, which needs no division by the length.
double mean_between(const Numbers &coefficients, double a, double b)
{
  double mean = 0;
  for (unsigned p = 0; p < coefficients.size(); ++p)
    for (unsigned i = 0; i <= p; ++i)
      mean += coefficients[p] * std::pow(a, i) * std::pow(b, p - i) / (p + 1);
  return mean;
}

/// Expects the weighted sum of the means, up to rounding errors of the size of its terms.
void expect_sum(const Numbers &weights, const Numbers &means, double expected)
{
  ASSERT_EQ(weights.size(), means.size());
  double sum = 0, magnitude = 1;
  for (std::size_t j = 0; j < means.size(); ++j)
  {
    sum += weights[j] * means[j];
    magnitude += std::abs(weights[j] * means[j]);
  }
  EXPECT_NEAR(sum, expected, 1e-12 * magnitude);
}

/// Draws a polynomial with so many terms, and expects to get it back from its means.
void expect_reproduction(const Numbers &ends, std::size_t n_terms, Random &random)
{
  SCOPED_TRACE(std::to_string(n_terms) + " terms on " + ::testing::PrintToString(ends));
  Numbers coefficients(n_terms), means(n_terms);
  for (double &coefficient : coefficients)
    coefficient = random.uniform(-1, 1);
  for (std::size_t j = 0; j < n_terms; ++j)
    means[j] = mean_between(coefficients, ends[j], ends[j + 1]);

  const RatePolynomial polynomial(ends, n_terms);
  ASSERT_EQ(polynomial.coefficients.size(), n_terms);
  for (std::size_t p = 0; p < n_terms; ++p)
    expect_sum(polynomial.coefficients[p], means, coefficients[p]);
  expect_sum(polynomial.mean(), means, mean_between(coefficients, 0, 1));
  expect_sum(polynomial.value_at_one(), means, mean_between(coefficients, 1, 1));
}

/// Draws the ends of past steps, from the newest backwards as the multistep scheme orders them.
Numbers draw_ends(double newest, std::size_t n_intervals, Random &random)
{
  Numbers ends{newest};
  while (ends.size() <= n_intervals)
    ends.push_back(ends.back() - random.log_uniform(0.1, 5));
  return ends;
}

constexpr std::size_t most_terms = 6;
constexpr unsigned n_draws = 100;

TEST(RatePolynomial, ReproducesPolynomialsOnUnequalSteps)
{
  Random random(1);
  for (unsigned draw = 0; draw < n_draws; ++draw)
    for (std::size_t n_terms = 1; n_terms <= most_terms; ++n_terms)
      for (const double newest : {0., 1.})
        expect_reproduction(draw_ends(newest, most_terms, random), n_terms, random);
}

TEST(RatePolynomial, TakesAnIntervalOfLengthZeroAsAValue)
{
  Random random(2);
  for (unsigned draw = 0; draw < n_draws; ++draw)
    for (std::size_t n_terms = 1; n_terms <= most_terms; ++n_terms)
    {
      Numbers ends = draw_ends(0, n_terms - 1, random);
      const unsigned place = random.integer(0, n_terms - 1);
      const double repeated = ends[place];
      ends.insert(ends.begin() + place, repeated);
      expect_reproduction(ends, n_terms, random);
    }
}

TEST(RatePolynomial, GivesTheClassicalWeightsOnEqualSteps)
{
  // The formula BDF3 is 11/6 y_0 - 3 y_1 + 3/2 y_2 - 1/3 y_3, written here in the differences of y.
  const Numbers bdf{11. / 6, -7. / 6, 1. / 3}, extrapolation{3, -3, 1};
  for (std::size_t j = 0; j < bdf.size(); ++j)
  {
    EXPECT_NEAR(RatePolynomial({1, 0, -1, -2}, 3).value_at_one().at(j), bdf[j], 1e-14);
    EXPECT_NEAR(RatePolynomial({0, -1, -2, -3}, 3).mean().at(j), extrapolation[j], 1e-14);
  }
}
} // namespace
} // namespace rdsplit::testing

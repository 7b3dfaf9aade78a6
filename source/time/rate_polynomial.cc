#include "time/rate_polynomial.h"

#include <cassert>

namespace rdsplit
{
RatePolynomial::RatePolynomial(const std::vector<double> &ends, std::size_t n_terms)
    : coefficients(n_terms, std::vector<double>(n_terms))
{
  assert(ends.size() > n_terms);
  // Row i holds the divided difference that starts at `ends[i]`, as weights on the means.
  std::vector<std::vector<double>> differences(n_terms, std::vector<double>(n_terms));
  for (std::size_t j = 0; j < n_terms; ++j)
    differences[j][j] = 1;

  // The coefficients of Newton's basis polynomial, the product of (sigma - ends[l]) for l below the order.
  std::vector<double> basis{1};
  for (std::size_t order = 1; order <= n_terms; ++order)
  {
    basis.insert(basis.begin(), 0);
    for (std::size_t p = 0; p < order; ++p)
      basis[p] -= ends[order - 1] * basis[p + 1];
    for (std::size_t p = 1; p <= order; ++p)
      for (std::size_t j = 0; j < n_terms; ++j)
        coefficients[p - 1][j] += static_cast<double>(p) * basis[p] * differences[0][j];

    for (std::size_t i = 0; i + order < n_terms; ++i)
      for (std::size_t j = 0; j < n_terms; ++j)
        differences[i][j] = (differences[i + 1][j] - differences[i][j]) / (ends[i + order + 1] - ends[i]);
  }
}

std::vector<double> RatePolynomial::mean() const
{
  std::vector<double> weights(coefficients.size());
  for (std::size_t p = 0; p < coefficients.size(); ++p)
    for (std::size_t j = 0; j < weights.size(); ++j)
      weights[j] += coefficients[p][j] / (p + 1.);
  return weights;
}

std::vector<double> RatePolynomial::value_at_one() const
{
  std::vector<double> weights(coefficients.size());
  for (const std::vector<double> &of_power : coefficients)
    for (std::size_t j = 0; j < weights.size(); ++j)
      weights[j] += of_power[j];
  return weights;
}
} // namespace rdsplit

#include "time/coupled/totals.h"

// A Debug build would otherwise check the factors against a fixed tolerance, which a stiff reaction misses.
#define BOOST_UBLAS_TYPE_CHECK 0
#include <boost/numeric/ublas/lu.hpp>
#include <boost/numeric/ublas/matrix.hpp>
#include <boost/numeric/ublas/vector.hpp>

namespace rdsplit
{
namespace
{
using lanes::load;
using Doubles = lanes::Pack<double>;

/// The sums of weight x and of weight |x| over the nodes, times `factor`. A null weight is 1.
std::array<double, 2> integrals(const Nodes &nodes, const double *weight, const double *x, double factor)
{
  Doubles sum{}, sum_of_magnitudes{};
  lanes::for_packs(nodes.n_owned(),
                   [&](std::size_t i)
                   {
                     const Doubles values = load(x + i);
                     const Doubles mass = weight != nullptr ? load(nodes.mass.data() + i) * load(weight + i)
                                                            : load(nodes.mass.data() + i);
                     sum += mass * values;
                     sum_of_magnitudes += mass * (values < 0 ? -values : values);
                   });
  return {factor * lanes::sum(sum), factor * lanes::sum(sum_of_magnitudes)};
}
} // namespace

void balance_totals(const System &system, const NodeBlocks &jacobian, double gamma, const Fields &b,
                    Fields &x)
{
  // Only species that no wall lets out can be part of a conserved total.
  const std::size_t n = system.n_species();
  std::vector<bool> is_closed(n);
  bool has_mobile = false;
  for (std::size_t s = 0; s < n; ++s)
  {
    const DiffusionOperator *const A = system.linear_part[s].A;
    is_closed[s] = A == nullptr || A->is_conservative();
    has_mobile |= A != nullptr && is_closed[s];
  }
  if (!has_mobile)
    return;

  // Row r holds the integrals of N |x_c| for each species c, and then that of the residual.
  std::vector<double> sums(n * (n + 1)), totals(n);
  const auto subtract = [&](std::size_t row, std::size_t column, const std::array<double, 2> &terms)
  {
    sums[row * (n + 1) + n] -= terms[0];
    sums[row * (n + 1) + column] += terms[1];
  };
  for (std::size_t s = 0; s < n; ++s)
    if (is_closed[s])
    {
      sums[s * (n + 1) + n] = integrals(system.nodes(), nullptr, b[s], 1)[0];
      const std::array<double, 2> own = integrals(system.nodes(), nullptr, x[s], 1);
      subtract(s, s, own);
      totals[s] = own[1];
    }
  for (std::size_t k = 0; k < jacobian.pattern.size(); ++k)
    if (const auto [row, column] = jacobian.pattern[k]; is_closed[row])
      subtract(row, column, integrals(system.nodes(), jacobian.entries[k], x[column], -gamma));
  system.comm().sum(sums);
  system.comm().sum(totals);

  namespace ublas = boost::numeric::ublas;
  ublas::matrix<double> matrix = ublas::identity_matrix<double>(n);
  ublas::vector<double> shares(n, 0);
  for (std::size_t row = 0; row < n; ++row)
    for (std::size_t column = 0; column <= n && totals[row] > 0; ++column)
      (column < n ? matrix(row, column) : shares(row)) = sums[row * (n + 1) + column] / totals[row];
  ublas::permutation_matrix<std::size_t> pivots(n);
  if (ublas::lu_factorize(matrix, pivots) != 0)
    return;
  ublas::lu_substitute(matrix, pivots, shares);

  // A large share means that x is mere rounding, or that the totals are not what is lacking.
  for (std::size_t s = 0; s < n; ++s)
    if (!(std::abs(shares(s)) < 1))
      return;
  for (std::size_t s = 0; s < n; ++s)
    for (std::size_t i = 0; i < x.n_nodes(); ++i)
      x[s][i] += shares(s) * std::abs(x[s][i]);
}
} // namespace rdsplit

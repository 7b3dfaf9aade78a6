#include "algebra/direct_solver.h"

#include <cmath>
#include <list>

namespace rdsplit
{
namespace
{
struct DirectLimits
{
  /// Fitted to nested dissection on squares and cubes: the operations are these factors times n, n^1.5 and
  /// n^2.
  std::array<double, 3> operations_factor{5, 20, 20};
  /// Fitted: a V-cycle over a small mesh costs about as much as this many operations for each unknown.
  double cheap_per_unknown = 400;
  /// Measured: factorisations of so many operations take about 0.05 s and 20 s.
  double small = 5e7, affordable = 3e10;
};
constexpr DirectLimits limits;

class DirectSolver : public Preconditioner
{
public:
  DirectSolver(const LevelOperator &A, const DirectCost &cost, std::size_t n_kept)
      : A(A), cost(cost), n_kept(n_kept), rows(A.rows_with_diagonal())
  {
    for (const LocalIndex column : rows.columns)
      columns.push_back(A.halo().global(column));
  }

  void apply(double theta, const double *r, double /*size*/, double *z) override
  {
    const double rounded = cost.is_cheap() ? theta : std::exp2(2 * std::round(std::log2(theta) / 2));
    Factors &factors = factors_for(rounded);
    // The stiff modes are off by theta / rounded and the others not at all, so the scale meets them half way.
    const double scale = std::sqrt(rounded / theta);
    for (std::size_t i = 0; i < A.size(); ++i)
      z[i] = scale * r[i] / diagonal(rounded, i);
    factors.lu.solve(z);
    for (std::size_t i = 0; i < A.size(); ++i)
      if (A.dirichlet[i] != 0)
        z[i] = 0;
  }

  double contraction() const override { return cost.is_cheap() ? 1e-6 : 0.35; }

private:
  struct Factors
  {
    Factors(const DirectSolver &owner)
        : lu(owner.A.comm(), owner.rows.starts, owner.columns, owner.cost.operations)
    {
    }

    double theta = -1;
    SparseFactors lu;
  };

  double diagonal(double theta, std::size_t row) const
  {
    return 1 + theta * std::abs(rows.values[rows.starts[row]]);
  }

  Factors &factors_for(double theta)
  {
    auto found =
        std::find_if(kept.begin(), kept.end(), [&](const Factors &known) { return known.theta == theta; });
    if (found == kept.end() && kept.size() < n_kept)
      kept.emplace_back(*this);
    kept.splice(kept.begin(), kept, found == kept.end() ? std::prev(kept.end()) : found);
    Factors &factors = kept.front();
    if (factors.theta == theta)
      return factors;

    // Rows of one size let the pivots stay on the diagonal.
    std::vector<double> entries(rows.values.size());
    for (std::size_t row = 0; row < A.size(); ++row)
    {
      const std::size_t first = rows.starts[row];
      const double factor = 1 / diagonal(theta, row);
      entries[first] = factor * (1 + theta * rows.values[first] * (1 + diagonal_shift));
      for (std::size_t k = first + 1; k < rows.starts[row + 1]; ++k)
        entries[k] = factor * theta * rows.values[k];
    }
    factors.theta = -1;
    factors.lu.factorize(entries);
    factors.theta = theta;
    return factors;
  }

  const LevelOperator &A;
  DirectCost cost;
  std::size_t n_kept;
  SparseRows rows;
  std::vector<GlobalIndex> columns;
  /// The latest first.
  std::list<Factors> kept;
};
} // namespace

DirectCost::DirectCost(unsigned dim, GlobalIndex n_nodes, std::size_t n_species)
    : operations(limits.operations_factor[dim - 1] * std::pow(n_nodes, (dim + 1) / 2.) *
                 std::pow(n_species, 3)),
      unknowns(static_cast<double>(n_nodes * n_species))
{
}

bool DirectCost::is_cheap() const
{
  return operations <= limits.cheap_per_unknown * unknowns;
}

bool DirectCost::is_small() const
{
  return operations <= limits.small;
}

bool DirectCost::is_affordable() const
{
  return operations <= limits.affordable;
}

std::unique_ptr<Preconditioner> make_direct_solver(const LevelOperator &A, const DirectCost &cost,
                                                   std::size_t n_kept)
{
  return std::make_unique<DirectSolver>(A, cost, n_kept);
}
} // namespace rdsplit

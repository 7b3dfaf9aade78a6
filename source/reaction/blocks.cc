#include "reaction/kinetics.h"
#include "reaction/sparse_lu.h"

namespace rdsplit::reaction
{
namespace
{
/// The Jacobians and the factors are kept batch after batch.
class SparseBlocks : public ReactionBlocks
{
public:
  explicit SparseBlocks(std::shared_ptr<const Kinetics> shared)
      : kinetics(std::move(shared)), pattern(kinetics->equations.pattern), n(kinetics->n_species()),
        lu(n, pattern)
  {
  }

  void linearize(const Fields &u, const Fields &positions, double t) override
  {
    n_batches = (u.n_nodes() + batch_size - 1) / batch_size;
    jacobians.resize(n_batches * pattern.size());
    evaluate_everywhere(
        kinetics->linearization, 2 * n + pattern.size(), u,
        kinetics->equations.varies_in_space ? &positions : nullptr, t,
        [&](std::size_t first, Mask, const Rows &results)
        { std::copy_n(&results[n], pattern.size(), &jacobians[first / batch_size * pattern.size()]); });
  }

  void multiply(const Fields &x, Fields &result) const override
  {
    Rows values(n), products(n);
    for (std::size_t batch = 0; batch < n_batches; ++batch)
    {
      const Row *jacobian = &jacobians[batch * pattern.size()];
      load(x, batch * batch_size, values.data());
      for (std::size_t s = 0; s < n; ++s)
        products[s] = jacobian[s] * values[s];
      for (std::size_t k = n; k < pattern.size(); ++k)
        products[pattern[k].row] = products[pattern[k].row] + jacobian[k] * values[pattern[k].column];
      store_batch(products, batch, result);
    }
  }

  void factorize(unsigned slot, const Fields &diagonal, double gamma) override
  {
    factors.at(slot).resize(n_batches * lu.n_factor_rows());
    Rows values(n);
    for (std::size_t batch = 0; batch < n_batches; ++batch)
    {
      load(diagonal, batch * batch_size, values.data());
      lu.factorize(&jacobians[batch * pattern.size()], gamma, values.data(), 1,
                   &factors[slot][batch * lu.n_factor_rows()]);
    }
  }

  void solve(unsigned slot, Fields &x) const override
  {
    Rows values(n);
    for (std::size_t batch = 0; batch < n_batches; ++batch)
    {
      load(x, batch * batch_size, values.data());
      lu.solve(&factors.at(slot).at(batch * lu.n_factor_rows()), values.data());
      store_batch(values, batch, x);
    }
  }

private:
  static void store_batch(const Rows &rows, std::size_t batch, Fields &fields)
  {
    store(rows.data(), lanes_from(batch * batch_size, fields.n_nodes()), batch * batch_size, fields);
  }

  std::shared_ptr<const Kinetics> kinetics;
  const std::vector<MatrixEntry> &pattern;
  std::size_t n;
  SparseLu lu;
  std::size_t n_batches = 0;
  Rows jacobians;
  std::array<Rows, 2> factors;
};
} // namespace

std::unique_ptr<ReactionBlocks> make_reaction_blocks(std::shared_ptr<const Kinetics> kinetics)
{
  return std::make_unique<SparseBlocks>(std::move(kinetics));
}
} // namespace rdsplit::reaction

#include "algebra/level_operator.h"

#include <cmath>

namespace rdsplit
{
std::size_t LevelOperator::read_row(std::size_t row, LocalIndex *columns, double *values) const
{
  if (dirichlet[row] != 0)
    return 0;
  const std::size_t length = stiffness->rows.copy_row(row, 1 / mass[row], columns, values);
  if (robin[row] == 0)
    return length;
  columns[length] = static_cast<LocalIndex>(row);
  values[length] = robin[row] / mass[row];
  return length + 1;
}

double LevelOperator::diagonal(std::size_t row) const
{
  double sum = robin[row];
  stiffness->rows.for_row(row, [&](LocalIndex column, double value) { sum += column == row ? value : 0; });
  return dirichlet[row] != 0 ? 0 : sum / mass[row];
}

double LevelOperator::row_bound(std::size_t row) const
{
  double sum = std::abs(robin[row]);
  stiffness->rows.for_row(row, [&](LocalIndex /*column*/, double value) { sum += std::abs(value); });
  return dirichlet[row] != 0 ? 0 : sum / mass[row];
}

LevelOperator LevelOperator::coarsen(const LevelTransfer &transfer) const
{
  const DistributedMatrix &P = transfer.prolongation;
  LevelOperator coarse;
  coarse.stiffness = std::make_shared<DistributedMatrix>(galerkin_product(*stiffness, P));
  const std::vector<double> coarse_mass = multiply_transposed(P, mass.data());
  coarse.mass.assign(coarse_mass.begin(), coarse_mass.end());
  coarse.mass.resize(padded(coarse_mass.size()));
  coarse.robin = multiply_transposed(P, robin.data());
  for (const LocalIndex i : transfer.fine_node)
    coarse.dirichlet.push_back(dirichlet[i]);
  return coarse;
}
} // namespace rdsplit

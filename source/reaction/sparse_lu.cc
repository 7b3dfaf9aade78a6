#include "reaction/sparse_lu.h"

#include <numeric>

namespace rdsplit::reaction
{
namespace
{
constexpr int fill_in = -1, absent = -2;

/// Markowitz's order: each pivot is the one that can cause the least fill-in, which is marked in `matrix`.
std::vector<unsigned> eliminate(std::vector<std::vector<int>> &matrix,
                                const std::vector<MatrixEntry> &pattern)
{
  std::vector<unsigned> order(matrix.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<long> in_row(matrix.size(), -1), in_column(matrix.size(), -1);
  for (const auto &[row, column] : pattern)
  {
    ++in_row[row];
    ++in_column[column];
  }
  for (auto pivot = order.begin(); pivot != order.end(); ++pivot)
  {
    std::iter_swap(pivot, std::min_element(pivot, order.end(),
                                           [&](unsigned a, unsigned b)
                                           { return in_row[a] * in_column[a] < in_row[b] * in_column[b]; }));
    std::vector<unsigned> right;
    std::copy_if(pivot + 1, order.end(), std::back_inserter(right),
                 [&](unsigned column) { return matrix[*pivot][column] != absent; });
    for (const unsigned column : right)
      --in_column[column];
    for (auto row = pivot + 1; row != order.end(); ++row)
    {
      if (matrix[*row][*pivot] == absent)
        continue;
      --in_row[*row];
      for (const unsigned column : right)
        if (matrix[*row][column] == absent)
        {
          matrix[*row][column] = fill_in;
          ++in_row[*row];
          ++in_column[column];
        }
    }
  }
  return order;
}
} // namespace

SparseLu::SparseLu(std::size_t n_species, const std::vector<MatrixEntry> &pattern)
    : line_of(n_species), entry_of(n_species)
{
  std::vector<std::vector<int>> matrix(n_species, std::vector<int>(n_species, absent));
  for (std::size_t k = 0; k < pattern.size(); ++k)
    matrix[pattern[k].row][pattern[k].column] = static_cast<int>(k);
  const std::vector<unsigned> order = eliminate(matrix, pattern);
  for (const unsigned row : order)
  {
    Line line{row, static_cast<unsigned>(columns.size()), 0, 0};
    for (const unsigned column : order)
      if (matrix[row][column] != absent)
      {
        if (column == row)
          line.pivot = columns.size();
        columns.push_back(column);
        sources.push_back(matrix[row][column]);
      }
    line.end = columns.size();
    line_of[row] = lines.size();
    lines.push_back(line);
  }
}

template <typename Number>
void SparseLu::factorize(const Number *jacobian, double gamma, const Number *diagonal, std::size_t stride,
                         Number *factors)
{
  for (const Line line : lines)
  {
    for (unsigned k = line.begin; k < line.end; ++k)
    {
      entry_of[columns[k]] = k;
      if (sources[k] == fill_in)
        factors[k] = 0.;
      else
        factors[k] = -gamma * jacobian[sources[k]];
    }
    factors[line.pivot] = factors[line.pivot] + diagonal[line.species * stride];
    for (unsigned k = line.begin; k < line.pivot; ++k)
    {
      const Line above = lines[line_of[columns[k]]];
      const Number multiplier = factors[k] * factors[above.pivot];
      factors[k] = multiplier;
      for (unsigned j = above.pivot + 1; j < above.end; ++j)
      {
        Number &target = factors[entry_of[columns[j]]];
        target = target - multiplier * factors[j];
      }
    }
    factors[line.pivot] = 1. / factors[line.pivot];
  }
}

template <typename Number>
void SparseLu::solve(const Number *factors, Number *x) const
{
  const auto reduce = [&](unsigned species, unsigned begin, unsigned end)
  {
    Number sum = x[species];
    for (unsigned k = begin; k < end; ++k)
      sum = sum - factors[k] * x[columns[k]];
    return sum;
  };
  for (const Line &line : lines)
    if (line.begin != line.pivot)
      x[line.species] = reduce(line.species, line.begin, line.pivot);
  for (auto line = lines.rbegin(); line != lines.rend(); ++line)
    x[line->species] = reduce(line->species, line->pivot + 1, line->end) * factors[line->pivot];
}

template void SparseLu::factorize(const Row *, double, const Row *, std::size_t, Row *);
template void SparseLu::factorize(const Formula *, double, const Formula *, std::size_t, Formula *);
template void SparseLu::solve(const Row *, Row *) const;
template void SparseLu::solve(const Formula *, Formula *) const;
} // namespace rdsplit::reaction

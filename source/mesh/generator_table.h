#pragma once

#include <rdsplit/errors.h>

#include <functional>
#include <map>
#include <vector>

namespace rdsplit::meshing
{
enum class Kind
{
  flag,
  number,
  coordinate,
  /// Positive, and at least 0.
  length,
  margin,
  /// At least 1, and at least 0.
  count,
  whole,
  point,
  /// The first one is the centre of the shape.
  centre,
  counts,
  wholes,
  /// The corners of a simplex, and of a cell.
  simplex,
  cell,
  /// A list of lengths for each direction.
  steps
};

/// The values of a generator's arguments, each of the right kind.
struct Arguments
{
  double operator[](const std::string &name) const { return list(name)[0]; }
  const std::vector<double> &list(const std::string &name) const { return values.at(name)[0]; }

  /// `rule` completes "It needs ...".
  void require(bool holds, const std::string &rule) const;
  /// Refuses more coarse cells than every rank can hold.
  void limit_cells(double n_cells) const;

  unsigned dim;
  /// Rows apart by semicolons, of numbers apart by commas.
  std::map<std::string, std::vector<std::vector<double>>> values;
  /// Makes the error for a cause.
  std::function<InputError(const std::string &)> error;
};

struct Generator
{
  std::string name;
  unsigned lowest_dimension;
  std::vector<std::pair<std::string, Kind>> parameters;
  /// "#a" stands for a, once for each direction.
  std::string example;
  /// What the kinds alone do not ensure.
  void (*check)(const Arguments &) = nullptr;
};

/// A name occurs twice if it takes two forms of arguments.
const std::vector<Generator> &generators();
} // namespace rdsplit::meshing

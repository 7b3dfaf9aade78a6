#pragma once

#include "formula/formula.h"

#include <string>

namespace rdsplit::reaction
{
struct MatrixEntry
{
  unsigned row, column;
};

/// Two species that act on each other: the places of J_ij and J_ji in the pattern.
struct Coupling
{
  std::size_t entry, mirror;
};

/// An argument that the rates take as zero where it is negative.
struct GuardedArgument
{
  /// "sqrt", "log" or "a fractional power".
  std::string function;
  /// Zero where the function needs no guard.
  Formula value;
};

/// The rates f, made safe for arguments at and below zero, and the formulas that follow from them.
struct Equations
{
  explicit Equations(const std::vector<Formula> &given_rates);

  /// f, the diagonal of J, and the square of an estimate of J's spectral radius.
  std::vector<Formula> probe() const;

  /// f, J and, if f varies in time, df/dt.
  std::vector<Formula> linearization() const;

  std::vector<Formula> rates;
  /// The entries of the Jacobian J: the whole diagonal, then the others that are not known to vanish.
  std::vector<MatrixEntry> pattern;
  std::vector<Formula> jacobian;
  std::vector<Coupling> couplings;
  std::vector<GuardedArgument> guarded_arguments;
  bool varies_in_space = false;
  bool varies_in_time = false;
  /// False if a rate may have a jump or a kink in t or in a species, where error estimates run low.
  bool is_smooth = true;
};
} // namespace rdsplit::reaction

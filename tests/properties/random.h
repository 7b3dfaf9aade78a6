#pragma once

#include <cmath>
#include <cstdint>
#include <initializer_list>
#include <random>
#include <sstream>

namespace rdsplit::testing::properties
{
/// Draws numbers that depend on the seed alone. The standard fixes the output of std::mt19937_64 but not that
/// of its distributions, so none of those is used. The order in which operands are evaluated is not fixed
/// either, so a statement must not draw twice.
class Random
{
public:
  explicit Random(std::uint64_t seed) : engine(seed) {}

  /// Returns true with the given probability.
  bool chance(double probability) { return fraction() < probability; }

  /// Returns a whole number between the limits, which are both included.
  unsigned integer(unsigned lowest, unsigned highest) { return lowest + engine() % (highest - lowest + 1); }

  double uniform(double lowest, double highest) { return rounded(lowest + (highest - lowest) * fraction()); }

  /// Returns a number for which each decade between the limits is equally likely.
  double log_uniform(double lowest, double highest)
  {
    return rounded(lowest * std::pow(highest / lowest, fraction()));
  }

  template <typename Value>
  Value one_of(std::initializer_list<Value> values)
  {
    return values.begin()[engine() % values.size()];
  }

private:
  /// Returns a number in [0, 1), made of as many random bits as a double holds.
  double fraction()
  {
    constexpr int engine_bits = 64, mantissa_bits = 53;
    return std::ldexp(static_cast<double>(engine() >> (engine_bits - mantissa_bits)), -mantissa_bits);
  }

  /// Keeps a few digits. This makes the inputs readable, and hides the last bits of std::pow, in which
  /// libraries differ.
  static double rounded(double value)
  {
    constexpr int n_digits = 3;
    std::ostringstream text;
    text.precision(n_digits);
    text << value;
    return std::stod(text.str());
  }

  std::mt19937_64 engine;
};
} // namespace rdsplit::testing::properties

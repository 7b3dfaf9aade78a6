#pragma once

#include <memory>

namespace rdsplit
{
/// A number that records what is done with it. rdsplit differentiates the record, and compiles it for SIMD
/// lanes. It has no value, so `if` cannot test it: a comparison gives a number, 1 or 0, for `if_else`.
class TracedNumber
{
public:
  TracedNumber(double constant = 0);

  TracedNumber &operator+=(const TracedNumber &b) { return *this = *this + b; }
  TracedNumber &operator-=(const TracedNumber &b) { return *this = *this - b; }
  TracedNumber &operator*=(const TracedNumber &b) { return *this = *this * b; }
  TracedNumber &operator/=(const TracedNumber &b) { return *this = *this / b; }

  /// The library's way in and out.
  struct Record;

private:
  using Argument = const TracedNumber &;

  friend TracedNumber operator+(Argument a) { return a; }
  friend TracedNumber operator-(Argument a);
  friend TracedNumber operator+(Argument a, Argument b);
  friend TracedNumber operator-(Argument a, Argument b);
  friend TracedNumber operator*(Argument a, Argument b);
  friend TracedNumber operator/(Argument a, Argument b);

  friend TracedNumber operator<(Argument a, Argument b);
  friend TracedNumber operator<=(Argument a, Argument b);
  friend TracedNumber operator>(Argument a, Argument b) { return b < a; }
  friend TracedNumber operator>=(Argument a, Argument b) { return b <= a; }
  friend TracedNumber operator==(Argument a, Argument b);
  friend TracedNumber operator!=(Argument a, Argument b);
  friend TracedNumber operator&&(Argument a, Argument b);
  friend TracedNumber operator||(Argument a, Argument b);
  friend TracedNumber operator!(Argument a) { return a == 0.; }

  // Call these without `std::`.
  friend TracedNumber min(Argument a, Argument b);
  friend TracedNumber max(Argument a, Argument b);
  friend TracedNumber pow(Argument a, Argument b);
  friend TracedNumber atan2(Argument a, Argument b);
  friend TracedNumber abs(Argument a);
  friend TracedNumber floor(Argument a);
  friend TracedNumber ceil(Argument a);
  friend TracedNumber sqrt(Argument a);
  friend TracedNumber exp(Argument a);
  friend TracedNumber log(Argument a);
  friend TracedNumber sin(Argument a);
  friend TracedNumber cos(Argument a);
  friend TracedNumber tan(Argument a);
  friend TracedNumber asin(Argument a);
  friend TracedNumber acos(Argument a);
  friend TracedNumber atan(Argument a);
  friend TracedNumber sinh(Argument a);
  friend TracedNumber cosh(Argument a);
  friend TracedNumber tanh(Argument a);
  friend TracedNumber erf(Argument a);
  friend TracedNumber erfc(Argument a);

  explicit TracedNumber(std::shared_ptr<const Record> record) : record(std::move(record)) {}

  std::shared_ptr<const Record> record;
};

/// `condition ? a : b` for every number type.
TracedNumber if_else(const TracedNumber &condition, const TracedNumber &a, const TracedNumber &b);

inline double if_else(bool condition, double a, double b)
{
  return condition ? a : b;
}
} // namespace rdsplit

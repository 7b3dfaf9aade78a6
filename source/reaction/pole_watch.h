#pragma once

#include "reaction/reaction_flow.h"

namespace rdsplit::reaction
{
/// Notices a step that has jumped over a pole of the rates. No error estimate does, if the rates are alike on
/// both sides.
class PoleWatch
{
public:
  explicit PoleWatch(const Equations &equations);

  /// As `ReactionFlow::crossed_pole`.
  std::optional<ReactionFailure> crossing(const Fields &before, const Fields &after,
                                          const std::vector<Range> &ranges, const Fields &positions,
                                          double t) const;

private:
  struct Denominator
  {
    Formula formula;
    FormulaBounds bounds;
    FormulaProgram program;
  };

  /// Whether the rates grow without bound where the denominator changes sign between two lists of variables.
  /// They do not in x / (1 - exp(-x)).
  bool has_pole(const Denominator &denominator, const std::vector<double> &from,
                const std::vector<double> &to) const;

  std::vector<Denominator> denominators;
  std::vector<Formula> rates;
  mutable std::optional<FormulaProgram> rate_program;
};
} // namespace rdsplit::reaction

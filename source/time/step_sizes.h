#pragma once

#include "transport/system.h"

#include <functional>

namespace rdsplit
{
/// The extremes of each species after a step. Sizes are infinite where a value is not finite.
struct StepSizes
{
  /// Collective.
  StepSizes(const System &system, const Fields &before, const Fields &after);

  /// max |after| and max |after - before|
  std::vector<double> size, change;
  /// The integrals of the same two.
  std::vector<double> total_size, total_change;
  /// The lowest and highest values of `after`.
  std::vector<Range> range;
};

/// For each species, max |a - b|. A null b is zero. Collective.
std::vector<double> distances(const Fields &a, const Fields *b, const Communicator &comm);

/// "A at (x, y)": where a measure of the nodes is largest, or not finite. Collective.
std::string name_place(const System &system, std::size_t species,
                       const std::function<double(std::size_t)> &measure);

/// The same where `a` and `b` differ most. A null b is zero.
std::string where_apart(const System &system, std::size_t species, const Fields &a, const Fields *b);

/// Throws a StepFailure on all ranks if the reaction has failed on one.
void share_failure(const System &system, const std::optional<ReactionFailure> &failure,
                   const std::string &what = "the reaction blew up or could not be integrated");
} // namespace rdsplit

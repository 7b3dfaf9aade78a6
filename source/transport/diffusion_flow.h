#pragma once

#include "reaction/reaction_flow.h"
#include "transport/chebyshev_flow.h"
#include "transport/implicit_flow.h"
#include "transport/linear_part.h"
#include "transport/two_level_flow.h"

namespace rdsplit
{
/// For each species, a vector g like `Walls::data`. The flow over [t, t + tau] then sees the data
/// b(t + s) + (1 - 2 s / tau) g.
using WallTilt = std::vector<std::vector<double>>;

struct FlowBounds : ErrorBounds
{
  /// As in `LinearTask`.
  double solver_share;
};

/// Solves v' = D v + q with the true boundary conditions, each species by whichever of three flows costs
/// least.
class DiffusionFlow
{
public:
  /// `duration` is that of the whole run.
  DiffusionFlow(LinearPart &linear_part, const Model &model, double duration);

  /// `q` and `tilt` may be null. `bounds.relative` refers to each species' maximum. `efforts` carries each
  /// species' number of implicit substeps from one call to the next. Throws a StepFailure that names the
  /// species.
  void advance(Fields &v, const Fields *q, const WallTilt *tilt, double t, double tau,
               const FlowBounds &bounds, std::vector<double> &efforts);

private:
  /// The boundary data of the mobile species, unless one polynomial is too few for [t, t + h].
  std::optional<std::vector<WallPolynomial>> fit_walls(double t, double h, double tau,
                                                       const ErrorBounds &bounds) const;
  void advance_batch(const LinearTask *tasks, std::size_t n_tasks, std::vector<double> &efforts);
  std::vector<double> pose_problems(const LinearTask *tasks, std::size_t n_tasks);
  bool try_solves(const LinearTask &task, const ChebyshevFlow::Problem &problem, double tolerance,
                  double &effort);

  LinearPart &linear_part;
  const Model &model;
  double duration;
  const Communicator comm;
  std::vector<std::size_t> mobile;
  std::size_t batch_size;
  /// Those of a flow with solves, in products.
  double cost_of_messages = 0;

  ChebyshevFlow chebyshev;
  TwoLevelFlow two_level;
  ImplicitFlow implicit;
  /// Those of the batch.
  std::vector<ChebyshevFlow::Problem> problems;
  Fields rates, changes;
  std::vector<double> ghosts;
};
} // namespace rdsplit

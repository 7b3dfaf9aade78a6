#pragma once

#include "reaction/method.h"

namespace rdsplit::reaction
{
/// Carries nodes to the end of a task with one method, under error control. Nodes that would leave many lanes
/// idle wait in a pool, whose lanes are filled again as they finish. A node that breaks down throws its
/// ReactionFailure.
class Integrator
{
public:
  /// `next`, which may be null, takes over the nodes that outgrow the method.
  Integrator(const Kinetics &kinetics, const Task &task, std::unique_ptr<Method> method, Integrator *next);

  /// Takes charge of some lanes of the batch. Their results are written by the end of `finish`.
  void take(Batch &batch, Mask lanes);

  void finish();

  /// Drops the nodes of a task that failed.
  void clear() { pooled = 0; }

private:
  /// Tries one step in these lanes, and returns those that need more.
  Mask step(Batch &batch, Mask lanes);

  void write_results(const Batch &batch, Mask lanes) const;
  [[noreturn]] void fail(Batch &batch, unsigned lane);

  Batch pool;
  Mask pooled = 0;
  const Kinetics &kinetics;
  const Task &task;
  std::unique_ptr<Method> method;
  Integrator *next;
  Rows trial;
};
} // namespace rdsplit::reaction

#pragma once

#include "algebra/level_operator.h"
#include "algebra/preconditioner.h"
#include "algebra/sliced_matrix.h"

namespace rdsplit
{
/// A geometric V-cycle in single precision. Its levels do not depend on theta, so a new step size costs
/// nothing. The cycle turns round at the first level on which I + theta A is well conditioned, and needs no
/// coarser one.
class Multigrid : public Preconditioner
{
public:
  using MakeCoarseSolver = std::function<std::unique_ptr<Preconditioner>(const LevelOperator &)>;

  /// `A` and `transfers` must outlive the object. The coarse solver is made only if theta calls for one.
  Multigrid(const LevelOperator &A, const std::vector<LevelTransfer> &transfers,
            MakeCoarseSolver make_coarse_solver);
  ~Multigrid() override;

  void apply(double theta, const double *r, double size, double *z) override;
  double contraction() const override { return 0.2; }

private:
  struct Level;

  void add_level();
  void cycle(std::size_t index, double theta);
  void solve_coarsest(Level &level, double theta);

  const LevelOperator &finest;
  const std::vector<LevelTransfer> &transfers;
  MakeCoarseSolver make_coarse_solver;
  /// The finest first.
  std::vector<std::unique_ptr<Level>> levels;
  /// That of the last level, once there are two.
  std::unique_ptr<LevelOperator> coarsest;
  std::unique_ptr<Preconditioner> coarse_solver;
};
} // namespace rdsplit

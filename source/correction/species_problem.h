#pragma once

#include "correction/boundary_operator.h"
#include "correction/elliptic_levels.h"

namespace rdsplit
{
/// The BoundaryProblem of one species: the boundary data of a step, carried to the levels that are asked for.
class SpeciesProblem : public BoundaryProblem
{
public:
  SpeciesProblem(std::shared_ptr<EllipticLevels> levels, const LinearPart::OfSpecies &species);

  void set_data(const BoundaryOperator::Traces &traces);

  /// Copies a result from the finest level to `q`, with mean zero if a constant is free.
  void deliver(const Vector &result, double *q) const;

  unsigned n_levels() const override { return levels->n_levels(); }
  Vector solve(unsigned level) override;
  Vector prolongate(unsigned level, const Vector &coarser) override;
  void relax(unsigned level, Smoother smoother, double weight, unsigned sweeps, Vector &q) override;

  const std::shared_ptr<EllipticLevels> levels;

private:
  struct LevelData
  {
    bool is_current = false;
    /// By nodes, so that coarsening is cheap: the Dirichlet value, or else the flux against the shape
    /// function.
    std::vector<std::pair<LocalIndex, double>> values, loads;
    Vector source, solution;
    bool is_solved = false;
  };

  LevelData &data(unsigned level);

  const LinearPart::OfSpecies &species;
  bool constant_is_free;
  BoundaryOperator::Traces latest;
  /// The sink that takes up the net flux where no Dirichlet wall does.
  double sink = 0;
  std::vector<LevelData> all_data;
};
} // namespace rdsplit

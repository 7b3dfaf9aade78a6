#pragma once

#include "space/stiffness.h"
#include "transport/diffusion_operator.h"
#include "transport/walls.h"

#include <list>

namespace rdsplit
{
/// D, the linear part of every species' equation with its boundary conditions, on one mesh:
/// D u = -scale A u + (the flux data as a source).
class LinearPart
{
public:
  struct OfSpecies
  {
    Walls walls;
    /// Null for an immobile species.
    DiffusionOperator *A;
    double scale;
  };

  LinearPart(const Space &space, const Model &model, const BoundaryTable &table, const Settings &settings,
             std::map<std::string, double> &counters);
  LinearPart(const LinearPart &) = delete;
  LinearPart &operator=(const LinearPart &) = delete;

  const OfSpecies &operator[](std::size_t species) const { return all_species[species]; }
  std::size_t n_species() const { return all_species.size(); }

  const Nodes &nodes() const { return space.nodes(); }
  const std::vector<BoundaryPoint> &points() const { return all_points; }
  const std::vector<LevelTransfer> &transfers();
  DiffusionSolver solver() const { return shared.solver; }
  std::map<std::string, double> &counters() { return shared.counters; }

  /// The operator for the elliptic problems of a species' corrections: its own, without the velocity.
  LevelOperator elliptic_operator(std::size_t species, double t);

  void set_dirichlet_values(double t, Fields &u) const;

  /// The largest cell Peclet number met so far, and the species that has it.
  std::pair<double, std::size_t> largest_peclet_number{0, 0};
  /// These two are as in `Stiffness`, and the first comes with its species.
  std::pair<double, std::size_t> largest_obliqueness{0, 0};
  bool replaced_gauss_lobatto = false;

private:
  Stiffness stiffness(const Transport &transport, std::size_t species, double t);
  DiffusionOperator::Assembled assemble(const Transport &transport, std::size_t species, double t);
  DiffusionOperator &operator_for(std::size_t species);

  const Space &space;
  const Model &model;
  Quadrature quadrature;
  std::vector<BoundaryPoint> all_points;
  std::optional<std::vector<LevelTransfer>> all_transfers;
  DiffusionOperator::Shared shared;
  std::vector<std::pair<Transport, Stiffness>> constant_matrices;
  std::list<DiffusionOperator> operators;
  std::vector<OfSpecies> all_species;
};
} // namespace rdsplit

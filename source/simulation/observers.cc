#include "simulation/observers.h"

#include "base/nearest_name.h"

#include <rdsplit/observation.h>

namespace rdsplit
{
namespace
{
class StateObservation : public Observation
{
public:
  StateObservation(const Problem &problem, const State &state, bool last)
      : problem(problem), state(state), last(last)
  {
  }

  double time() const override { return state.time; }
  std::size_t step() const override { return state.steps; }
  bool is_last() const override { return last; }

  const Vector &solution(const std::string &species) const override
  {
    std::shared_ptr<Vector> &vector = vectors[species];
    if (!vector)
      vector = std::any_cast<std::shared_ptr<Vector>>(
          problem.space->dealii_vector(state.u[species_index(problem.model, species)]));
    return *vector;
  }

private:
  const OpenSpace &space(unsigned dim) const
  {
    if (dim != problem.model.dim)
      throw RunError("An observer asked for dimension " + std::to_string(dim) +
                     ", but the mesh has dimension " + std::to_string(problem.model.dim) + ".");
    return *problem.space;
  }

  std::any any_dof_handler(unsigned dim) const override { return space(dim).dof_handler(); }
  std::any any_mapping(unsigned dim) const override { return space(dim).mapping(); }

  const Problem &problem;
  const State &state;
  bool last;
  mutable std::map<std::string, std::shared_ptr<Vector>> vectors;
};
} // namespace

void notify(const Observers &observers, const Problem &problem, const State &state, bool is_last)
{
  const StateObservation observation(problem, state, is_last);
  for (const auto &observer : observers)
    observer(observation);
}

std::size_t species_index(const Model &model, const std::string &name)
{
  const std::vector<std::string> names = model.species_names();
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end())
    throw InputError({}, "The program names the species '" + name + "', which the model lacks.",
                     offer_names(name, names, "species"));
  return found - names.begin();
}
} // namespace rdsplit

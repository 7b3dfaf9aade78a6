#pragma once

#include "mesh/coarse_mesh.h"
#include "model/model.h"

namespace rdsplit
{
/// Which of the model's boundaries states the condition for each boundary id and species.
class BoundaryTable
{
public:
  /// Throws an InputError for a part that the mesh lacks, or that gets two conditions for one species.
  BoundaryTable(const Model &model, const std::vector<BoundaryPart> &parts);

  /// Null where none does, which means no flux.
  const Boundary *boundary(unsigned id, std::size_t species) const { return table.at(id)[species]; }

  const Condition &condition(unsigned id, std::size_t species) const;
  /// Each condition that holds somewhere for the species once, in the same order on all ranks.
  std::vector<const Condition *> conditions(std::size_t species) const;

private:
  std::map<unsigned, std::vector<const Boundary *>> table;
  Condition no_flux;
};
} // namespace rdsplit

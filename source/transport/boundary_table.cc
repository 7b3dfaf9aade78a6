#include "transport/boundary_table.h"

#include "base/format.h"
#include "base/nearest_name.h"

#include <algorithm>
#include <set>

namespace rdsplit
{
namespace
{
std::vector<const BoundaryPart *>
parts_called(const std::string &name, const std::vector<BoundaryPart> &parts, const Location &location)
{
  std::vector<const BoundaryPart *> found;
  std::set<std::string> labels;
  for (const BoundaryPart &part : parts)
  {
    labels.insert(part.labels.begin(), part.labels.end());
    if (name == "all" || std::count(part.labels.begin(), part.labels.end(), name) > 0)
      found.push_back(&part);
  }
  if (!found.empty())
    return found;
  const std::vector<std::string> valid(labels.begin(), labels.end());
  throw InputError(location, "The mesh has no boundary part '" + name + "'.",
                   did_you_mean(name, valid) + "Set Parts to 'all', or to some of: " + join(valid) + ".");
}
} // namespace

BoundaryTable::BoundaryTable(const Model &model, const std::vector<BoundaryPart> &parts)
{
  for (const BoundaryPart &part : parts)
    table[part.id].resize(model.species.size());
  for (const Boundary &boundary : model.boundaries)
    for (const std::string &name : boundary.parts)
      for (const BoundaryPart *part : parts_called(name, parts, boundary.parts_location))
        for (std::size_t s = 0; s < model.species.size(); ++s)
        {
          const Boundary *&holder = table[part->id][s];
          if (!boundary.conditions[s] || holder == &boundary)
            continue;
          if (holder != nullptr)
            throw InputError(boundary.parts_location,
                             "The boundary part '" + join(part->labels, "/") + "' gets two conditions for " +
                                 model.species[s].name + ": from '" + boundary.name + "', and from '" +
                                 holder->name + "' (" + holder->parts_location.text() + ").",
                             "Take the part, or the species, out of one of the two.");
          holder = &boundary;
        }
}

std::vector<const Condition *> BoundaryTable::conditions(std::size_t species) const
{
  std::vector<const Condition *> found;
  for (const auto &[id, holders] : table)
    if (std::find(found.begin(), found.end(), &condition(id, species)) == found.end())
      found.push_back(&condition(id, species));
  return found;
}

const Condition &BoundaryTable::condition(unsigned id, std::size_t species) const
{
  const Boundary *const holder = boundary(id, species);
  return holder != nullptr ? *holder->conditions[species] : no_flux;
}
} // namespace rdsplit

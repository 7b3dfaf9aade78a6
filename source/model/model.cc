#include "model/model.h"

namespace rdsplit
{
std::vector<std::string> Model::species_names() const
{
  std::vector<std::string> names;
  names.reserve(species.size());
  for (const Species &one : species)
    names.push_back(one.name);
  return names;
}
} // namespace rdsplit

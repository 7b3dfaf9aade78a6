#include "mesh/boundary.h"

#include "mesh/faces.h"

#include <set>

namespace rdsplit::meshing
{
namespace
{
using GroupSet = std::set<std::size_t>;

std::string title(const Group &group)
{
  return "group " + (group.name.empty() ? std::to_string(group.number.value_or(0)) : quote(group.name));
}

/// The groups of each boundary face.
std::map<SortedNumbers, GroupSet> assign_groups(const ElementMesh &mesh, const std::vector<Face> &faces,
                                                unsigned dim, const std::string &file, Messages &messages)
{
  std::map<SortedNumbers, GroupSet> groups;
  for (const Face &face : faces)
    if (face.is_boundary)
      groups[face.key];

  struct Tally
  {
    std::size_t boundary = 0, interior = 0, detached = 0;
  };
  std::map<std::size_t, Tally> tallies;
  for (const auto &[index, group] : mesh.memberships)
    if (mesh.elements[index].shape.dim + 1 == dim)
    {
      const Element element(mesh, index, file);
      const Face wanted{element.key(element.all())};
      if (const auto found = groups.find(wanted.key); found != groups.end())
      {
        found->second.insert(group);
        ++tallies[group].boundary;
      }
      else if (std::binary_search(faces.begin(), faces.end(), wanted))
        ++tallies[group].interior;
      else
        ++tallies[group].detached;
    }

  for (const auto &[group, tally] : tallies)
  {
    const std::string start = file + ": The " + title(mesh.groups[group]) + " has ";
    if (tally.interior > 0)
      messages.note(start + std::to_string(tally.interior) +
                    " faces inside the domain. They are not boundary, and take no condition.");
    if (tally.detached > 0)
      messages.warn(start + std::to_string(tally.detached) +
                    " faces that belong to no cell. They are left out.");
  }
  return groups;
}

/// deal.II keeps the largest ids for itself.
std::optional<unsigned> natural_id(const ElementMesh &mesh, const GroupSet &set)
{
  const std::optional<std::int64_t> number = set.empty() ? 0 : mesh.groups[*set.begin()].number;
  if (set.size() > 1 || !number || *number < 0 || *number > INT32_MAX)
    return std::nullopt;
  return static_cast<unsigned>(*number);
}

/// Where one group is named as another is numbered, the name wins.
std::vector<std::string> labels_of(const ElementMesh &mesh, const GroupSet &set,
                                   const std::set<std::string> &names)
{
  std::vector<std::string> labels;
  const auto add = [&](const std::string &label)
  {
    if (std::find(labels.begin(), labels.end(), label) == labels.end())
      labels.push_back(label);
  };
  if (set.empty() && names.count("0") == 0)
    add("0");
  for (const std::size_t index : set)
  {
    const Group &group = mesh.groups[index];
    if (group.number && names.count(std::to_string(*group.number)) == 0)
      add(std::to_string(*group.number));
    if (!group.name.empty())
      add(group.name);
  }
  return labels;
}
} // namespace

Boundary find_boundary(const ElementMesh &mesh, const std::vector<Element> &cells, const std::string &file,
                       Messages &messages)
{
  const std::map<SortedNumbers, GroupSet> face_groups =
      assign_groups(mesh, match_faces(cells, file, messages), cells[0].dim, file, messages);

  std::map<GroupSet, unsigned> ids;
  GroupSet used;
  for (const auto &[face, set] : face_groups)
    if (ids.emplace(set, 0).second)
      used.insert(set.begin(), set.end());

  std::set<std::string> names;
  for (const std::size_t group : used)
    names.insert(mesh.groups[group].name);
  unsigned last_id = 0;
  for (const std::size_t index : used)
  {
    const Group &group = mesh.groups[index];
    last_id = std::max(last_id, natural_id(mesh, {index}).value_or(0));
    if (const std::string number = group.number ? std::to_string(*group.number) : "";
        group.number && number != group.name && names.count(number) > 0)
      messages.warn(file + ": One group has the number " + number +
                    ", and another has it as its name. In Parts it means the name.");
    if (fold_case(group.name) == "all")
      messages.warn(file + ": The " + title(group) +
                    " cannot be chosen by its name, which in Parts means the whole boundary.");
  }

  Boundary boundary;
  std::set<unsigned> taken;
  for (auto &[set, id] : ids)
  {
    const std::optional<unsigned> natural = natural_id(mesh, set);
    id = natural && taken.insert(*natural).second ? *natural : ++last_id;
    boundary.parts.push_back({id, labels_of(mesh, set, names)});
  }
  std::sort(boundary.parts.begin(), boundary.parts.end(),
            [](const BoundaryPart &a, const BoundaryPart &b) { return a.id < b.id; });
  for (const auto &[face, set] : face_groups)
    boundary.ids.emplace_hint(boundary.ids.end(), face, ids.at(set));
  return boundary;
}
} // namespace rdsplit::meshing

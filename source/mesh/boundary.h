#pragma once

#include "mesh/coarse_mesh.h"
#include "mesh/element.h"

namespace rdsplit::meshing
{
struct Boundary
{
  /// Of each face that has one cell only, by its nodes. Faces with the same groups have the same id, which is
  /// the group's number if there is just one.
  std::map<SortedNumbers, unsigned> ids;
  std::vector<BoundaryPart> parts;
};

/// Throws an InputError if the `cells`, which are those of `mesh`, do not fit together face to face.
Boundary find_boundary(const ElementMesh &mesh, const std::vector<Element> &cells, const std::string &file,
                       Messages &messages);
} // namespace rdsplit::meshing

#pragma once

#include "mesh/coarse_mesh.h"
#include "support/scratch.h"

#include <gmock/gmock.h>

namespace rdsplit::testing
{
struct Remarks : Messages
{
  void note(const std::string &text) override { notes += text + "\n"; }
  void warn(const std::string &text) override { warnings += text + "\n"; }

  std::string notes, warnings;
};

inline std::filesystem::path mesh_file(const std::string &name)
{
  return source_path("tests/mesh/files/" + name);
}

inline MeshSettings from_file(const std::filesystem::path &path)
{
  MeshSettings settings;
  settings.file = {path, {"case.prm", 2}};
  return settings;
}

inline MeshSettings from_generator(unsigned dim, const std::string &name, const std::string &arguments)
{
  MeshSettings settings;
  settings.dimension = {dim, {"case.prm", 1}};
  settings.generator = {name, {"case.prm", 3}};
  settings.arguments = {arguments, {"case.prm", 4}};
  return settings;
}

/// The message with which that mesh is refused.
template <typename Source>
std::string refusal(const Source &source)
{
  try
  {
    Remarks remarks;
    make_coarse_mesh(source, remarks);
  }
  catch (const InputError &error)
  {
    return error.what();
  }
  return "accepted";
}

struct Refinement
{
  unsigned global = 0;
  unsigned degree = 1;
  /// Also refines some cells twice and coarsens some again, in p4est.
  bool is_local = false;
};

/// What deal.II finds on a refined mesh, with elements and a mapping of that degree.
struct Measures
{
  double volume = 0;
  /// Of the boundary, by label.
  std::map<std::string, double> sizes;
  /// In L2, of the interpolant of a smooth function.
  double interpolation_error = 0;
  /// The largest distance between the places that cells and constraints give to one node.
  double gap = 0;
  /// The least determinant of the Jacobian over the product of the lengths of its columns: 1 for boxes.
  double squareness = 1;
  /// The least and the largest distance of a boundary node from the origin.
  double nearest = 1e300, farthest = 0;
};

Measures measure(const CoarseMesh &mesh, const Refinement &refinement = {});
Measures measure(const MeshSettings &settings, const Refinement &refinement = {});
} // namespace rdsplit::testing

// The UCD format of AVS holds a table of nodes and a table of elements, each with a material.

#include "mesh/readers/readers.h"

namespace rdsplit::meshing
{
namespace
{
const ElementCodes ucd_codes{{{"pt", shapes::point},
                              {"line", shapes::line},
                              {"tri", shapes::triangle},
                              {"quad", shapes::quadrilateral},
                              {"tet", shapes::tetrahedron},
                              {"hex", shapes::hexahedron}},
                             "prism",
                             "pyr"};
} // namespace

ElementMesh read_ucd(Scanner &scanner)
{
  ElementMesh mesh;
  scanner.comment = '#';
  const std::size_t n_nodes = scanner.count(), n_elements = scanner.count();
  scanner.line();
  for (std::size_t k = 0; k < n_nodes; ++k)
  {
    const std::int64_t number = scanner.integer();
    mesh.add_node(number, read_position(scanner), scanner);
  }
  for (std::size_t k = 0; k < n_elements; ++k)
  {
    const std::int64_t number = scanner.integer(), material = scanner.integer();
    const Shape shape = ucd_codes.shape(scanner.word(), scanner);
    mesh.add_to_group(mesh.add_element(shape, number, [&] { return scanner.integer(); }), material);
  }
  return mesh;
}
} // namespace rdsplit::meshing

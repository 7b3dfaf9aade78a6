// The formats that are little more than a table of nodes and a table of elements.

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

const ElementCodes xda_codes{{{"0", shapes::line},
                              {"3", shapes::triangle},
                              {"5", shapes::quadrilateral},
                              {"8", shapes::tetrahedron},
                              {"10", shapes::hexahedron}},
                             "13 14 15",
                             "16"};

const ElementCodes dbmesh_codes{{{"edges", shapes::line},
                                 {"triangles", shapes::triangle},
                                 {"quadrilaterals", shapes::quadrilateral},
                                 {"tetrahedra", shapes::tetrahedron},
                                 {"hexahedra", shapes::hexahedron}},
                                "prisms pentahedra",
                                "pyramids"};

const ElementCodes comsol_codes{{{"vtx", shapes::point},
                                 {"edg", shapes::line},
                                 {"tri", shapes::triangle},
                                 {"quad", shapes::lexicographic_quadrilateral},
                                 {"tet", shapes::tetrahedron},
                                 {"hex", shapes::lexicographic_hexahedron}},
                                "prism prism2",
                                "pyr pyr2"};

unsigned read_dimension(Scanner &scanner)
{
  const std::int64_t dim = scanner.integer();
  if (dim < 1 || dim > 3)
    scanner.fail("The file has " + std::to_string(dim) + " where its dimension belongs.");
  return static_cast<unsigned>(dim);
}

/// COMSOL writes a text after its length.
std::string_view comsol_text(Scanner &scanner)
{
  scanner.count();
  return scanner.word();
}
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

ElementMesh read_xda(Scanner &scanner)
{
  ElementMesh mesh;
  if (!scanner.accept("DEAL"))
    scanner.fail("This is not an XDA file of the kind that deal.II reads, which starts with 'DEAL'.",
                 "Export the mesh in another format.");
  scanner.line();
  scanner.line();
  const std::size_t n_nodes = scanner.count();
  for (unsigned line = 0; line < 4; ++line)
    scanner.line();

  std::vector<std::pair<Shape, std::size_t>> blocks(scanner.count());
  scanner.line();
  for (auto &block : blocks)
    block.first = xda_codes.shape(scanner.word(), scanner);
  scanner.line();
  for (auto &block : blocks)
    block.second = scanner.count();
  for (unsigned line = 0; line < 3; ++line)
    scanner.line();

  for (const auto &[shape, n_cells] : blocks)
    for (std::size_t k = 0; k < n_cells; ++k)
      mesh.add_element(shape, mesh.elements.size(), [&] { return scanner.integer(); });
  for (std::size_t k = 0; k < n_nodes; ++k)
    mesh.add_node(k, read_position(scanner), scanner);
  return mesh;
}

ElementMesh read_dbmesh(Scanner &scanner)
{
  ElementMesh mesh;
  scanner.comment = '#';
  scanner.expect("MeshVersionFormatted");
  unsigned dim = 2;
  // Other words say nothing of the cells. Higher orders, which are refused, end as in TrianglesP2.
  for (std::string keyword; keyword != "end";)
  {
    keyword = fold_case(std::string(scanner.word()));
    if (keyword == "dimension")
      dim = read_dimension(scanner);
    else if (keyword == "vertices")
      for (std::size_t k = 1, n = scanner.count(); k <= n; ++k)
      {
        mesh.add_node(k, read_position(scanner, dim), scanner);
        scanner.integer();
      }
    else if (is_listed(keyword.substr(0, keyword.find_first_of("pq", 6)),
                       "edges triangles quadrilaterals tetrahedra hexahedra prisms pentahedra pyramids"))
      for (std::size_t k = 1, n = scanner.count(); k <= n; ++k)
      {
        const std::size_t element =
            mesh.add_element(dbmesh_codes.shape(keyword, scanner), k, [&] { return scanner.integer(); });
        mesh.add_to_group(element, scanner.integer());
      }
  }
  return mesh;
}

ElementMesh read_comsol(Scanner &scanner)
{
  ElementMesh mesh;
  scanner.comment = '#';
  scanner.expect("0");
  scanner.expect("1");
  // The tags, then the types, of the objects in the file.
  for (unsigned list = 0; list < 2; ++list)
    for (std::size_t k = scanner.count(); k > 0; --k)
      comsol_text(scanner);
  for (const char *word : {"0", "0", "1", "4", "Mesh"})
    scanner.expect(word);
  const std::int64_t version = scanner.integer();
  if (version != 4)
    scanner.fail("Version " + std::to_string(version) + " of COMSOL's mesh format cannot be read.",
                 "Export version 4, as COMSOL 5 and 6 do.");

  const unsigned dim = read_dimension(scanner);
  const std::size_t n_nodes = scanner.count();
  const std::int64_t first_number = scanner.integer();
  for (std::size_t k = 0; k < n_nodes; ++k)
    mesh.add_node(first_number + static_cast<std::int64_t>(k), read_position(scanner, dim), scanner);

  for (std::size_t type = scanner.count(); type > 0; --type)
  {
    const Shape shape = comsol_codes.shape(comsol_text(scanner), scanner);
    scanner.expect(std::to_string(shape.n_nodes()));
    const std::size_t first = mesh.elements.size(), n_elements = scanner.count();
    for (std::size_t k = 0; k < n_elements; ++k)
      mesh.add_element(shape, k, [&] { return scanner.integer(); });
    if (!scanner.accept("0"))
    {
      scanner.expect(std::to_string(n_elements));
      for (std::size_t k = 0; k < n_elements; ++k)
        mesh.add_to_group(first + k, scanner.integer());
    }
  }
  return mesh;
}
} // namespace rdsplit::meshing

// The keywords of an Abaqus input file that describe the mesh of one part.

#include "mesh/readers/readers.h"

#include <set>

namespace rdsplit::meshing
{
namespace
{
/// By family, dimension and number of nodes: the letters around these tell of the physics.
const ElementCodes codes{{{"t2d2 t3d2 b21 b31 c1d2", shapes::line},
                          {"t2d3 t3d3 b22 b32 c1d3", shapes::line3_in_order},
                          {"cps3 cpe3 cax3 c2d3 m3d3 r3d3 s3", shapes::triangle},
                          {"cps4 cpe4 cax4 c2d4 m3d4 r3d4 s4", shapes::quadrilateral},
                          {"cps6 cpe6 cax6 c2d6 m3d6 s6", shapes::triangle6},
                          {"cps8 cpe8 cax8 c2d8 m3d8 s8", shapes::quadrilateral8},
                          {"m3d9 s9", shapes::quadrilateral9},
                          {"c3d4", shapes::tetrahedron},
                          {"c3d10", shapes::tetrahedron10},
                          {"c3d8", shapes::hexahedron},
                          {"c3d20", shapes::hexahedron20}},
                         "c3d6 c3d15",
                         "c3d5 c3d13"};

/// The corners of the sides S1, S2, ...
std::vector<std::string_view> sides_of(const Shape &shape)
{
  const bool is_simplex = shape.n_corners() == shape.dim + 1;
  if (shape.dim == 3)
    return is_simplex ? std::vector<std::string_view>{"012", "031", "132", "230"}
                      : std::vector<std::string_view>{"0123", "4765", "0451", "1562", "2673", "3740"};
  if (shape.dim == 2)
    return is_simplex ? std::vector<std::string_view>{"01", "12", "20"}
                      : std::vector<std::string_view>{"01", "12", "23", "30"};
  return {};
}

class AbaqusReader
{
public:
  explicit AbaqusReader(Scanner &scanner) : scanner(scanner) { scanner.separators = ","; }

  ElementMesh read()
  {
    while (!scanner.at_end())
    {
      const std::string keyword = read_keyword();
      if (keyword == "*include" || options.count("input") > 0)
        scanner.fail("The file includes another, which is not followed.", "Export the mesh as one file.");
      if ((keyword == "*instance" && (has_data() || n_instances++ > 0)) ||
          (keyword == "*system" && has_data()))
        scanner.fail("The file moves or repeats a part, which is not followed.",
                     "Export the mesh without parts and assemblies.");
      while (has_data())
        if (keyword == "*node")
          read_node();
        else if (keyword == "*element")
          read_element();
        else if (keyword == "*elset")
          read_set_line();
        else if (keyword == "*surface" && fold_case(options["type"]) != "node")
          read_surface_line();
        else
          scanner.line();
    }
    for (const auto &[folded, set] : sets)
      for (const std::size_t element : set.elements)
        mesh.memberships.emplace_back(element, mesh.named_group(set.name));
    return std::move(mesh);
  }

private:
  struct Set
  {
    std::string name;
    std::set<std::size_t> elements;
  };

  std::string read_keyword()
  {
    const std::vector<std::string> pieces = split(scanner.line(), ",");
    options.clear();
    for (std::size_t k = 1; k < pieces.size() && pieces[0].substr(0, 2) != "**"; ++k)
    {
      const std::size_t equals = std::min(pieces[k].find('='), pieces[k].size());
      std::string value = pieces[k].substr(std::min(equals + 1, pieces[k].size()));
      value.erase(std::remove(value.begin(), value.end(), '"'), value.end());
      options[fold_case(pieces[k].substr(0, equals))] = trim(value);
    }
    return pieces.empty() ? "" : fold_case(pieces[0]);
  }

  bool has_data()
  {
    while (scanner.peek().substr(0, 2) == "**")
      scanner.line();
    return !scanner.at_end() && scanner.peek()[0] != '*';
  }

  Set &current_set()
  {
    return sets.emplace(fold_case(options["elset"]), Set{options["elset"], {}}).first->second;
  }

  void read_node()
  {
    const std::int64_t number = scanner.integer();
    Vector3 position{};
    for (unsigned d = 0; d < 3 && (d == 0 || !scanner.at_line_end()); ++d)
      position[d] = scanner.real();
    mesh.add_node(number, position, scanner);
    // A normal may follow.
    while (!scanner.at_line_end())
      scanner.real();
  }

  void read_element()
  {
    std::string type = fold_case(options["type"]);
    type.erase(0, type.substr(0, 1) == "d" ? 1 : 0);
    type.resize(
        std::min(type.size(), type.find_first_not_of("0123456789d", type.find_first_of("0123456789"))));
    const Shape shape = codes.shape(type, scanner);
    const std::size_t element = mesh.add_element(shape, scanner.integer(), [&] { return scanner.integer(); });
    if (options.count("elset") > 0)
      current_set().elements.insert(element);
  }

  /// The elements that the next word stands for: one by its number, or a set by its name.
  std::set<std::size_t> read_elements()
  {
    std::string word(scanner.word());
    word.erase(0, word.find('.') + 1);
    if (const std::optional<std::int64_t> number = integer_in(word))
      return {mesh.element_index(*number, scanner)};
    const auto found = sets.find(fold_case(word));
    if (found == sets.end())
      scanner.fail("The set " + quote(word) + " is not defined before this line.");
    return found->second.elements;
  }

  void read_set_line()
  {
    if (options.count("generate") == 0)
      return current_set().elements.merge(read_elements());
    const std::int64_t first = scanner.integer(), last = scanner.integer(),
                       step = scanner.at_line_end() ? 1 : scanner.integer();
    if (step < 1)
      scanner.fail("The step of a generated set is not positive.");
    Set &set = current_set();
    for (std::int64_t number = first; number <= last; number += step)
      set.elements.insert(mesh.element_index(number, scanner));
  }

  void read_surface_line()
  {
    const std::set<std::size_t> elements = read_elements();
    const std::string side = scanner.at_line_end() ? "" : fold_case(std::string(scanner.word()));
    const auto index =
        static_cast<std::size_t>(side.empty() ? -1 : integer_in(side.substr(1)).value_or(0) - 1);

    // Cubit calls side set 3 "SS3", and deal.II gives it the id 3.
    const std::string &name = options["name"];
    const std::size_t group = mesh.named_group(name);
    if (fold_case(name.substr(0, 2)) == "ss")
      mesh.groups[group].number = integer_in(name.substr(2));

    for (const std::size_t element : elements)
    {
      const ElementMesh::Element cell = mesh.elements[element];
      const std::vector<std::string_view> sides = sides_of(cell.shape);
      if (index >= sides.size())
        scanner.fail("The surface " + quote(name) + " names no side of element " +
                         std::to_string(cell.number) + ".",
                     "Give each line of a surface one of the sides S1, S2 and so on.");
      const std::string_view corners = sides[index];
      const Shape shape = corners.size() == 2   ? shapes::line
                          : corners.size() == 3 ? shapes::triangle
                                                : shapes::quadrilateral;
      const auto next_node = [&, k = std::size_t{0}]() mutable
      { return mesh.element_nodes[cell.first_node + (corners[k++] - '0')]; };
      mesh.memberships.emplace_back(mesh.add_element(shape, cell.number, next_node), group);
    }
  }

  Scanner &scanner;
  /// Of the last keyword.
  std::map<std::string, std::string> options;
  std::map<std::string, Set> sets;
  unsigned n_instances = 0;
  ElementMesh mesh;
};
} // namespace

ElementMesh read_abaqus(Scanner &scanner)
{
  return AbaqusReader(scanner).read();
}
} // namespace rdsplit::meshing

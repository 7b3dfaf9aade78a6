#include "output/vtu.h"

#include "output/text.h"

namespace rdsplit
{
namespace
{
/// Writes items `first` to `first + count` of an array that starts at `start`, each of `width` numbers.
/// `fill(k, numbers)` gives the k-th of them.
template <typename T, typename Fill>
void write_items(File &file, std::uint64_t start, GlobalIndex first, std::size_t count, unsigned width,
                 const Fill &fill)
{
  constexpr std::size_t chunk = 16384;
  std::vector<T> buffer(std::min(count, chunk) * width);
  for (std::size_t done = 0; done < count; done += chunk)
  {
    const std::size_t n = std::min(chunk, count - done);
    for (std::size_t k = 0; k < n; ++k)
      fill(done + k, &buffer[k * width]);
    file.write(start + (first + done) * width * sizeof(T), bytes_of(buffer.data(), n * width));
  }
}

/// For each linear cell within a cell, the numbers of its corners among the cell's nodes, in VTK's order.
std::vector<unsigned> subcell_corners(unsigned dim, unsigned degree)
{
  const unsigned n = degree + 1;
  const std::array<unsigned, 8> offsets = {0, 1, n + 1, n, n * n, n * n + 1, n * n + n + 1, n * n + n};
  std::vector<unsigned> corners;
  for (unsigned z = 0; z < (dim > 2 ? degree : 1); ++z)
    for (unsigned y = 0; y < (dim > 1 ? degree : 1); ++y)
      for (unsigned x = 0; x < degree; ++x)
        for (unsigned c = 0; c < 1U << dim; ++c)
          corners.push_back((z * n + y) * n + x + offsets[c]);
  return corners;
}

class VtuWriter
{
public:
  VtuWriter(const Nodes &nodes, const std::vector<NamedField> &fields)
      : nodes(nodes), fields(fields), corners(subcell_corners(nodes.dim, nodes.degree)),
        n_corners(1U << nodes.dim), hanging(nodes.comm(), nodes.constraints.n_rows()),
        cells(nodes.comm(), nodes.n_cells() * corners.size() / n_corners),
        n_points(nodes.n_global() + hanging.n_global()),
        wide_indices(cells.n_global() * n_corners > INT32_MAX), hanging_values(fields.size())
  {
    if (hanging.n_global() > 0)
      for (std::size_t f = 0; f < fields.size(); ++f)
      {
        const std::vector<double> all = nodes.complete(fields[f].values);
        hanging_values[f].assign(all.end() - static_cast<long>(hanging.n_owned()), all.end());
      }
    lay_out();
  }

  void write(File &file) const
  {
    if (nodes.comm().is_root())
    {
      file.write(0, head);
      for (const Array &array : arrays)
        file.write(start(array) - sizeof array.bytes, bytes_of(&array.bytes, 1));
      file.write(start(arrays[0]) + arrays[0].bytes, "\n</AppendedData>\n</VTKFile>\n");
    }
    write_points(file);
    if (wide_indices)
      write_cells<std::int64_t>(file);
    else
      write_cells<std::int32_t>(file);
  }

private:
  enum ArrayNumber
  {
    points,
    connectivity,
    offsets,
    types,
    first_field
  };

  struct Array
  {
    std::string attributes;
    std::uint64_t bytes;
    std::uint64_t offset = 0;
  };

  std::uint64_t start(const Array &array) const { return head.size() + array.offset + sizeof array.bytes; }

  void lay_out()
  {
    const std::string index_type = wide_indices ? R"(type="Int64")" : R"(type="Int32")";
    const std::uint64_t index_bytes = cells.n_global() * (wide_indices ? 8 : 4);
    arrays = {{R"(type="Float64" NumberOfComponents="3")", 24 * n_points},
              {index_type + R"( Name="connectivity")", index_bytes * n_corners},
              {index_type + R"( Name="offsets")", index_bytes},
              {R"(type="UInt8" Name="types")", cells.n_global()}};
    for (const NamedField &field : fields)
      arrays.push_back({R"(type="Float64" Name=")" + xml_text(field.name) + '"', 8 * n_points});
    // The data lie in the reverse order of their tags. meshio rewrites each offset as it reads, and then
    // finds the first tag with the next offset: in this order, that is never one it has rewritten.
    for (std::size_t a = arrays.size() - 1; a > 0; --a)
      arrays[a - 1].offset = arrays[a].offset + sizeof arrays[a].bytes + arrays[a].bytes;

    const auto tags = [&](const std::string &element, std::size_t first, std::size_t end)
    {
      std::string text = "<" + element + ">\n";
      for (std::size_t a = first; a < end; ++a)
        text += "<DataArray " + arrays[a].attributes + R"( format="appended" offset=")" +
                std::to_string(arrays[a].offset) + "\"/>\n";
      return text + "</" + element + ">\n";
    };
    head = "<?xml version=\"1.0\"?>\n"
           R"(<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">)"
           "\n<UnstructuredGrid>\n<Piece NumberOfPoints=\"" +
           std::to_string(n_points) + "\" NumberOfCells=\"" + std::to_string(cells.n_global()) + "\">\n" +
           tags("Points", points, connectivity) + tags("Cells", connectivity, first_field) +
           tags("PointData", first_field, arrays.size()) +
           "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_";
  }

  void write_points(File &file) const
  {
    const GlobalIndex first_owned = nodes.halo.partition().first();
    const GlobalIndex first_hanging = nodes.n_global() + hanging.first();
    const auto write_positions = [&](GlobalIndex first, std::size_t first_local, std::size_t count)
    {
      write_items<Vector3>(file, start(arrays[points]), first, count, 1,
                           [&](std::size_t i, Vector3 *x) { *x = nodes.position(first_local + i); });
    };
    write_positions(first_owned, 0, nodes.n_owned());
    write_positions(first_hanging, nodes.halo.n_local(), hanging.n_owned());
    for (std::size_t f = 0; f < fields.size(); ++f)
    {
      const std::uint64_t field_start = start(arrays[first_field + f]);
      file.write(field_start + 8 * first_owned, bytes_of(fields[f].values, nodes.n_owned()));
      file.write(field_start + 8 * first_hanging, bytes_of(hanging_values[f].data(), hanging.n_owned()));
    }
  }

  template <typename Index>
  void write_cells(File &file) const
  {
    const std::size_t n_regular = nodes.halo.n_local(), nodes_per_cell = nodes.nodes_per_cell();
    const GlobalIndex first_hanging = nodes.n_global() + hanging.first();
    write_items<Index>(file, start(arrays[connectivity]), cells.first() * n_corners / corners.size(),
                       nodes.n_cells(), corners.size(),
                       [&](std::size_t cell, Index *indices)
                       {
                         for (const unsigned corner : corners)
                         {
                           const LocalIndex i = nodes.cell_nodes[cell * nodes_per_cell + corner];
                           *indices++ = i < n_regular ? nodes.halo.global(i) : first_hanging + i - n_regular;
                         }
                       });
    write_items<Index>(file, start(arrays[offsets]), cells.first(), cells.n_owned(), 1,
                       [&](std::size_t cell, Index *end) { *end = (cells.first() + cell + 1) * n_corners; });
    constexpr std::array<std::uint8_t, 3> line_quad_hexahedron = {3, 9, 12};
    write_items<std::uint8_t>(file, start(arrays[types]), cells.first(), cells.n_owned(), 1,
                              [&](std::size_t, std::uint8_t *type)
                              { *type = line_quad_hexahedron[nodes.dim - 1]; });
  }

  const Nodes &nodes;
  const std::vector<NamedField> &fields;
  std::vector<unsigned> corners;
  unsigned n_corners;
  Partition hanging, cells;
  GlobalIndex n_points;
  bool wide_indices;
  std::vector<std::vector<double>> hanging_values;
  std::vector<Array> arrays;
  std::string head;
};
} // namespace

void write_vtu(Directory &directory, const std::string &name, const Nodes &nodes,
               const std::vector<NamedField> &fields)
{
  const VtuWriter writer(nodes, fields);
  directory.write_draft_together(name, [&](File &file) { writer.write(file); });
  directory.on_root([&] { directory.publish_draft(name); });
}
} // namespace rdsplit

#include "output/statistics.h"

#include "base/format.h"
#include "output/text.h"

#include <charconv>
#include <cmath>
#include <fstream>

namespace rdsplit
{
namespace
{
constexpr std::size_t step_size_column = 2, nodes_column = 3;

struct Measures
{
  double minimum, maximum, integral;
};

Measures measure_field(const double *u, const double *mass, std::size_t n)
{
  double minimum = HUGE_VAL, maximum = -HUGE_VAL, integral = 0;
  // Sums over blocks keep the rounding error of a long sum small.
  constexpr std::size_t block = 4096;
  for (std::size_t first = 0; first < n; first += block)
  {
    const std::size_t end = std::min(n, first + block);
    double sum = 0;
#pragma omp simd reduction(min : minimum) reduction(max : maximum) reduction(+ : sum)
    for (std::size_t i = first; i < end; ++i)
    {
      minimum = u[i] < minimum ? u[i] : minimum;
      maximum = u[i] > maximum ? u[i] : maximum;
      sum += mass[i] * u[i];
    }
    integral += sum;
  }
  return {minimum, maximum, integral};
}

double largest_error(const Coefficient &exact_solution, const Nodes &nodes, const double *u, double time)
{
  Fields exact(1, nodes.n_owned());
  // A similarity solution such as erfc(x / sqrt(t)) has no value at some nodes at the start, which are left
  // out.
  if (time == 0)
    exact_solution.evaluate_unchecked(nodes.positions, nullptr, time, exact[0]);
  else
    exact_solution.evaluate(nodes.positions, nullptr, time, exact[0]);
  double error = 0;
  for (std::size_t i = 0; i < nodes.n_owned(); ++i)
    if (std::isfinite(exact[0][i]))
      error = std::max(error, std::abs(u[i] - exact[0][i]));
  return error;
}

/// Empty unless the line is numbers apart by commas.
std::vector<double> parse_row(const std::string &line)
{
  std::vector<double> row;
  const char *const end = line.data() + line.size();
  for (const char *next = line.data(); next <= end;)
  {
    const auto [rest, error] = std::from_chars(next, end, row.emplace_back());
    if (error == std::errc::invalid_argument || (rest != end && *rest != ','))
      return {};
    next = rest + 1;
  }
  return row;
}
} // namespace

Statistics::Statistics(Directory &directory, const Model &model, std::vector<Vector3> points)
    : directory(directory), model(model),
      probe_points(std::move(points)), columns{"step", "time", "step_size", "nodes"}
{
  for (const Species &species : model.species)
  {
    first_columns.push_back(columns.size());
    for (const char *measure : {"_min", "_max", "_integral"})
      columns.push_back(csv_text(species.name + measure));
    for (std::size_t p = 1; p <= probe_points.size(); ++p)
      columns.push_back(csv_text(species.name + "_probe" + std::to_string(p)));
    if (species.exact_solution)
      columns.push_back(csv_text(species.name + "_error"));
  }
  history.emplace(columns.size());
}

void Statistics::mesh_changed(const Nodes &nodes)
{
  probes.emplace(nodes, probe_points);
}

void Statistics::open()
{
  file = std::make_unique<File>(directory.claim(file_name::statistics), File::Access::update);
}

void Statistics::resume(std::uint64_t step, Messages &messages)
{
  last_step = step;
  directory.on_root(
      [&]
      {
        std::ifstream earlier(directory.path() / file_name::statistics, std::ios::binary);
        std::string line;
        // A line without its end, which sets eof(), was cut off.
        const auto next_line = [&] { return std::getline(earlier, line) && !earlier.eof(); };
        std::uint64_t length = 0;
        double reached = -1;
        if (next_line() && line == join(columns, ","))
          for (length = line.size() + 1; reached < static_cast<double>(step) && next_line();
               length += line.size() + 1)
          {
            const std::vector<double> row = parse_row(line);
            if (row.size() != columns.size() || row[0] > static_cast<double>(step))
              break;
            history->add(row);
            reached = row[0];
          }
        open();
        if (reached != static_cast<double>(step))
        {
          // The file is lost, or someone has edited it: what cannot be continued is set aside.
          std::string aside;
          for (unsigned n = 1; file->size() > length && (aside.empty() || directory.has(aside)); ++n)
            aside = "statistics-" + std::to_string(n) + ".csv";
          if (!aside.empty())
            directory.write(aside, file->read(0, file->size()));
          messages.warn(std::string(file_name::statistics) + " does not hold the rows up to step " +
                        std::to_string(step) + " as they were written, so it will have a gap." +
                        (aside.empty() ? "" : " Its content is kept in " + aside + "."));
        }
        file->truncate(length);
      });
}

std::vector<double> Statistics::measure(const Nodes &nodes, const State &state) const
{
  // Each column is either a maximum or a sum over the ranks, and zero in the other list.
  std::vector<double> maxima(columns.size()), sums(columns.size());
  const auto measure_species = [&]
  {
    for (std::size_t s = 0; s < model.species.size(); ++s)
    {
      const Measures measures = measure_field(state.u[s], nodes.mass.data(), nodes.n_owned());
      std::size_t c = first_columns[s];
      maxima[c++] = -measures.minimum;
      maxima[c++] = measures.maximum;
      sums[c++] = measures.integral;
      for (std::size_t p = 0; p < probes->size(); ++p)
        sums[c++] = probes->share(p, state.u[s]);
      if (const auto &exact_solution = model.species[s].exact_solution)
        maxima[c] = largest_error(*exact_solution, nodes, state.u[s], state.time);
    }
  };
  nodes.comm().together(measure_species);
  nodes.comm().max(maxima);
  nodes.comm().sum(sums);

  for (const std::size_t c : first_columns)
    maxima[c] = -maxima[c];
  std::vector<double> row = {static_cast<double>(state.steps), state.time, state.last_step_size,
                             static_cast<double>(nodes.n_global())};
  for (std::size_t c = row.size(); c < columns.size(); ++c)
    row.push_back(maxima[c] + sums[c]);
  return row;
}

void Statistics::record(const Nodes &nodes, const State &state)
{
  if (last_step == state.steps)
    return;
  last_step = state.steps;
  const std::vector<double> row = measure(nodes, state);
  directory.on_root(
      [&]
      {
        if (!file)
        {
          open();
          file->truncate(0);
        }
        std::string line = file->size() == 0 ? join(columns, ",") + "\n" : "";
        for (std::size_t c = 0; c < row.size(); ++c)
          line += (c == 0 || c == nodes_column ? with_decimals(row[c], 0) : format_exactly(row[c])) +
                  (c + 1 < row.size() ? "," : "\n");
        file->append(line);
        history->add(row);
      });
}

std::string Statistics::curves(std::size_t n_species) const
{
  constexpr std::size_t most_probes = 32;
  std::vector<std::string> species;
  for (std::size_t s = 0; s < n_species; ++s)
  {
    const std::size_t c = first_columns[s];
    std::vector<std::string> at_probes;
    for (std::size_t p = 0; p < std::min(probe_points.size(), most_probes); ++p)
      at_probes.push_back(history->curve(c + 3 + p));
    species.push_back(json_object(
        {{"name", json(model.species[s].name)},
         {"min", history->curve(c)},
         {"max", history->curve(c + 1)},
         {"integral", history->curve(c + 2)},
         {"probes", json_array(at_probes)},
         {"error", model.species[s].exact_solution ? history->curve(c + 3 + probe_points.size()) : "null"}}));
  }
  std::vector<std::vector<double>> points;
  for (std::size_t p = 0; p < std::min(probe_points.size(), most_probes); ++p)
    points.emplace_back(probe_points[p].begin(), probe_points[p].begin() + model.dim);
  return json_object({{"step_size", history->curve(step_size_column)},
                      {"nodes", history->curve(nodes_column)},
                      {"probes", json(points)},
                      {"species", json_array(species)}});
}
} // namespace rdsplit

#include "simulation/narrow_data.h"

#include "base/format.h"
#include "formula/structure.h"
#include "space/narrow_features.h"

namespace rdsplit
{
namespace
{
struct Datum
{
  Formula formula;
  std::string name;
  Location location;
  bool is_diffusivity = false;
  bool is_start_value = false;
  /// For boundary data, the boundary and the species.
  const Boundary *boundary = nullptr;
  std::size_t species = 0;
};

/// The formulas that vary in space, each once.
std::vector<Datum> spatial_data(const Problem &problem, const Fields &u)
{
  std::vector<Datum> data;
  const auto add = [&](const Datum &datum)
  {
    const auto is_same = [&](const Datum &known)
    {
      return known.formula == datum.formula && known.boundary == datum.boundary &&
             known.is_start_value == datum.is_start_value;
    };
    if (depends_on_place(datum.formula) && std::none_of(data.begin(), data.end(), is_same))
      data.push_back(datum);
  };
  const auto from = [](const Coefficient &coefficient)
  {
    return Datum{coefficient.formula() != nullptr ? *coefficient.formula() : Formula(),
                 coefficient.description(), coefficient.location()};
  };

  const Model &model = problem.model;
  const std::vector<double> state = typical_state(u, problem.comm);
  for (std::size_t s = 0; s < model.species.size(); ++s)
  {
    const Species &species = model.species[s];
    Datum start = from(species.initial_value);
    start.is_start_value = true;
    add(start);

    if (!problem.reaction->is_black_box())
      for (const Formula &formula : data_of_rates({problem.reaction->formulas()[s]}, state))
        add({formula, "the reaction of " + species.name,
             model.reaction_plugin.empty() ? species.reaction_location : model.reaction_plugin_location});

    const std::vector<Coefficient> &entries = species.transport.diffusivity;
    for (std::size_t k = 0; k < entries.size(); ++k)
    {
      Datum entry = from(entries[k]);
      entry.is_diffusivity = k % (model.dim + 1) == 0;
      add(entry);
    }
    for (const Coefficient &component : species.transport.velocity)
      add(from(component));

    for (const Boundary &boundary : model.boundaries)
      if (const std::optional<Condition> &condition = boundary.conditions[s])
        for (Datum datum : {from(condition->value), from(condition->alpha)})
        {
          datum.boundary = &boundary;
          datum.species = s;
          add(datum);
        }
  }
  return data;
}

/// Calls `visit(datum, features)` with this rank's features of each datum.
template <typename Visit>
void search(const Problem &problem, const Fields &u, double t, double cell_factor, bool finds_all,
            const Visit &visit)
{
  std::optional<PieceTree> cells;
  for (const Datum &datum : spatial_data(problem, u))
  {
    if (datum.is_start_value && t > 0)
      continue;
    const bool varies = !datum.is_start_value && datum.formula.depends_on(variable::t);
    const FeatureSearch wanted{datum.formula,
                               {t, varies ? problem.settings.time.end : t},
                               datum.is_diffusivity,
                               cell_factor,
                               finds_all};
    if (datum.boundary != nullptr)
    {
      const PieceTree faces(*problem.space, [&](unsigned id)
                            { return problem.boundaries->boundary(id, datum.species) == datum.boundary; });
      visit(datum, find_narrow_features(faces, wanted));
      continue;
    }
    if (!cells)
      cells.emplace(*problem.space);
    visit(datum, find_narrow_features(*cells, wanted));
  }
}
} // namespace

void warn_of_narrow_data(const Problem &problem)
{
  const double cell_factor = std::ldexp(1, -static_cast<int>(problem.settings.mesh.adaptive_levels.value));
  std::string last_name;
  search(problem, problem.initial_state(false).u, 0, cell_factor, false,
         [&](const Datum &datum, const std::vector<NarrowFeature> &features)
         {
           std::string where;
           if (!features.empty())
             where = format(features[0].place, problem.model.dim) +
                     (datum.formula.depends_on(variable::t) && !datum.is_start_value
                          ? " at t = " + format(features[0].time)
                          : "") +
                     ", where the cells measure " + format(cell_factor * features[0].cell_size, 3);
           where = problem.comm.first(where);
           if (where.empty() || std::exchange(last_name, datum.name) == datum.name)
             return;
           const std::string line = datum.location.text();
           problem.messages.warn((line.empty() ? "" : line + ": ") + "The formula of " + datum.name +
                                 " has a feature that is too narrow for the mesh near " + where +
                                 ". The result may be far off. Set Mesh/Cell size to a formula that is below "
                                 "half the feature's width there.");
         });
}

std::vector<bool> cells_with_narrow_data(const Problem &problem, const Fields &u, double t,
                                         double cell_factor)
{
  std::vector<bool> flags(problem.space->nodes().n_cells());
  search(problem, u, t, cell_factor, true,
         [&](const Datum & /*datum*/, const std::vector<NarrowFeature> &features)
         {
           for (const NarrowFeature &feature : features)
             flags[feature.cell] = true;
         });
  return flags;
}
} // namespace rdsplit

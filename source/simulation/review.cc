#include "simulation/review.h"

#include "base/format.h"
#include "correction/make_correction.h"
#include "output/probes.h"
#include "simulation/narrow_data.h"
#include "simulation/study.h"
#include "space/cell_pieces.h"

namespace rdsplit
{
namespace
{
std::string describe_method(const Settings &settings)
{
  const TimeSettings &time = settings.time;
  const std::string tolerance = "tolerance " + format(time.tolerance);
  if (time.is_steady())
    return "Newton's method with pseudo-time steps, " + tolerance;
  if (time.is_unsplit())
    return "unsplit (CVODE), " + tolerance + (time.step ? ", steps of at most " + format(*time.step) : "");
  const std::string ordering =
      settings.splitting.diffusion_first.value ? "diffusion first" : "reaction first";
  if (!settings.study.steps.value.empty())
    return "a study of " + join(settings.study.corrections.value) + "; " + ordering;
  if (settings.splitting.scheme.value == Scheme::multistep && time.step)
    return "multistep splitting, steps of " + format(*time.step);
  if (settings.splitting.scheme.value == Scheme::multistep)
    return "multistep splitting, " +
           std::string(time.method.value == Method::automatic ? "and coupled steps where they are cheaper, "
                                                              : "") +
           tolerance;
  return "Strang splitting, correction " + settings.splitting.correction.value + ", " + ordering + ", " +
         (time.step ? "steps of " + format(*time.step) : tolerance);
}

std::string kind_of(const Condition &condition, const Species &species)
{
  if (condition.dirichlet)
    return "dirichlet";
  if (!condition.alpha.is_zero())
    return "robin";
  if (!condition.value.is_zero())
    return "neumann";
  return species.transport.velocity.empty() ? "no flux" : "no diffusive flux";
}

void refuse_time_in_steady_problem(const Problem &problem)
{
  const auto refuse = [](const Location &where, const std::string &what)
  {
    throw InputError(where, "Time/End is 'steady', but " + what + " depends on t.",
                     "Give its final value in place of t, or set Time/End to a number.");
  };
  const auto check = [&](const Coefficient &coefficient)
  {
    if (coefficient.formula() != nullptr && coefficient.varies_in_time())
      refuse(coefficient.location(), coefficient.description());
  };
  const Model &model = problem.model;
  for (std::size_t s = 0; s < model.species.size(); ++s)
  {
    const Species &species = model.species[s];
    if (!problem.reaction->is_black_box() && problem.reaction->formulas()[s].depends_on(variable::t))
      refuse(species.reaction_location, "the reaction of " + species.name);
    std::for_each(species.transport.diffusivity.begin(), species.transport.diffusivity.end(), check);
    std::for_each(species.transport.velocity.begin(), species.transport.velocity.end(), check);
    for (const Boundary &boundary : model.boundaries)
      if (boundary.conditions[s])
      {
        check(boundary.conditions[s]->value);
        check(boundary.conditions[s]->alpha);
      }
  }
}

/// Elements of degree p leak about the share (h / L)^(2 p) of a diffusion that runs across their edges into
/// the other directions, where L is the size of the domain.
void warn_of_oblique_anisotropy(const Problem &problem)
{
  constexpr double least_ratio = 100, largest_leak = 0.1;
  const Nodes &nodes = problem.space->nodes();
  const auto [ratio, species] = problem.system().linear_part.largest_obliqueness;
  const double cells_across = std::pow(static_cast<double>(nodes.n_global()), 1. / nodes.dim) / nodes.degree;
  if (ratio > least_ratio && ratio * std::pow(cells_across, -2. * nodes.degree) > largest_leak)
    problem.messages.warn("Measured in cells, " + problem.model.species[species].name + " diffuses about " +
                          format(ratio, 1) +
                          " times as fast in one direction as in another, and that direction is oblique to "
                          "the cells. The elements smear such an anisotropy, "
                          "so the slow diffusion may be far too fast. Align the mesh with it, refine with "
                          "Mesh/Cell size, or raise Discretization/Degree.");
}

/// A wall without a condition stops diffusion alone, and a velocity still carries the species through it.
void warn_of_open_walls(const Problem &problem, std::size_t species)
{
  // A flow along a curved wall crosses its flat faces a little.
  constexpr double least_share = 0.02;
  constexpr unsigned n_times = 8;
  const Nodes &nodes = problem.space->nodes();
  const std::vector<Coefficient> &velocity = problem.model.species[species].transport.velocity;
  const bool varies = std::any_of(velocity.begin(), velocity.end(),
                                  [](const Coefficient &one) { return one.varies_in_time(); });

  double fastest = 0, crossing = 0;
  std::string where;
  problem.comm.together(
      [&]
      {
        CellMap map(nodes);
        Fields values(1, nodes.n_owned());
        for (unsigned k = 0; k < (varies ? n_times : 1); ++k)
        {
          const double t = varies ? problem.settings.time.end * std::fmod(0.618034 * (k + 1), 1.) : 0;
          for (const Coefficient &component : velocity)
          {
            // A velocity may have a pole at a node, as it is needed only within the cells.
            component.evaluate_unchecked(nodes.positions, nullptr, t, values[0]);
            for (std::size_t i = 0; i < nodes.n_owned(); ++i)
              fastest = std::isfinite(values[0][i]) ? std::max(fastest, std::abs(values[0][i])) : fastest;
          }
          for (const BoundaryFace &face : problem.space->boundary_faces())
          {
            if (problem.boundaries->boundary(face.boundary_id, species) != nullptr)
              continue;
            const Piece piece{face.cell, face.face};
            map.select(face.cell);
            const Vector3 center = piece.unit_box(nodes.dim).center();
            const Vector3 x = map.position(plus(center, 1e-9, difference({0.5, 0.5, 0.5}, center))),
                          normal = outward_normal(nodes, map, piece, center);
            double across = 0;
            for (unsigned d = 0; d < nodes.dim; ++d)
              across += normal[d] * velocity[d](x, t);
            if (std::abs(across) > crossing)
            {
              crossing = std::abs(across);
              where = format(map.position(center), nodes.dim);
            }
          }
        }
      });

  const double largest = problem.comm.max(crossing);
  where = problem.comm.first(crossing == largest ? where : "");
  const std::string &name = problem.model.species[species].name;
  if (largest > least_share * problem.comm.max(fastest))
    problem.messages.warn(
        velocity[0].location().text() + ": The velocity of " + name + " crosses the boundary at " + where +
        ", where " + name +
        " has no condition. That wall is not closed: nothing diffuses through it, but the velocity carries " +
        name +
        " in or out at its value there. State dirichlet(...) at an inlet, and neumann(0) at an outlet.");
}
} // namespace

void check_problem(const Problem &problem, const Schedule &schedule)
{
  const Timings::Scope scope(problem.timings, Phase::setup);
  const Settings &settings = problem.settings;
  const Probes probes(problem.space->nodes(), settings.output.probes);
  if (settings.mesh.local_refinements.value == 0 && !settings.mesh.refine_where.is_zero())
    problem.messages.warn(settings.mesh.refine_where.location().text() +
                          ": 'Refine where' has no effect, as 'Local refinements' is 0.");
  check_correction_options(settings.splitting);
  if (settings.time.is_steady())
    refuse_time_in_steady_problem(problem);

  // An integrator refuses what it cannot do.
  if (settings.study.steps.value.empty())
    problem.make_integrator(settings, schedule, false);
  else
  {
    problem.make_integrator(reference_settings(settings), schedule, false);
    for (const std::string &name : settings.study.corrections.value)
      problem.make_integrator(row_settings(settings, name, 1), schedule, false);
  }

  if (problem.system().linear_part.replaced_gauss_lobatto)
    problem.messages.warn("Discretization/Quadrature = Gauss-Lobatto does not converge on hexahedra that are "
                          "not parallelepipeds, as those of split "
                          "tetrahedra are. These cells get Gauss quadrature.");
  for (std::size_t s = 0; s < problem.model.species.size(); ++s)
    if (!problem.model.species[s].transport.velocity.empty())
      warn_of_open_walls(problem, s);
  warn_of_oblique_anisotropy(problem);
  warn_of_narrow_data(problem);
}

void describe_run(const Problem &problem)
{
  const Nodes &nodes = problem.space->nodes();
  const auto n_cells = static_cast<GlobalIndex>(problem.comm.sum(static_cast<double>(nodes.n_cells())));
  const unsigned levels = problem.settings.mesh.adaptive_levels.value;
  problem.messages.note(
      "Mesh:     " + std::to_string(nodes.dim) + "D, " + std::to_string(n_cells) + " cells of degree " +
      std::to_string(nodes.degree) + ", " + std::to_string(nodes.n_global()) + " nodes" +
      (levels > 0 ? ", and up to " + std::to_string(levels) + " adaptive levels" : "") +
      (problem.comm.size() > 1 ? ", on " + std::to_string(problem.comm.size()) + " ranks" : ""));
  problem.messages.note("Species:  " + join(problem.model.species_names()));
  std::vector<std::string> immobile;
  for (const Species &species : problem.model.species)
    if (species.transport.is_immobile())
      immobile.push_back(species.name);
  if (!immobile.empty())
    problem.messages.note("Immobile: " + join(immobile) + " (diffusivity 0)");
  problem.messages.note("Method:   " + describe_method(problem.settings));
  problem.messages.note("End:      " + (problem.settings.time.is_steady()
                                            ? "the steady state"
                                            : "t = " + format(problem.settings.time.end)));
  problem.messages.note("Output:   " + problem.settings.output.directory.value.string());
}

void describe_boundary(const Problem &problem)
{
  std::map<unsigned, double> sizes;
  for (const BoundaryPoint &point : problem.system().linear_part.points())
    sizes[point.boundary_id] += point.weight;
  const char *const measure = std::array{"points", "length", "area"}[problem.model.dim - 1];
  problem.messages.note("Boundary parts:");
  for (const BoundaryPart &part : problem.mesh->boundary_parts())
  {
    std::vector<std::string> conditions;
    for (std::size_t s = 0; s < problem.model.species.size(); ++s)
    {
      const Boundary *const boundary = problem.boundaries->boundary(part.id, s);
      conditions.push_back(problem.model.species[s].name + " " +
                           kind_of(problem.boundaries->condition(part.id, s), problem.model.species[s]) +
                           (boundary != nullptr ? " (" + boundary->name + ")" : ""));
    }
    problem.messages.note("  " + join(part.labels, " / ") + ", " + measure + " " +
                          format(problem.comm.sum(sizes[part.id])) + ": " + join(conditions));
  }
}
} // namespace rdsplit

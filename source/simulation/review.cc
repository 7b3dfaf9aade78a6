#include "simulation/review.h"

#include "base/format.h"
#include "correction/make_correction.h"
#include "output/probes.h"
#include "simulation/study.h"

namespace rdsplit
{
namespace
{
std::string describe_method(const Settings &settings)
{
  const TimeSettings &time = settings.time;
  const std::string tolerance = "tolerance " + format(time.tolerance);
  if (time.unsplit.value)
    return "unsplit (CVODE), " + tolerance + (time.step ? ", steps of at most " + format(*time.step) : "");
  const std::string ordering =
      settings.splitting.diffusion_first.value ? "diffusion first" : "reaction first";
  if (!settings.study.steps.value.empty())
    return "a study of " + join(settings.study.corrections.value) + "; " + ordering;
  return "Strang splitting, correction " + settings.splitting.correction.value + ", " + ordering + ", " +
         (time.step ? "steps of " + format(*time.step) : tolerance);
}

std::string kind_of(const Condition &condition)
{
  if (condition.dirichlet)
    return "dirichlet";
  return !condition.alpha.is_zero() ? "robin" : condition.value.is_zero() ? "no flux" : "neumann";
}
} // namespace

void check_problem(const Problem &problem)
{
  const Timings::Scope scope(problem.timings, Phase::setup);
  const Settings &settings = problem.settings;
  const Probes probes(problem.space->nodes(), settings.output.probes);
  if (settings.mesh.local_refinements.value == 0 && !settings.mesh.refine_where.is_zero())
    problem.messages.warn(settings.mesh.refine_where.location().text() +
                          ": 'Refine where' has no effect, as 'Local refinements' is 0.");
  check_correction_options(settings.splitting);
  const bool is_study = !settings.study.steps.value.empty();
  if (is_study || settings.time.unsplit.value)
    problem.make_integrator(reference_settings(settings), false);
  if (is_study)
    for (const std::string &name : settings.study.corrections.value)
      make_correction({name, settings.study.corrections.location}, settings.splitting, problem.system());
  else if (!settings.time.unsplit.value)
    make_correction(settings.splitting.correction, settings.splitting, problem.system());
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
  problem.messages.note("End:      t = " + format(problem.settings.time.end));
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
                           kind_of(problem.boundaries->condition(part.id, s)) +
                           (boundary != nullptr ? " (" + boundary->name + ")" : ""));
    }
    problem.messages.note("  " + join(part.labels, " / ") + ", " + measure + " " +
                          format(problem.comm.sum(sizes[part.id])) + ": " + join(conditions));
  }
}
} // namespace rdsplit

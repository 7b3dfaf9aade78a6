#include "reaction/reaction_flow.h"

#include "reaction/domain_check.h"
#include "reaction/kinetics.h"
#include "reaction/plugin.h"
#include "reaction/row.h"

#include <cmath>

namespace rdsplit::reaction
{
namespace
{
bool all_zero(const std::vector<Formula> &formulas)
{
  return std::all_of(formulas.begin(), formulas.end(),
                     [](const Formula &formula) { return formula.is_zero(); });
}

class KineticsFlow : public ReactionFlow
{
public:
  KineticsFlow(std::shared_ptr<const Kinetics> kinetics, std::unique_ptr<Advancer> advancer,
               DomainCheck domain)
      : kinetics(std::move(kinetics)), advancer(std::move(advancer)), domain(std::move(domain))
  {
  }

  std::optional<ReactionFailure> advance(const Fields &start, const Fields *q, const Fields &positions,
                                         double t, double tau, const ErrorBounds &bounds,
                                         Fields &end) override
  {
    if (!all_zero(kinetics->equations.rates) && tau != 0)
      return advancer->advance(start, q, positions, t, tau, bounds, end);
    for (std::size_t s = 0; s < start.n_fields(); ++s)
      if (q == nullptr)
        std::copy_n(start[s], start.n_nodes(), end[s]);
      else
        std::transform(start[s], start[s] + start.n_nodes(), (*q)[s], end[s],
                       [tau](double value, double correction) { return value - tau * correction; });
    return std::nullopt;
  }

  void rates(const Fields &u, const Fields &positions, double t, Fields &f) override
  {
    evaluate_everywhere(
        kinetics->rates, u.n_fields(), u, kinetics->equations.varies_in_space ? &positions : nullptr, t,
        [&](std::size_t first, Mask lanes, const Rows &results) { store(results.data(), lanes, first, f); });
  }

  std::unique_ptr<ReactionBlocks> make_blocks() override { return make_reaction_blocks(kinetics); }
  bool varies_in_time() const override { return kinetics->equations.varies_in_time; }
  bool is_black_box() const override { return false; }

  std::string domain_violation(const Fields &u, const Fields &positions, double t,
                               const std::vector<double> &margins) override
  {
    return domain.violation(u, positions, t, margins);
  }

private:
  std::shared_ptr<const Kinetics> kinetics;
  std::unique_ptr<Advancer> advancer;
  DomainCheck domain;
};

/// Rank 0 goes first, so that the ranks that share its cache find the code there.
Kernels make_kernels_in_turn(const std::vector<std::vector<Formula>> &lists, std::size_t columns,
                             const Communicator &comm, std::string &warning)
{
  Kernels made;
  if (all_zero(lists[0]))
    for (const auto &list : lists)
      made.kernels.emplace_back(
          [size = list.size() * columns](const double *, const double *, double *results)
          { std::fill_n(results, size, 0.); });
  else
    for (const bool turn : {comm.is_root(), !comm.is_root()})
      comm.together(
          [&]
          {
            if (turn)
              made = make_kernels(lists, columns);
          });
  if (warning.empty())
    warning = made.warning;
  return made;
}
} // namespace

std::size_t culprit(const double *u, const double *rates, const ErrorBounds &bounds)
{
  std::vector<std::pair<int, double>> blame(bounds.absolute.size());
  for (std::size_t s = 0; s < blame.size(); ++s)
    if (!std::isfinite(u[s]) || !std::isfinite(rates[s]))
      blame[s] = {std::isfinite(u[s]) ? 1 : 2, 0};
    else
      blame[s] = {0, std::abs(rates[s]) / (bounds.absolute[s] + bounds.relative[s] * std::abs(u[s]))};
  return std::max_element(blame.begin(), blame.end()) - blame.begin();
}
} // namespace rdsplit::reaction

namespace rdsplit
{
std::unique_ptr<ReactionFlow> make_reaction_flow(const Model &model, const Located<ReactionSolver> &solver,
                                                 const Communicator &comm, Messages &messages, bool advances)
{
  using namespace reaction;
  Definition definition;
  comm.together([&] { definition = define_reaction(model); });
  if (auto *integrator = std::get_if<internal::NodeIntegrator>(&definition))
  {
    if (solver.value != ReactionSolver::automatic)
      throw InputError(solver.location,
                       "The reaction '" + model.reaction_plugin + "' brings its own integrator.",
                       "Remove this key.");
    return make_black_box_flow(std::move(*integrator));
  }

  const Equations equations(std::get<std::vector<Formula>>(definition));
  std::string warning;
  const bool uses_rosenbrock =
      advances && (solver.value == ReactionSolver::automatic || solver.value == ReactionSolver::rosenbrock);
  const std::vector<Formula> whole_step =
      uses_rosenbrock ? whole_step_formulas(equations) : std::vector<Formula>();
  const Kernels made = make_kernels_in_turn({equations.rates, equations.probe(), equations.linearization(),
                                             DomainCheck::formulas(equations), whole_step},
                                            batch_size, comm, warning);
  const std::vector<Kernel> &kernels = made.kernels;
  const auto kinetics = std::make_shared<const Kinetics>(
      Kinetics{equations, kernels[0], kernels[1], kernels[2],
               made.is_native && !whole_step.empty() ? kernels[4] : nullptr});
  std::unique_ptr<Advancer> advancer;
  if (solver.value == ReactionSolver::cvode)
  {
    const std::vector<Kernel> scalar =
        make_kernels_in_turn({equations.rates, equations.jacobian}, 1, comm, warning).kernels;
    advancer = make_cvode_advancer(equations, scalar[0], scalar[1]);
  }
  else
    advancer = make_batch_advancer(*kinetics, solver.value);
  warning = comm.first(warning);
  if (!warning.empty())
    messages.warn(warning);
  return std::make_unique<KineticsFlow>(kinetics, std::move(advancer),
                                        DomainCheck(equations, kernels[3], model.species_names(), model.dim));
}
} // namespace rdsplit

// The unsplit solver: CVODE's BDF methods, with preconditioned GMRES for the Newton systems.

#include "base/format.h"
#include "time/error_scale.h"
#include "time/sundials_vector.h"
#include "time/time_integrator.h"
#include "time/unsplit_system.h"

#include <cvode/cvode.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include <cmath>
#include <exception>
#include <utility>

namespace rdsplit
{
namespace
{
/// CVODE bounds the error of a step; the error of a run is several times that.
constexpr double local_share = 0.1;

class Unsplit : public TimeIntegrator
{
public:
  Unsplit(const System &system, const Settings &settings)
      : system(system), settings(settings.time), equations(system), comm(system.comm()),
        u(system.make_fields()), expected_sizes(system.n_species())
  {
    check(SUNContext_Create(nullptr, &context));
  }

  ~Unsplit() override
  {
    CVodeFree(&cvode);
    SUNLinSolFree(gmres);
    N_VDestroy(y);
    SUNContext_Free(&context);
  }

  void step(State &state, const Limits &limits) override
  {
    ErrorScale step_scale(system, settings, state);
    scale = &step_scale;
    if (limits.stop != stop)
    {
      foresee_sizes(state, stop = limits.stop);
      has_restarted = false;
    }
    if (cvode == nullptr)
      start(state);

    // CVODE cannot cross a large jump in the data, nor step less than the rounding of its clock. A restart
    // just past the jump, on a new clock, does both.
    std::optional<double> reached = advance(state.time);
    if (!reached && !std::exchange(has_restarted, true))
    {
      origin = std::min(stop, state.time * (1 + 1e-13));
      fields_of(y) = state.u;
      check(CVodeReInit(cvode, 0, y));
      counted_failures = counted_iterations = 0;
      reached = advance(state.time);
    }
    if (!reached)
      fail(state, message);
    const double t = *reached;

    u = fields_of(y);
    system.linear_part.set_dirichlet_values(t, u);
    const StepSizes sizes(system, state.u, u);
    if (const auto s = step_scale.negative_species(sizes))
      throw RunError("The run failed: " + describe_deficit(system, *s, u, sizes, t) + ".");
    std::swap(state.u, u);
    state.last_step_size = t - state.time;
    state.time = t;
    ++state.steps;
    step_scale.record(sizes);
    count(state);
  }

private:
  /// Steps until the time has visibly passed `from`. Returns the new time, unless CVODE fails.
  std::optional<double> advance(double from)
  {
    // Nothing happens within a few units of rounding.
    if (stop - std::max(from, origin) <= 1e-13 * stop)
      return stop;
    check(CVodeSetStopTime(cvode, stop - origin));
    for (unsigned n_steps = 0; n_steps < 2000; ++n_steps)
    {
      double clock = 0, h = 0;
      const int status = CVode(cvode, stop - origin, y, &clock, CV_ONE_STEP);
      if (pending)
        std::rethrow_exception(pending);
      if (status < 0)
        return std::nullopt;
      if (status == CV_TSTOP_RETURN)
        return stop;
      check(CVodeGetLastStep(cvode, &h));
      if (h < 1e-15 * clock)
        break;
      if (origin + clock > from * (1 + 1e-15))
        return std::min(origin + clock, stop);
    }
    message = "the step has shrunk to nothing";
    return std::nullopt;
  }

  void check(int status) const
  {
    if (status < 0)
      throw RunError("SUNDIALS could not be set up (status " + std::to_string(status) + "). " + message);
  }

  /// No exception may pass through CVODE, which is C.
  template <typename Work>
  static int guarded(void *self, const Work &work)
  {
    auto &solver = *static_cast<Unsplit *>(self);
    try
    {
      return work(solver);
    }
    catch (...)
    {
      solver.pending = std::current_exception();
      return -1;
    }
  }

  void start(const State &state)
  {
    origin = state.time;
    y = make_sundials_vector(state.u, comm, context);
    cvode = CVodeCreate(CV_BDF, context);
    gmres = SUNLinSol_SPGMR(y, SUN_PREC_LEFT, 12, context);
    check(cvode == nullptr || gmres == nullptr ? -1 : 0);
    check(CVodeSetErrHandlerFn(
        cvode,
        [](int, const char *, const char *, char *text, void *self)
        { static_cast<Unsplit *>(self)->message = text; },
        this));
    check(CVodeInit(cvode, rates, 0, y));
    check(CVodeSetUserData(cvode, this));
    check(CVodeWFtolerances(cvode, weights));
    check(SUNLinSol_SPGMRSetMaxRestarts(gmres, 2));
    check(CVodeSetLinearSolver(cvode, gmres, nullptr));
    check(CVodeSetJacTimes(cvode, linearize, multiply));
    check(CVodeSetPreconditioner(cvode, factorize, precondition));
    // GMRES measures a sum of squares. At a loose tolerance that may count for a few nodes; at a tight one,
    // the noise that this lets through would hold the high orders back.
    const double power = std::clamp((std::log10(settings.tolerance) + 6) / 12, 0., 0.25);
    check(CVodeSetLSNormFactor(cvode, std::pow(static_cast<double>(N_VGetLength(y)), power)));
    check(CVodeSetMaxErrTestFails(cvode, 40));
    check(CVodeSetMaxConvFails(cvode, 40));
    const double unlimited = std::numeric_limits<double>::max();
    check(CVodeSetMaxStep(
        cvode, std::min(settings.largest_step.value_or(unlimited), settings.step.value_or(unlimited))));
  }

  static int rates(double t, N_Vector y, N_Vector result, void *self)
  {
    return guarded(
        self,
        [&](Unsplit &solver) {
          return solver.equations.rates(solver.u = fields_of(y), solver.origin + t, fields_of(result)) ? 0
                                                                                                       : 1;
        });
  }

  /// CVODE has just evaluated F at the same place, so `u` has it with its Dirichlet values.
  static int linearize(double t, N_Vector /*y*/, N_Vector /*rates*/, void *self)
  {
    return guarded(self, [&](Unsplit &solver)
                   { return solver.equations.linearize(solver.u, solver.origin + t), 0; });
  }

  static int multiply(N_Vector x, N_Vector result, double /*t*/, N_Vector /*y*/, N_Vector /*rates*/,
                      void *self, N_Vector /*spare*/)
  {
    return guarded(self, [&](Unsplit &solver)
                   { return solver.equations.multiply(fields_of(x), fields_of(result)), 0; });
  }

  static int factorize(double t, N_Vector /*y*/, N_Vector /*rates*/, int /*may_reuse*/, int *is_fresh,
                       double gamma, void *self)
  {
    *is_fresh = 1;
    return guarded(self,
                   [&](Unsplit &solver)
                   {
                     solver.equations.linearize(solver.u, solver.origin + t);
                     solver.equations.factorize(gamma);
                     return 0;
                   });
  }

  static int precondition(double /*t*/, N_Vector /*y*/, N_Vector /*rates*/, N_Vector r, N_Vector z,
                          double gamma, double /*tolerance*/, int /*side*/, void *self)
  {
    return guarded(self, [&](Unsplit &solver)
                   { return solver.equations.precondition(gamma, fields_of(z) = fields_of(r)), 0; });
  }

  static int weights(N_Vector y, N_Vector result, void *self)
  {
    const auto &solver = *static_cast<Unsplit *>(self);
    const double share = local_share / std::min(std::pow(solver.scale->turnovers(), 2), 300.),
                 tolerance = solver.settings.tolerance;
    const double largest = *std::max_element(solver.expected_sizes.begin(), solver.expected_sizes.end());
    for (std::size_t s = 0; s < solver.system.n_species(); ++s)
    {
      const double expected = std::max(solver.expected_sizes[s], 1e-10 * largest),
                   size = std::max(solver.scale->size(s), expected);
      const double absolute = solver.scale->absolute_tolerance(s, expected), *const values = fields_of(y)[s];
      // A species stays above minus its absolute tolerance only if small values are accurate.
      const bool by_node = solver.system.model.species[s].non_negative;
      double *const weight = fields_of(result)[s];
      for (std::size_t i = 0; i < solver.u.n_nodes(); ++i)
        weight[i] = 1 / std::max(share * (tolerance * (by_node ? std::abs(values[i]) : size) + absolute),
                                 1e-13 * size + 1e-140);
    }
    return 0;
  }

  /// CVODE weighs errors by the values before a step, which leaves no room for a species that is still zero.
  /// This finds a size that such a species will surely pass, from its rate up to the next stop.
  void foresee_sizes(const State &state, double until)
  {
    std::vector<std::size_t> absent;
    for (std::size_t s = 0; s < system.n_species(); ++s)
      if (scale->size(s) <= expected_sizes[s])
        absent.push_back(s);
    if (absent.empty())
      return;
    Fields rate = system.make_fields();
    for (const double share : {0.5, 1.})
      if (equations.rates(u = state.u, state.time + share * (until - state.time), rate))
      {
        const std::vector<double> sizes = distances(rate, nullptr, comm);
        for (const std::size_t s : absent)
        {
          const LinearPart::OfSpecies &part = system.linear_part[s];
          const double fastest = part.A != nullptr ? part.scale * part.A->spectral_bound() : 0;
          expected_sizes[s] =
              std::max(expected_sizes[s], 1e-3 * sizes[s] / (1 / (until - state.time) + fastest));
        }
      }
  }

  void count(State &state)
  {
    long error_failures = 0, newton_failures = 0, iterations = 0;
    check(CVodeGetNumErrTestFails(cvode, &error_failures));
    check(CVodeGetNumStepSolveFails(cvode, &newton_failures));
    check(CVodeGetNumLinIters(cvode, &iterations));
    state.rejected_steps +=
        error_failures + newton_failures - std::exchange(counted_failures, error_failures + newton_failures);
    system.linear_part.counters()["linear_iterations"] +=
        static_cast<double>(iterations - std::exchange(counted_iterations, iterations));
  }

  /// Names the species that changes fastest for its size.
  [[noreturn]] void fail(const State &state, const std::string &cause)
  {
    Fields rate = system.make_fields();
    equations.rates(u = state.u, state.time, rate);
    const std::vector<double> speeds = distances(rate, nullptr, comm);
    std::pair<double, std::size_t> fastest{0, 0};
    for (std::size_t s = 0; s < speeds.size(); ++s)
      fastest = std::max(fastest, {speeds[s] / (scale->size(s) + scale->absolute_tolerance(s)), s});
    const std::size_t s = fastest.second;
    throw RunError("At t = " + format(state.time, 9) + " no step succeeds (" + cause +
                   "). The fastest change is that of " +
                   name_place(system, s, [&](std::size_t i) { return std::abs(rate[s][i]); }) +
                   ", whose size is " + format(scale->size(s), 3) +
                   ".\n  If the solution blows up here, check the model or end the run before this time.");
  }

  const System &system;
  const TimeSettings &settings;
  UnsplitSystem equations;
  const Communicator comm;
  Fields u;
  std::vector<double> expected_sizes;
  const ErrorScale *scale = nullptr;
  /// CVODE's clock starts at `origin`.
  double origin = 0, stop = -1;
  bool has_restarted = false;
  long counted_failures = 0, counted_iterations = 0;
  std::string message;
  std::exception_ptr pending;
  SUNContext context = nullptr;
  N_Vector y = nullptr;
  SUNLinearSolver gmres = nullptr;
  void *cvode = nullptr;
};
} // namespace

std::unique_ptr<TimeIntegrator> make_unsplit(const System &system, const Settings &settings)
{
  if (system.reaction.is_black_box())
    throw InputError(
        system.model.reaction_plugin_location,
        "The unsplit solver, which is also the reference of a study, needs the reaction's rates, but '" +
            system.model.reaction_plugin + "' is a black-box integrator.",
        "Use Method = splitting with the correction 'flow', and no study.");
  return std::make_unique<Unsplit>(system, settings);
}
} // namespace rdsplit

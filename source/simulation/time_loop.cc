#include "simulation/time_loop.h"

#include "base/format.h"
#include "simulation/remeshing.h"
#include "time/error_scale.h"

namespace rdsplit
{
namespace
{
class TimeLoop
{
public:
  TimeLoop(Problem &problem, const Settings &settings, const Schedule &schedule, const Audience &audience,
           State &state)
      : problem(problem), settings(settings), audience(audience), output(audience.output), state(state),
        is_adaptive(settings.mesh.adaptive_levels.value > 0), schedule(schedule)
  {
  }

  void run()
  {
    start();
    while (state.time < settings.time.end)
    {
      const TimeIntegrator::Limits limits = schedule.after(state.time);
      if (is_adaptive)
        before = state.u;
      step(limits);
      report(state.time == limits.output);
      if (state.time == settings.time.end)
        break;
      if (is_adaptive && mesh_is_due(problem, before, state) && remesh(problem, state))
        use_new_mesh();
      checkpoint_if_due();
    }
    const Timings::Scope scope(problem.timings, Phase::output);
    output.write_checkpoint(*problem.space, state, true);
  }

private:
  void start()
  {
    std::optional<State> restored;
    {
      const Timings::Scope scope(problem.timings, Phase::output);
      restored = output.restore(*problem.space);
    }
    if (restored && is_adaptive)
      problem.discretize(settings.time.unsplit.value);
    state = restored ? std::move(*restored) : adapt_to_start(problem);
    use_new_mesh();
    if (!restored)
      report(true);
  }

  void use_new_mesh()
  {
    integrator = problem.make_integrator(settings, true);
    const Timings::Scope scope(problem.timings, Phase::output);
    output.mesh_changed(problem.space->nodes());
  }

  /// The last good solution is written before a failure is passed on.
  void step(const TimeIntegrator::Limits &limits)
  {
    std::string failure;
    try
    {
      integrator->step(state, limits);
      return;
    }
    catch (const RunError &error)
    {
      failure = error.what();
    }
    audience.failure_guard.end_job_unless_shared(failure, 1);
    const Timings::Scope scope(problem.timings, Phase::output);
    output.write_fields(state, nullptr);
    throw RunError(failure);
  }

  void report(bool with_fields)
  {
    problem.warn_of_peclet_number();
    warn_of_negative_arguments();
    const Timings::Scope scope(problem.timings, Phase::output);
    output.record_step(state);
    if (with_fields)
      write_fields();
    audience.observe(state, state.time == settings.time.end);
  }

  void warn_of_negative_arguments()
  {
    if (has_warned_of_violation)
      return;
    const std::vector<double> margins = ErrorScale(problem.system(), settings.time, state).margins();
    const std::string text = problem.comm.first(
        problem.reaction->domain_violation(state.u, problem.space->nodes().positions, state.time, margins));
    if ((has_warned_of_violation = !text.empty()))
      problem.messages.warn(text);
  }

  void write_fields()
  {
    const Nodes &nodes = problem.space->nodes();
    const Fields *q = settings.output.correction ? integrator->correction(state) : nullptr;
    const Fields zero(settings.output.correction && q == nullptr ? state.u.n_fields() : 0, nodes.n_owned());
    output.write_fields(state, zero.n_fields() > 0 ? &zero : q);
  }

  void checkpoint_if_due()
  {
    const Timings::Scope scope(problem.timings, Phase::output);
    const bool stop = audience.stop_signal.requested(problem.comm);
    if (stop || output.checkpoint_is_due())
      output.write_checkpoint(*problem.space, state, false);
    if (stop)
      throw RunStopped("The run was stopped at t = " + format(state.time) + "." +
                       (settings.study.steps.value.empty() ? "\n  Add --resume to go on from there." : ""));
  }

  Problem &problem;
  const Settings &settings;
  const Audience &audience;
  RunOutput &output;
  State &state;
  const bool is_adaptive;
  const Schedule &schedule;
  std::unique_ptr<TimeIntegrator> integrator;
  Fields before;
  bool has_warned_of_violation = false;
};
} // namespace

void run_time_loop(Problem &problem, const Settings &settings, const Schedule &schedule,
                   const Audience &audience, State &state)
{
  TimeLoop(problem, settings, schedule, audience, state).run();
}
} // namespace rdsplit

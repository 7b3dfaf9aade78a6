#include "reaction/integrator.h"

#include <deque>

namespace rdsplit::reaction
{
namespace
{
/// Gives each node the cheapest method that serves it: none, one short explicit step, Dormand and Prince's
/// pair, Rodas3 or Rodas4. The choice depends on that node alone.
class BatchAdvancer : public Advancer
{
public:
  BatchAdvancer(const Kinetics &kinetics, ReactionSolver solver)
      : batch(kinetics.n_species()), kinetics(kinetics), n(kinetics.n_species()), k1(2 * n + 1), k2(n), k3(n),
        stage(n), heun(n)
  {
    batch.in_order = true;
    if (solver != ReactionSolver::explicit_pair)
    {
      stiff = add_integrator(make_rodas4(kinetics));
      // Rodas3 looks at the two ends of a step alone, and would miss what a source does between them.
      if (!kinetics.equations.varies_in_time)
        stiff = add_integrator(kinetics.whole_step ? make_compiled_rodas3(kinetics) : make_rodas3(kinetics));
    }
    if (solver != ReactionSolver::rosenbrock)
      non_stiff = add_integrator(make_dormand_prince(kinetics));
  }

  std::optional<ReactionFailure> advance(const Fields &start, const Fields *q, const Fields &positions,
                                         double t, double tau, const ErrorBounds &bounds,
                                         Fields &end) override
  {
    task = {t, tau, bounds, &end};
    // No step can be more exact than its rounding.
    for (double &relative : task.bounds.relative)
      relative = std::max(relative, 1e-14);
    std::fill(batch.q.begin(), batch.q.end(), 0.);
    for (Integrator &integrator : integrators)
      integrator.clear();
    try
    {
      for (std::size_t first = 0; first < start.n_nodes(); first += batch_size)
      {
        batch.nodes[0] = first;
        load(start, first, batch.u.data());
        if (q != nullptr)
          load(*q, first, batch.q.data());
        if (kinetics.equations.varies_in_space)
          load(positions, first, batch.place.data());
        advance_batch(lanes_from(first, start.n_nodes()));
      }
      for (Integrator &integrator : integrators)
        integrator.finish();
    }
    catch (const ReactionFailure &failure)
    {
      return failure;
    }
    return std::nullopt;
  }

private:
  /// The new integrator hands over to the one added before it.
  Integrator *add_integrator(std::unique_ptr<Method> method)
  {
    return &integrators.emplace_front(kinetics, task, std::move(method),
                                      integrators.empty() ? nullptr : &integrators.front());
  }

  void advance_batch(Mask lanes)
  {
    const bool varies_in_time = kinetics.equations.varies_in_time;
    if (varies_in_time)
      batch.place[variable::t] = task.t;
    evaluate(kinetics.probe, batch.place, batch.u, k1);
    const Row stiffness_squared = task.tau * task.tau * k1[2 * n];
    if (!varies_in_time)
      lanes &= ~try_short_step(lanes, non_stiff == nullptr ? 0 : stiffness_squared <= 1.5 * 1.5);
    if (lanes == 0)
      return;

    batch.elapsed = batch.attempts = 0.;
    batch.step = task.tau;
    batch.growth = 1.;
    const Mask mild = stiff == nullptr       ? lanes
                      : non_stiff == nullptr ? 0
                                             : lanes & (stiffness_squared <= 2. * 2.);
    if (mild != 0)
      non_stiff->take(batch, mild);
    if (mild != lanes)
      stiff->take(batch, lanes & ~mild);
  }

  /// One step over the whole task, which stops after one, two or three evaluations: nothing reacts, Heun's
  /// method will do, or its third-order extension will. An estimate of low order can vanish by chance, so the
  /// term before it must be small too. Writes the results, and returns the lanes that are done.
  Mask try_short_step(Mask lanes, Mask stable)
  {
    // Estimates run low across a jump or a kink.
    const double h = task.tau, trust = kinetics.equations.is_smooth ? 1 : 0.03;
    Row speed;
    for (std::size_t s = 0; s < n; ++s)
    {
      const Row u = batch.u[s], change = h * (k1[s] - batch.q[s]) + 0. * u;
      speed = speed + abs(change);
      k1[s] = change;
      stage[s] = u + change;
    }
    Mask done = lanes & (speed <= 0.);
    const Mask tried = lanes & stable & ~done;
    if (tried == 0)
      return write(batch.u, done);

    evaluate(kinetics.rates, batch.place, stage, k2);
    Row excess = -1., third_order_excess = -1.;
    for (std::size_t s = 0; s < n; ++s)
    {
      const Row u = batch.u[s], bound = trust * task.bound(s, abs(u));
      const Row mean = 0.5 * (k1[s] + h * (k2[s] - batch.q[s])), estimate = abs(mean - k1[s]);
      excess = max(max(0.1 * abs(mean), 10. * estimate) - bound, excess) + 0. * mean;
      third_order_excess = max((1. / 30) * estimate - bound, third_order_excess);
      k2[s] = mean;
      heun[s] = u + mean;
    }
    done |= tried & (excess <= 0.);
    const Mask retried = tried & ~done & (third_order_excess <= 0.);
    if (retried == 0)
      return write(heun, done);

    for (std::size_t s = 0; s < n; ++s)
      stage[s] = batch.u[s] + 0.5 * k2[s];
    evaluate(kinetics.rates, batch.place, stage, k3);
    excess = -1.;
    for (std::size_t s = 0; s < n; ++s)
    {
      const Row estimate = (2. / 3) * (h * (k3[s] - batch.q[s]) - k2[s]);
      excess = max(abs(estimate) - trust * task.bound(s, abs(batch.u[s])), excess) + 0. * estimate;
      heun[s] = blend(retried, heun[s] + estimate, heun[s]);
    }
    return write(heun, done | (retried & (excess <= 0.)));
  }

  Mask write(const Rows &results, Mask lanes) const
  {
    if (lanes != 0)
      store(results.data(), lanes, batch.nodes[0], *task.end);
    return lanes;
  }

  Batch batch;
  const Kinetics &kinetics;
  std::size_t n;
  Task task;
  Rows k1, k2, k3, stage, heun;
  std::deque<Integrator> integrators;
  Integrator *non_stiff = nullptr, *stiff = nullptr;
};
} // namespace

std::unique_ptr<Advancer> make_batch_advancer(const Kinetics &kinetics, ReactionSolver solver)
{
  return std::make_unique<BatchAdvancer>(kinetics, solver);
}
} // namespace rdsplit::reaction

#include "reaction/integrator.h"

#include <cassert>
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
        stage(n), heun(n), mean_shift(n), bow(n)
  {
    batch.in_order = true;
    if (solver != ReactionSolver::explicit_pair)
    {
      stiff = rodas4 = add_integrator(make_rodas4(kinetics));
      // Rodas3 looks at the two ends of a step alone, and would miss what a source does between them.
      if (!kinetics.equations.varies_in_time)
        stiff = add_integrator(kinetics.whole_step ? make_compiled_rodas3(kinetics) : make_rodas3(kinetics));
    }
    if (solver != ReactionSolver::rosenbrock)
      non_stiff = add_integrator(make_dormand_prince(kinetics));
  }

  ReactionOutcome advance(const Fields &start, const ReactionShift &q, const Fields &positions, double t,
                          double tau, const ErrorBounds &bounds, Fields &end) override
  {
    assert(q.weights.size() <= ReactionShift::most_terms);
    task = {t, tau, bounds, &end, std::max<std::size_t>(q.weights.size(), 1)};
    largest_radius_squared = 0.;
    // No step can be more exact than its rounding.
    for (double &relative : task.bounds.relative)
      relative = std::max(relative, 1e-14);
    std::fill(batch.q.begin(), batch.q.end(), 0.);
    for (Integrator &integrator : integrators)
      integrator.clear();
    try
    {
      auto skipped = q.skipped_nodes.begin();
      for (std::size_t first = 0; first < start.n_nodes(); first += batch_size)
      {
        batch.nodes[0] = first;
        load(start, first, batch.u.data());
        load_shift(q, first);
        if (kinetics.equations.varies_in_space)
          load_place(positions, first, batch.place);
        Mask lanes = lanes_from(first, start.n_nodes());
        for (; skipped != q.skipped_nodes.end() && *skipped < first + batch_size; ++skipped)
          lanes &= ~(Mask(1) << (*skipped - first));
        advance_batch(lanes);
      }
      for (Integrator &integrator : integrators)
        integrator.finish();
    }
    catch (const ReactionFailure &failure)
    {
      return {failure, 0};
    }
    const double *const radii_squared = largest_radius_squared.data();
    return {std::nullopt, std::sqrt(*std::max_element(radii_squared, radii_squared + batch_size))};
  }

private:
  /// The new integrator hands over to the one added before it.
  Integrator *add_integrator(std::unique_ptr<Method> method)
  {
    return &integrators.emplace_front(kinetics, task, std::move(method),
                                      integrators.empty() ? nullptr : &integrators.front());
  }

  void load_shift(const ReactionShift &q, std::size_t first)
  {
    for (std::size_t j = 0; j < q.fields.size(); ++j)
      for (std::size_t s = 0; s < n; ++s)
      {
        const Row values = load(*q.fields[j], s, first);
        for (std::size_t power = 0; power < q.weights.size(); ++power)
        {
          Row &coefficient = batch.q[power * n + s];
          coefficient = j == 0 ? q.weights[power][j] * values : coefficient + q.weights[power][j] * values;
        }
      }
  }

  void advance_batch(Mask lanes)
  {
    const bool varies_in_time = kinetics.equations.varies_in_time;
    if (varies_in_time)
      batch.place[variable::t] = task.t;
    evaluate(kinetics.probe, batch.place, batch.u, k1);
    largest_radius_squared = max(blend(lanes, k1[2 * n], 0.), largest_radius_squared);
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
    // Rodas3 would miss the curvature of q, as it would that of a source.
    if (mild != lanes)
      (task.n_terms > 2 ? rodas4 : stiff)->take(batch, lanes & ~mild);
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
      // The integral of q enters exactly. At mid-step it lies by `bow` below the straight line.
      mean_shift[s] = batch.q[s];
      if (task.n_terms > 1)
      {
        const Row whole = batch.shift_integral(task, s, 1.);
        mean_shift[s] = (1 / h) * whole;
        bow[s] = 0.5 * whole - batch.shift_integral(task, s, 0.5);
        speed = speed + abs(bow[s]);
      }
      const Row u = batch.u[s], change = h * (k1[s] - mean_shift[s]) + 0. * u;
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
      const Row mean = 0.5 * (k1[s] + h * (k2[s] - mean_shift[s])), estimate = abs(mean - k1[s]);
      excess = max(max(0.1 * abs(mean), 10. * estimate) - bound, excess) + 0. * mean;
      third_order_excess = max((1. / 30) * estimate - bound, third_order_excess);
      if (task.n_terms > 1)
        excess = max(abs(bow[s]) - bound, excess);
      k2[s] = mean;
      heun[s] = u + mean;
    }
    done |= tried & (excess <= 0.);
    const Mask retried = tried & ~done & (third_order_excess <= 0.);
    if (retried == 0)
      return write(heun, done);

    for (std::size_t s = 0; s < n; ++s)
      stage[s] = batch.u[s] + 0.5 * k2[s] + (task.n_terms > 1 ? bow[s] : Row());
    evaluate(kinetics.rates, batch.place, stage, k3);
    excess = -1.;
    for (std::size_t s = 0; s < n; ++s)
    {
      const Row estimate = (2. / 3) * (h * (k3[s] - mean_shift[s]) - k2[s]);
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
  Row largest_radius_squared;
  const Kinetics &kinetics;
  std::size_t n;
  Task task;
  Rows k1, k2, k3, stage, heun, mean_shift, bow;
  std::deque<Integrator> integrators;
  Integrator *non_stiff = nullptr, *stiff = nullptr, *rodas4 = nullptr;
};
} // namespace

std::unique_ptr<Advancer> make_batch_advancer(const Kinetics &kinetics, ReactionSolver solver)
{
  return std::make_unique<BatchAdvancer>(kinetics, solver);
}
} // namespace rdsplit::reaction

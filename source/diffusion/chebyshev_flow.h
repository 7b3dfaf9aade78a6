#pragma once

#include "diffusion/linear_task.h"

namespace rdsplit
{
/// The exact flow of a LinearTask is v + h sum_k g_k(h scale A) r_k, where r_0 is the rate at the start, r_k
/// is the source term's coefficient of sigma^k, and g_k(z) is the integral of exp(-z (1 - sigma)) sigma^k
/// over [0, 1]. This expands the g_k in Chebyshev polynomials on the spectrum: about sqrt(h lambda_max ln(1 /
/// tolerance)) products, no inner product, and an error bound that is known beforehand.
class ChebyshevFlow
{
public:
  struct Expansion;

  struct Job
  {
    const LinearTask *task;
    const double *rate;
    std::shared_ptr<const Expansion> expansion;
    std::size_t degree;
  };

  /// The least degree that keeps the error within `tolerance`, given the largest entries of the r_k.
  Job plan(const LinearTask &task, const double *rate, const std::vector<double> &rate_sizes,
           double tolerance);

  /// The jobs advance in step, so that one message carries the ghosts of them all.
  void run(const std::vector<Job> &jobs);

private:
  /// By the end of the interval.
  std::map<double, std::shared_ptr<const Expansion>> expansions;
  Fields work;
  std::vector<double> ghosts;
};
} // namespace rdsplit

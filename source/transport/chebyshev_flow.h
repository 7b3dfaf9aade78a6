#pragma once

#include "algebra/sliced_matrix.h"
#include "algebra/sparse_vector.h"

#include <map>

namespace rdsplit
{
/// The flow of w' = r_0 + r_1 sigma + r_2 sigma^2 + ... - scale A w from zero, as sigma = time / h goes to 1,
/// is h sum_k g_k(h scale A) r_k, where g_k(z) is the integral of exp(-z (1 - sigma)) sigma^k over [0, 1].
/// This expands the g_k in Chebyshev polynomials on the spectrum: about sqrt(h lambda_max ln(1 / tolerance))
/// products, no inner product, and an error bound that is known beforehand.
class ChebyshevFlow
{
public:
  struct Problem
  {
    const SlicedMatrix<double> *A = nullptr;
    double spectral_bound = 0, scale = 0, h = 0;
    /// r_0
    const double *rate = nullptr;
    /// r_1, r_2, ...
    std::vector<SparseVector> further_terms;
    /// The largest entries of r_0, r_1, ... on all ranks.
    std::vector<double> sizes;

    double stiffness() const { return h * scale * spectral_bound; }
    double largest_size() const { return *std::max_element(sizes.begin(), sizes.end()); }

    /// Sets `sizes` from this rank's entries.
    void measure();

    /// Adds `factor` (r_1 + r_2 + ...) to a vector.
    void add_further_terms(double factor, double *to) const;
  };

  struct Job
  {
    const Problem *problem;
    /// The flow is added to this.
    double *v;
    /// The interval [0, end] holds the spectrum of h scale A.
    double end;
    std::size_t degree;
    /// For each g_k.
    std::vector<std::vector<double>> coefficients;
    /// If set, the recurrence runs on this copy of A, which is in its `single_precision_unit`, in about half
    /// the time.
    const SlicedMatrix<float> *single = nullptr;

    /// Whether single precision pays, and errs by less than `tolerance` in a flow of at most `size`. It keeps
    /// integrals only as far.
    bool suits_single_precision(double size, double tolerance) const;
  };

  /// About the degree that `plan` finds, if the flow is `accuracy` times as large as the tolerance.
  static double likely_degree(double stiffness, double accuracy);

  /// The least degree that keeps the error within `tolerance`.
  Job plan(const Problem &problem, double *v, double tolerance);

  /// The jobs advance in step, so that one message carries the ghosts of them all.
  void run(const std::vector<Job> &jobs);

private:
  struct Expansion;

  /// A job in one precision. Its coefficients count times `weight`, and its further terms also over `unit`.
  template <typename T>
  struct Recurrence
  {
    const Job &job;
    const SlicedMatrix<T> &A;
    const T *rate;
    T *v;
    double weight, unit;
    double matrix_unit;
  };

  template <typename T>
  struct Room
  {
    AlignedVector<T> work;
    std::vector<T> ghosts;
  };

  template <typename T>
  static void recur(const std::vector<Recurrence<T>> &recurrences, Room<T> &room);

  /// By the end of the interval.
  std::map<double, std::shared_ptr<const Expansion>> expansions;
  Room<double> doubles;
  Room<float> floats;
  /// The rates and flows of the jobs in single precision.
  AlignedVector<float> converted;
};
} // namespace rdsplit

#pragma once

#include "algebra/krylov.h"
#include "algebra/multigrid.h"
#include "input/settings.h"

namespace rdsplit
{
/// An operator A with the solvers of I + theta A, which are set up when first needed. Species share one where
/// theirs differ by a factor alone.
class DiffusionOperator
{
public:
  /// What all operators on one mesh have in common.
  struct Shared
  {
    DiffusionSolver solver;
    std::function<const std::vector<LevelTransfer> &()> transfers;
    /// Counts of the solvers' work, by name.
    std::map<std::string, double> &counters;
    KrylovSolver krylov;
  };

  /// `assemble_at` is empty unless A varies in time.
  DiffusionOperator(LevelOperator level, bool symmetric, std::function<LevelOperator(double)> assemble_at,
                    Shared &shared);

  void set_time(double t);

  const LevelOperator &level() const { return current; }
  const SlicedMatrix<double> &matrix() const { return sliced; }
  /// The same in single precision, for an operator that is fixed in time.
  const SlicedMatrix<float> &single_matrix();
  bool varies_in_time() const { return static_cast<bool>(assemble_at); }

  /// No eigenvalue is larger in magnitude.
  double spectral_bound() const { return bound; }

  /// Whether the spectrum is real, not negative and fixed in time.
  bool suits_chebyshev() const { return symmetric && !has_negative_alpha && !varies_in_time(); }

  /// The cost of one iteration of `solve`, in products with A.
  double iteration_cost() const;

  /// Corrects x, whose residual in (I + theta A) x = b is r, until no entry is off by much more than
  /// `tolerance`. Throws a StepFailure if that fails.
  void solve(double theta, double tolerance, double *x, double *r);

  /// z = about (I + theta A)^-1 r, by one cycle.
  void precondition(double theta, const double *r, double *z);

  /// Null where AMG has taken its place.
  Multigrid *multigrid();

  /// Whether A keeps the integral of a function.
  bool is_conservative() const { return conserves_mass; }

  /// Adds the integral of `lacking` to that of x.
  void restore_mass(double *x, const double *lacking) const;

  /// Drops a preconditioner that was made for another time. Returns false if there is none.
  bool refresh_preconditioner();

  /// The number of species that use this operator, each of which may keep its own AMG hierarchies alive.
  std::size_t n_users = 0;

private:
  Preconditioner &preconditioner();
  void prepare();

  LevelOperator current;
  bool symmetric;
  std::function<LevelOperator(double)> assemble_at;
  Shared &shared;
  double time = 0, preconditioner_time = 0;
  SlicedMatrix<double> sliced;
  std::optional<SlicedMatrix<float>> single;
  double bound = 0;
  bool has_negative_alpha = false, conserves_mass = false, uses_amg;
  std::unique_ptr<Preconditioner> cycle;
};
} // namespace rdsplit

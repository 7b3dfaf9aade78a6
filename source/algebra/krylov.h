#pragma once

#include "algebra/level_operator.h"
#include "algebra/preconditioner.h"
#include "algebra/sliced_matrix.h"

namespace rdsplit
{
/// Solves (I + theta A) x = b in the inner product of the mass matrix: by flexible CG where A is
/// self-adjoint, and by GCR otherwise. Both tolerate a preconditioner in single precision.
///
/// It stops on an estimate of the largest nodal error, from the last update and the rate of convergence,
/// times what the preconditioner may hide. The norm of the residual would say little: on a fine mesh it
/// exceeds the error a millionfold.
class KrylovSolver
{
public:
  struct Problem
  {
    const SlicedMatrix<double> &A;
    const AlignedVector<double> &mass;
    bool symmetric;
    double theta;
    Preconditioner &preconditioner;
    /// The factor by which the preconditioner may understate the error of a slow mode.
    double understatement = 1;
    /// If set, its `multiply_differences` stands in for the product with A.
    const LevelOperator *exact = nullptr;
  };

  struct Outcome
  {
    bool converged;
    unsigned iterations;
  };

  /// `r` is the residual of `x`, and vanishes at the Dirichlet nodes. Both are updated. Collective.
  Outcome solve(const Problem &problem, double tolerance, unsigned most_iterations, double *x, double *r);

private:
  struct Direction
  {
    /// p and (I + theta A) p
    AlignedVector<double> p, image;
    /// The product of the image with the test vector, over the size of the residual that gave rise to p.
    double norm = 0, residual = 0;
  };

  std::vector<Direction> directions;
  std::vector<double> ghosts;
};
} // namespace rdsplit

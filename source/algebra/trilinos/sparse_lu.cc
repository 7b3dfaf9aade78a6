#include "algebra/trilinos/sparse_lu.h"

#include "algebra/trilinos/status.h"
#include "base/step_failure.h"

#include <Amesos.h>
#include <Amesos_BaseSolver.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>

#include <numeric>

namespace rdsplit
{
namespace
{
/// Fitted: from this many operations on, the dense kernels of MUMPS make up for its overhead.
constexpr double operations_for_mumps = 1e8;
} // namespace

struct SparseFactors::Parts
{
  Parts(const Communicator &ranks, std::vector<int> lengths)
      : ranks(ranks), comm(ranks.raw()), rows(-1, static_cast<int>(lengths.size()) - 1, 0, comm),
        matrix(Copy, rows, lengths.data(), true), right(rows), solution(rows),
        problem(&matrix, &solution, &right)
  {
  }

  Communicator ranks;
  Epetra_MpiComm comm;
  Epetra_Map rows;
  Epetra_CrsMatrix matrix;
  Epetra_Vector right, solution;
  Epetra_LinearProblem problem;
  std::unique_ptr<Amesos_BaseSolver> solver;
  /// Where the matrix keeps each entry of the pattern.
  std::vector<double *> places;
};

SparseFactors::SparseFactors(const Communicator &comm, const std::vector<std::size_t> &starts,
                             const std::vector<GlobalIndex> &columns, double operations)
{
  // One more length than rows, so that a rank without rows still has an array.
  std::vector<int> lengths(starts.size());
  for (std::size_t row = 0; row + 1 < starts.size(); ++row)
    lengths[row] = static_cast<int>(starts[row + 1] - starts[row]);
  parts = std::make_unique<Parts>(comm, lengths);

  // Epetra sorts the rows. Each entry starts as its number in the pattern, so that it can be found again.
  std::vector<int> indices(columns.begin(), columns.end());
  std::vector<double> numbers(columns.size());
  std::iota(numbers.begin(), numbers.end(), 0.);
  for (int row = 0; row < parts->rows.NumMyElements(); ++row)
    check_trilinos(parts->matrix.InsertGlobalValues(parts->rows.GID(row), lengths[row], &numbers[starts[row]],
                                                    &indices[starts[row]]),
                   "store a matrix row");
  check_trilinos(parts->matrix.FillComplete(), "finish a matrix");
  parts->places.resize(columns.size());
  for (int row = 0; row < parts->rows.NumMyElements(); ++row)
    for (int k = 0; k < lengths[row]; ++k)
      parts->places[static_cast<std::size_t>(parts->matrix[row][k])] = &parts->matrix[row][k];

  Amesos factory;
  const bool uses_mumps = operations > operations_for_mumps && factory.Query("Amesos_Mumps");
  parts->solver.reset(factory.Create(uses_mumps ? "Amesos_Mumps" : "Amesos_Klu", parts->problem));
  if (!parts->solver)
    throw RunError("This Trilinos lacks the direct solver KLU.");
}

SparseFactors::~SparseFactors() = default;

void SparseFactors::factorize(const std::vector<double> &entries)
{
  for (std::size_t k = 0; k < entries.size(); ++k)
    *parts->places[k] = entries[k];
  if (parts->solver->NumSymbolicFact() == 0)
    check_trilinos(parts->solver->SymbolicFactorization(), "order a matrix");
  if (parts->ranks.any(parts->solver->NumericFactorization() != 0))
    throw StepFailure("the matrix of an implicit step is singular");
}

void SparseFactors::solve(double *x)
{
  const int n = parts->rows.NumMyElements();
  std::copy_n(x, n, parts->right.Values());
  check_trilinos(parts->solver->Solve(), "solve a factorised system");
  std::copy_n(parts->solution.Values(), n, x);
}
} // namespace rdsplit

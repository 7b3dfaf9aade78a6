// A first problem: our own mesh, boundary data in C++, and an observer. See README.md.

#include <rdsplit/observation.h>
#include <rdsplit/program.h>
#include <rdsplit/simulation.h>

#include <deal.II/grid/grid_generator.h>

#include <iostream>

void solve()
{
  // The file holds the equation, the kinds of boundary condition and the end time.
  rdsplit::Simulation simulation("step-1.prm");

  // Any serial triangulation will do. The inner circle gets boundary id 0, and the outer one 1.
  dealii::Triangulation<2> ring;
  dealii::GridGenerator::hyper_shell(ring, {}, 0.25, 1, 8, true);
  simulation.set_mesh(ring);

  // A flux through the inner circle that grows in time, and is strongest on its right.
  simulation.set_boundary_data("vessel", "u",
                               [](const rdsplit::Vector3 &x, double t, const rdsplit::Vector3 & /*normal*/)
                               { return t * (1 + 4 * x[0]); });

  // The observer is called on every rank after each step. The vector is an ordinary one of deal.II.
  simulation.add_observer(
      [](const rdsplit::Observation &now)
      {
        const double peak = now.solution("u").linfty_norm();
        if (now.step() % 10 == 0 && dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
          std::cout << "t = " << now.time() << ": the peak of " << now.dof_handler<2>().n_dofs()
                    << " values is " << peak << '\n';
      });

  simulation.run();
}

// run_main starts MPI, and turns an error into a message and an exit status.
int main(int argc, char **argv)
{
  return rdsplit::run_main(argc, argv, solve);
}

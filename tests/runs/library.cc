// The library in this process: spatial orders through an observer, and a program's own mesh and data.

#include "runs/cases.h"

#include <rdsplit/observation.h>
#include <rdsplit/program.h>
#include <rdsplit/simulation.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

using namespace rdsplit::testing;

namespace
{
/// The L2 error at the end against exp(-t) sin(2 x + y - z), after `prepare` has had its say.
template <int dim>
double l2_error(const Keys &keys, const std::function<void(rdsplit::Simulation &)> &prepare = {})
{
  const Scratch folder;
  rdsplit::Simulation simulation(test_case("box"));
  const std::string angle = std::array{"2*x", "2*x + y", "2*x + y - z"}[dim - 1];
  for (const std::string &key :
       Keys{"Dimension=" + std::to_string(dim), "Output/Directory=" + folder.path.string(),
            "Discretization/Quadrature=Gauss",
            "Model/Definitions=s = exp(-t)*sin(" + angle + "); c = exp(-t)*cos(" + angle + ")",
            "Model/Initial value/u=s", "Model/Reaction/u=" + std::to_string(2 + dim) + "*s", "Time/End=0.05",
            "Time/Step=0.05/200"} +
           keys)
    simulation.set(key);
  if (prepare)
    prepare(simulation);

  double error = NAN;
  simulation.add_observer(
      [&](const rdsplit::Observation &now)
      {
        if (!now.is_last())
          return;
        const dealii::ScalarFunctionFromFunctionObject<dim> exact(
            [&](const dealii::Point<dim> &x)
            {
              double phase = 0;
              for (unsigned d = 0; d < dim; ++d)
                phase += std::array{2, 1, -1}[d] * x[d];
              return std::exp(-now.time()) * std::sin(phase);
            });
        const auto &dofs = now.dof_handler<dim>();
        dealii::Vector<double> by_cell(dofs.get_triangulation().n_active_cells());
        dealii::VectorTools::integrate_difference(now.mapping<dim>(), dofs, now.solution("u"), exact, by_cell,
                                                  dealii::QGauss<dim>(dofs.get_fe().degree + 2),
                                                  dealii::VectorTools::L2_norm);
        error = by_cell.l2_norm();
      });
  simulation.run({true});
  return error;
}

template <int dim>
void expect_spatial_order(const Keys &keys, unsigned degree, unsigned refinements)
{
  const auto error = [&](unsigned level)
  {
    return l2_error<dim>(keys + Keys{"Discretization/Degree=" + std::to_string(degree),
                                     "Mesh/Refinements=" + std::to_string(level)});
  };
  EXPECT_GE(std::log2(error(refinements) / error(refinements + 1)), degree + 0.85) << "degree " << degree;
}

const Keys disc{"Mesh/Generator=hyper_ball", "Mesh/Arguments=0, 0 : 1 : false"};
} // namespace

TEST(SpatialOrder, Interval)
{
  for (const unsigned degree : {1, 2, 3, 4})
    expect_spatial_order<1>(walls("neumann(2*c*nx)"), degree, 2);
}

TEST(SpatialOrder, DiscWithEachCondition)
{
  for (const std::string condition : {"dirichlet(s)", "robin(3, c*(2*nx + ny) + 3*s)"})
    for (const unsigned degree : {1, 2, 3})
      expect_spatial_order<2>(disc + walls(condition), degree, 3);
}

TEST(SpatialOrder, TensorThatVaries)
{
  // a grad u = c (5 + 2 x, 3), whose divergence is 2 c - (13 + 4 x) s.
  for (const unsigned degree : {1, 2, 3})
    expect_spatial_order<2>(
        walls("neumann(c*((5 + 2*x)*nx + 3*ny))") +
            Keys{"Model/Diffusivity/u=2 + x, 1; 1, 1", "Model/Reaction/u=(12 + 4*x)*s - 2*c"},
        degree, degree == 1 ? 4 : 2);
}

TEST(SpatialOrder, HangingNodes)
{
  for (const unsigned degree : {1, 2})
  {
    const Keys refined{"Mesh/Refine where=x > 0.3", "Mesh/Local refinements=1"};
    expect_spatial_order<2>(disc + refined + walls("neumann(c*(2*nx + ny))"), degree, 3);
    expect_spatial_order<3>(refined + walls("robin(1, c*(2*nx + ny - nz) + s)"), degree, 4 - degree);
  }
}

TEST(SpatialOrder, Triangles)
{
  for (const unsigned degree : {1, 2})
    expect_spatial_order<2>(walls("dirichlet(s)") + mesh_file("square_triangles.msh", 0), degree, 1);
}

TEST(Library, TakesAMeshAndDataFromTheProgram)
{
  const auto exact = [](const rdsplit::Vector3 &x, double t)
  { return std::exp(-t) * std::sin(2 * x[0] + x[1]); };
  const Keys keys{"Discretization/Degree=3", "Mesh/Refinements=3", "Model/Initial value/u=0",
                  "Mesh/Generator=", "Mesh/Arguments="};
  const double error =
      l2_error<2>(keys + walls("dirichlet(0)"),
                  [&](rdsplit::Simulation &simulation)
                  {
                    dealii::Triangulation<2> ring;
                    dealii::GridGenerator::hyper_shell(ring, {}, 0.5, 1, 8);
                    simulation.set_mesh(ring);
                    simulation.set_initial_value("u", [&](const auto &x) { return exact(x, 0); });
                    simulation.set_boundary_data(
                        "wall", "u", [&](const auto &x, double t, const auto &) { return exact(x, t); });
                  });
  EXPECT_LT(error, 1e-5);
}

TEST(Library, RefusesAnUnknownSpecies)
{
  rdsplit::Simulation simulation(test_case("box"));
  simulation.set_initial_value("v", [](const rdsplit::Vector3 &) { return 0.; });
  EXPECT_THROW(simulation.check({true}), rdsplit::InputError);
}

TEST(Library, AnErrorOnOneRankEndsAllWithOneMessage)
{
  const Scratch folder;
  const Outcome outcome =
      Process(command({"fail-on-rank-1", folder.path}, 3, std::filesystem::read_symlink("/proc/self/exe")))
          .wait(60);
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("Error: the observer gave up"));
  EXPECT_EQ(outcome.err.find("Error:"), outcome.err.rfind("Error:"));
}

int main(int argc, char **argv)
{
  if (argc == 3 && std::string(argv[1]) == "fail-on-rank-1")
    return rdsplit::run_main(argc, argv,
                             [&]
                             {
                               rdsplit::Simulation simulation(test_case("box"));
                               simulation.set(std::string("Output/Directory=") + argv[2]);
                               simulation.add_observer(
                                   [](const rdsplit::Observation &now)
                                   {
                                     if (now.step() == 2 &&
                                         dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 1)
                                       throw std::runtime_error("the observer gave up");
                                   });
                               simulation.run();
                             });

  // A process in which MPI has started cannot call mpirun, so that test runs in a call of its own.
  testing::InitGoogleTest(&argc, argv);
  if (GTEST_FLAG_GET(filter) == "*OnOneRank*")
    return RUN_ALL_TESTS();
  GTEST_FLAG_SET(filter, GTEST_FLAG_GET(filter) + "-*OnOneRank*");
  int status = 1;
  return rdsplit::run_main(argc, argv, [&] { status = RUN_ALL_TESTS(); }) + status;
}

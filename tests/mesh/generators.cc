#include "mesh/generator_table.h"
#include "mesh/meshes.h"

#include <cmath>

using namespace rdsplit::testing;
using testing::AllOf;
using testing::HasSubstr;

namespace
{
constexpr double pi = M_PI;

struct Shape
{
  unsigned dim;
  std::string name, arguments;
  double volume;
  std::map<std::string, double> sizes;
};

// clang-format off
const std::vector<Shape> shapes{
  {1, "hyper_cube", "-1 : 1/2 : true", 1.5, {{"0", 1}, {"1", 1}}},
  {1, "subdivided_hyper_rectangle", "1, 2 : 0 : 3 : true", 3, {{"0", 1}, {"1", 1}}},
  {2, "subdivided_hyper_rectangle", "1, 2; 0.3, 0.7 : 0, 0 : 3, 1 : true", 3, {{"0", 1}, {"2", 3}}},
  {3, "Hyper_Rectangle", "1, 2, 4 : 0, 0, 0 : True", 8, {{"0", 8}, {"3", 4}, {"5", 2}}},
  {3, "simplex", "0,0,0; 1,0,0; 0,1,0; 0,0,1", 1. / 6, {{"0", 1.5 + std::sqrt(0.75)}}},
  {3, "cheese", "2, 1, 1", 43, {{"0", 78 + 12}}},
  {2, "hyper_ball", "5, 7 : 2 : false", 4 * pi, {{"0", 4 * pi}}},
  {3, "hyper_ball", "0, 0, 0 : 1 : true", 4 * pi / 3, {{"0", 4 * pi}}},
  {3, "half_hyper_ball", "1, 2, 3 : 1", 2 * pi / 3, {{"0", 2 * pi}, {"1", pi}}},
  {2, "hyper_shell", "1, 2 : 1e-6 : 2e-6 : 0 : true", 3e-12 * pi, {{"0", 2e-6 * pi}, {"1", 4e-6 * pi}}},
  {3, "hyper_shell", "0, 0, 0 : 1 : 2 : 24 : true", 28 * pi / 3, {{"0", 4 * pi}, {"1", 16 * pi}}},
  {3, "half_hyper_shell", "0, 0, 0 : 1 : 2 : 0 : true", 14 * pi / 3, {{"0", 2 * pi}, {"1", 8 * pi}, {"2", 3 * pi}}},
  {2, "eccentric_hyper_shell", "0.3, 0 : 0, 0 : 1 : 2 : 0", 3 * pi, {{"0", 2 * pi}, {"1", 4 * pi}}},
  {3, "cylinder", "1e-6 : 2e-6", 4e-18 * pi, {{"0", 8e-12 * pi}, {"1", 1e-12 * pi}, {"2", 1e-12 * pi}}},
  {3, "truncated_cone", "2 : 1 : 1", 14 * pi / 3, {{"0", 3 * std::sqrt(5.) * pi}, {"1", 4 * pi}, {"2", pi}}},
  {2, "plate_with_a_hole", "0.5 : 1 : 0.3 : 0 : 2.7 : 0.5 : 3, 4 : 0 : 1 : 1 : 2 : true", 5.2 * 2.3 - pi / 4,
   {{"0", 2.3}, {"3", 5.2}, {"4", pi}}},
  {2, "channel_with_cylinder", "0.03 : 2 : 2 : true", 2.2 * 0.41 - pi / 400, {{"0", 0.41}, {"2", pi / 10}}},
  {3, "torus", "2 : 0.5 : 6 : 2*pi", pi * pi, {{"0", 4 * pi * pi}}}};
// clang-format on
} // namespace

TEST(Generators, HaveTheirExactSizesInP4est)
{
  for (const Shape &shape : shapes)
  {
    SCOPED_TRACE(shape.name + " " + shape.arguments);
    const Measures found = measure(from_generator(shape.dim, shape.name, shape.arguments), {2, 3, true});
    EXPECT_NEAR(found.volume / shape.volume, 1, 1e-4);
    EXPECT_GT(found.squareness, 0.3);
    for (const auto &[label, size] : shape.sizes)
      EXPECT_NEAR(found.sizes.at(label) / size, 1, 1e-4) << label;
  }
}

TEST(Generators, OfferExamplesThatWork)
{
  for (const auto &generator : rdsplit::meshing::generators())
    for (unsigned dim = generator.lowest_dimension; dim <= 3; ++dim)
    {
      const std::string message = refusal(from_generator(dim, generator.name, "")),
                        start = "set Arguments = ";
      SCOPED_TRACE(message);
      const std::size_t first = message.find(start) + start.size();
      const Measures found = measure(
          from_generator(dim, generator.name, message.substr(first, message.rfind('\'') - first)), {1, 2});
      EXPECT_GT(found.squareness, 0.3);
      EXPECT_LT(found.gap, 1e-8);
    }
}

TEST(Generators, GiveBallsTheFullOrder)
{
  for (const unsigned dim : {2, 3})
    for (const unsigned degree : {1, 2, 3})
    {
      const auto ball =
          from_generator(dim, "hyper_ball", dim == 2 ? "0, 0 : 1 : false" : "0, 0, 0 : 1 : false");
      const unsigned level = dim == 2 ? 4 : degree == 1 ? 3 : 2;
      const Measures coarse = measure(ball, {level, degree}), fine = measure(ball, {level + 1, degree});
      EXPECT_GT(std::log2(coarse.interpolation_error / fine.interpolation_error), degree + 0.9);
      EXPECT_GT(fine.squareness, 0.55);
      EXPECT_NEAR(fine.nearest, 1, 1e-12);
      EXPECT_NEAR(fine.farthest, 1, 1e-12);
    }
}

TEST(Generators, AreInTwoDimensionsByDefault)
{
  auto settings = from_generator(3, "hyper_cube", "0 : 3 : false");
  settings.dimension.value.reset();
  EXPECT_NEAR(measure(settings).volume, 9, 1e-13);
}

TEST(Generators, RefuseWrongNames)
{
  EXPECT_THAT(refusal(rdsplit::MeshSettings()), HasSubstr("neither Generator nor File"));
  EXPECT_THAT(refusal(from_generator(2, "hypercube", "")),
              AllOf(HasSubstr("case.prm:3"), HasSubstr("mean 'hyper_cube'")));
  EXPECT_THAT(refusal(from_generator(2, "torus", "")), HasSubstr("no shape in 2D"));
  EXPECT_THAT(refusal(from_generator(3, "hyper_sphere", "")), HasSubstr("surface"));
}

TEST(Generators, RefuseWrongArguments)
{
  for (const auto &[name, arguments, cause] : std::vector<std::array<std::string, 3>>{
           {"hyper_cube", "0 : 1", "takes 3 arguments"},
           {"hyper_cube", "0 : 1,5 : true", "'right' is '1,5'"},
           {"hyper_cube", "0 : 1/0 : true", "'right'"},
           {"hyper_cube", "0 : 1 : maybe", "true or false"},
           {"hyper_cube", "1 : 0 : true", "left < right"},
           {"hyper_rectangle", "0, 0 : 1, 0 : true", "differ in each coordinate"},
           {"hyper_ball", "0, 0 : -1 : false", "positive"},
           {"hyper_ball", "0, 0, 0 : 1 : false", "2 numbers"},
           {"hyper_shell", "0, 0 : 2 : 1 : 0 : true", "inner radius < outer radius"},
           {"hyper_shell", "0, 0 : 1 : 1 + 1e-12 : 0 : true", "limit"},
           {"subdivided_hyper_cube", "0 : 0 : 1 : true", "positive whole"},
           {"subdivided_hyper_cube", "2.5 : 0 : 1 : true", "positive whole"},
           {"subdivided_hyper_cube", "65536 : 0 : 1 : true", "limit"},
           {"subdivided_hyper_rectangle", "1, 1; 1 : 0, 0 : 3, 1 : true", "add up"},
           {"general_cell", "0, 0; 1, 0; 1, 1; 0, 1 : true", "convex"}})
    EXPECT_THAT(refusal(from_generator(2, name, arguments)),
                AllOf(HasSubstr("case.prm:4"), HasSubstr(cause), HasSubstr("set Arguments = ")));
}

// A reaction of one's own, as a plugin. See README.md.

#include <rdsplit/reaction.h>

namespace
{
/// An enzyme turns a substrate into a product at the rate V S / (K + S).
class MichaelisMenten
{
public:
  // These become the keys of the section Model/Reaction parameters, with their defaults and descriptions.
  static std::vector<rdsplit::OptionDeclaration> options()
  {
    return {{"Largest rate", "1", "V, the rate when the enzyme is saturated."},
            {"Half saturation", "1", "K, the concentration at which the rate is V / 2."}};
  }

  // An InputError with a key's location gives the user the file and the line.
  MichaelisMenten(const rdsplit::Options &options, const rdsplit::SpeciesList &species)
      : substrate(species.index("S")), product(species.index("P")),
        largest_rate(options.number("Largest rate")), half_saturation(options.number("Half saturation"))
  {
    if (half_saturation <= 0)
      throw rdsplit::InputError(options.location("Half saturation"), "K is not positive.",
                                "Give a value above 0.");
  }

  // Written once, for any number type: rdsplit derives the Jacobian from it, and runs it across SIMD lanes.
  template <typename Number>
  void rates(const std::vector<Number> &u, const std::array<Number, 3> & /*x*/, const Number & /*t*/,
             std::vector<Number> &f) const
  {
    const Number rate = largest_rate * u[substrate] / (half_saturation + u[substrate]);
    f[substrate] = -rate;
    f[product] = rate;
  }

private:
  std::size_t substrate, product;
  double largest_rate, half_saturation;
};

// Loading the library runs this line, after which the .prm file can choose the reaction by name.
const rdsplit::RegisterReaction<MichaelisMenten> registration("Michaelis-Menten",
                                                              "Enzyme kinetics from S to P.");
} // namespace

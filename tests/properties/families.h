#pragma once

#include "properties/domain.h"

namespace rdsplit::testing::properties
{
/// The longest run, in units of the time that diffusion takes to cross the domain.
inline constexpr double most_diffusion_times = 1e15;

/// Returns the problem that belongs to a seed. Successive seeds take the families in turn.
Problem draw_problem(std::uint64_t seed);

// Each family adds a domain, a model and checks to a problem that has its units and its method.

/// Draws a manufactured solution that is linear in space, with a nonlinear reaction and any kind of wall.
void draw_manufactured(Random &random, Problem &problem);

/// Draws an eigenvector of the discrete operator of linear elements on a uniform grid.
void draw_discrete_mode(Random &random, Problem &problem);

/// Draws the slowest mode of a closed box on any mesh, and allows for the error in space.
void draw_smooth_mode(Random &random, Problem &problem);

/// Draws the steady state across layers whose diffusivities jump on mesh lines.
void draw_layers(Random &random, Problem &problem);

/// Draws a wall that switches on, next to a mesh that has to follow the solution.
void draw_switched_wall(Random &random, Problem &problem);

/// Draws fast reversible binding to immobile sites in a closed box.
void draw_binding(Random &random, Problem &problem);

/// Draws a uniform state that is used up at a rate with a pole just below zero.
void draw_saturation(Random &random, Problem &problem);

/// Draws one late pulse or a train of pulses, which enter a closed box as a source or through a wall.
void draw_pulses(Random &random, Problem &problem);

/// Draws a source that crosses a closed box in a short time.
void draw_moving_source(Random &random, Problem &problem);

/// Draws a source, an initial value or a wall flux that is narrower than a cell.
void draw_narrow_data(Random &random, Problem &problem);
} // namespace rdsplit::testing::properties

#include "transport/walls.h"

#include "space/jumps.h"

#include <cmath>

namespace rdsplit
{
std::vector<WallShare> wall_shares(const Nodes &nodes, const std::vector<BoundaryPoint> &points)
{
  std::vector<std::vector<WallShare>> outgoing(nodes.comm().size());
  for (const BoundaryPoint &point : points)
    nodes.expand(point.node,
                 [&](LocalIndex node, double weight)
                 {
                   const GlobalIndex global = nodes.halo.global(node);
                   outgoing[nodes.halo.partition().owner(global)].push_back(
                       {global, point.boundary_id, weight * point.weight, point.normal});
                 });
  std::vector<WallShare> shares;
  for (const auto &received : nodes.comm().exchange(outgoing))
    shares.insert(shares.end(), received.begin(), received.end());
  const auto key = [](const WallShare &share)
  { return std::tie(share.node, share.boundary_id, share.normal); };
  std::sort(shares.begin(), shares.end(),
            [&](const WallShare &a, const WallShare &b) { return key(a) < key(b); });

  // The faces of a flat wall share a normal, and so one evaluation of the data.
  std::vector<WallShare> merged;
  for (const WallShare &share : shares)
    if (!merged.empty() && key(merged.back()) == key(share))
      merged.back().weight += share.weight;
    else
      merged.push_back(share);
  return merged;
}

namespace
{
using ShareIterator = std::vector<WallShare>::const_iterator;

/// Where Dirichlet parts meet, the boundary that is listed first wins, with the mean normal of its faces.
std::optional<WallShare> dirichlet_share(ShareIterator begin, ShareIterator end, const BoundaryTable &table,
                                         std::size_t species)
{
  std::optional<WallShare> winner;
  for (auto share = begin; share != end; ++share)
  {
    if (!table.condition(share->boundary_id, species).dirichlet)
      continue;
    const Boundary *const boundary = table.boundary(share->boundary_id, species);
    if (!winner || boundary < table.boundary(winner->boundary_id, species))
      winner = {share->node, share->boundary_id, 1, {}};
    if (boundary == table.boundary(winner->boundary_id, species))
      for (unsigned d = 0; d < 3; ++d)
        winner->normal[d] += std::abs(share->weight) * share->normal[d];
  }
  if (const double length = winner ? std::sqrt(dot(winner->normal, winner->normal)) : 0; length > 0)
    for (double &component : winner->normal)
      component /= length;
  return winner;
}

/// Where the data of a condition jump along the wall. Collective.
Sides sides_of(const Condition &condition, const Space &space, const std::vector<WallShare> &shares,
               const BoundaryTable &table, std::size_t species)
{
  std::vector<Formula> switches = condition.value.switches();
  for (const Formula &one : condition.alpha.switches())
    switches.push_back(one);
  if (switches.empty())
    return {};

  const auto is_wanted = [&](unsigned id) { return &table.condition(id, species) == &condition; };
  std::vector<double> areas(space.nodes().n_owned());
  for (const WallShare &share : shares)
    if (is_wanted(share.boundary_id))
      areas[space.nodes().halo.local(share.node)] += share.weight;
  return find_sides(PieceTree(space, is_wanted), switches, areas.data());
}
} // namespace

Walls::Walls(const Space &space, const std::vector<WallShare> &shares, const BoundaryTable &table,
             std::size_t species)
    : all_nodes(space.nodes())
{
  std::vector<WallShare> ordered, fluxes;
  for (auto begin = shares.begin(), end = begin; begin != shares.end(); begin = end)
  {
    end =
        std::find_if(begin, shares.end(), [&](const WallShare &share) { return share.node != begin->node; });
    if (const auto share = dirichlet_share(begin, end, table, species))
      ordered.push_back(*share);
    else
      fluxes.insert(fluxes.end(), begin, end);
  }
  n_dirichlet = ordered.size();
  ordered.insert(ordered.end(), fluxes.begin(), fluxes.end());

  std::map<const Condition *, std::vector<std::pair<std::size_t, const WallShare *>>> members;
  for (const WallShare &share : ordered)
  {
    const LocalIndex node = all_nodes.halo.local(share.node);
    if (nodes.empty() || nodes.back() != node)
      nodes.push_back(node);
    const Condition &condition = table.condition(share.boundary_id, species);
    if (!condition.value.is_zero() || !condition.alpha.is_zero())
      members[&condition].emplace_back(nodes.size() - 1, &share);
    data_vary |= condition.value.varies_in_time();
    alpha_varies |= condition.alpha.varies_in_time();
  }
  for (const Condition *condition : table.conditions(species))
  {
    const Sides at_jumps = sides_of(*condition, space, shares, table, species);
    std::vector<std::tuple<std::size_t, const WallShare *, Side>> entries;
    for (const auto &[slot, share] : members[condition])
    {
      const auto found = at_jumps.find(nodes[slot]);
      for (const Side &side :
           found != at_jumps.end() ? found->second : std::vector{Side{all_nodes.position(nodes[slot]), 1}})
        entries.emplace_back(slot, share, side);
    }

    Patch &patch = all_patches.emplace_back(
        Patch{condition, {}, {}, Fields(3, entries.size()), Fields(3, entries.size())});
    for (const auto &[slot, share, side] : entries)
    {
      for (unsigned d = 0; d < 3; ++d)
      {
        patch.positions[d][patch.slots.size()] = side.place[d];
        patch.normals[d][patch.slots.size()] = share->normal[d];
      }
      patch.slots.push_back(slot);
      patch.weights.push_back(side.share * share->weight);
    }
  }

  const Communicator &comm = all_nodes.comm();
  has_dirichlet = comm.any(n_dirichlet > 0);
  has_data = comm.any(
      std::any_of(members.begin(), members.end(), [](const auto &member) { return !member.second.empty(); }));
  has_flux = comm.any(!fluxes.empty());
  data_vary = comm.any(data_vary);
  alpha_varies = comm.any(alpha_varies);
  data(0);
}

const std::vector<double> &Walls::data(double t) const
{
  if (latest_time && (!data_vary || *latest_time == t))
    return latest_data;
  latest_data.assign(nodes.size(), 0);
  all_nodes.comm().together(
      [&]
      {
        for (const Patch &patch : all_patches)
        {
          std::vector<double> values(padded(patch.slots.size()));
          patch.condition->value.evaluate(patch.positions, &patch.normals, t, values.data());
          for (std::size_t k = 0; k < patch.slots.size(); ++k)
            latest_data[patch.slots[k]] +=
                patch.condition->dirichlet
                    ? values[k] * patch.weights[k]
                    : values[k] * patch.weights[k] / all_nodes.mass[nodes[patch.slots[k]]];
        }
      });
  latest_time = t;
  return latest_data;
}

std::vector<double> Walls::robin(double t) const
{
  std::vector<double> result(all_nodes.n_owned());
  all_nodes.comm().together(
      [&]
      {
        for (const Patch &patch : all_patches)
        {
          std::vector<double> values(padded(patch.slots.size()));
          patch.condition->alpha.evaluate(patch.positions, &patch.normals, t, values.data());
          for (std::size_t k = 0; k < patch.slots.size(); ++k)
            result[nodes[patch.slots[k]]] += values[k] * patch.weights[k];
        }
      });
  return result;
}

void Walls::add_fluxes(double t, double factor, double *rates) const
{
  const std::vector<double> &values = data(t);
  for (std::size_t slot = n_dirichlet; slot < values.size(); ++slot)
    rates[nodes[slot]] += factor * values[slot];
}

void Walls::set_dirichlet_values(double t, double *u) const
{
  if (!has_dirichlet)
    return;
  const std::vector<double> &values = data(t);
  for (std::size_t k = 0; k < n_dirichlet; ++k)
    u[nodes[k]] = values[k];
}
} // namespace rdsplit

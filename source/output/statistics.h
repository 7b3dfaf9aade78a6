#pragma once

#include "model/model.h"
#include "output/directory.h"
#include "output/probes.h"
#include "output/report/history.h"
#include "time/state.h"

namespace rdsplit
{
/// statistics.csv, which at every moment holds whole rows alone. Calls are collective.
class Statistics
{
public:
  Statistics(Directory &directory, const Model &model, std::vector<Vector3> probe_points);

  void mesh_changed(const Nodes &nodes);

  /// Goes on with the file of an earlier run, less the rows after `step`.
  void resume(std::uint64_t step, Messages &messages);

  /// Does nothing if the last row is that step's.
  void record(const Nodes &nodes, const State &state);

  /// For the report, on rank 0: the JSON object of the curves of the first `n_species` species and the steps.
  std::string curves(std::size_t n_species) const;

private:
  std::vector<double> measure(const Nodes &nodes, const State &state) const;
  void open();

  Directory &directory;
  const Model &model;
  std::vector<Vector3> probe_points;
  std::optional<Probes> probes;
  std::vector<std::string> columns;
  /// Where the columns of each species start.
  std::vector<std::size_t> first_columns;
  std::unique_ptr<File> file;
  std::optional<std::uint64_t> last_step;
  std::optional<History> history;
};
} // namespace rdsplit

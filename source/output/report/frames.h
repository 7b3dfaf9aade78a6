#pragma once

#include "input/settings.h"
#include "model/model.h"
#include "output/file.h"
#include "output/report/raster.h"
#include "time/state.h"

namespace rdsplit
{
/// The pictures of the report: the species, sampled on fixed grids at some of the output times. Their size
/// has a bound that no mesh and no number of species or times can break. Rank 0 holds them.
class Frames
{
public:
  Frames(const Settings &settings, const Model &model);

  /// The report shows the first species alone, if there are very many.
  std::size_t n_species() const { return n_shown; }

  void mesh_changed() { raster.reset(); }

  /// Adds a frame unless the last one is too near. Collective.
  void offer(const Nodes &nodes, const State &state);

  /// For a checkpoint.
  std::string save() const;
  void load(const std::string &bytes);

  /// All but the samples, which are too many to be copied about.
  std::string to_json() const;

  /// Appends a line of base64 for each picture.
  void append_samples(File &file) const;

private:
  /// Sample 0 lies outside the mesh; 1 to 65535 span `lowest` to `highest`.
  struct Picture
  {
    double lowest, highest;
    std::vector<std::uint16_t> samples;
  };
  struct Frame
  {
    double time;
    std::vector<Picture> pictures;
  };

  static Picture quantise(const std::vector<double> &values);
  void choose_grids(const Nodes &nodes);
  void drop_closest_frame();
  std::size_t n_pictures() const { return n_shown + (shows_cells ? 1 : 0); }
  double n_outputs() const;
  std::size_t capacity() const;

  const Settings &settings;
  const Model &model;
  std::size_t n_shown;
  bool shows_cells;
  std::vector<Grid> grids;
  std::optional<Raster> raster;
  std::vector<Frame> frames;
};
} // namespace rdsplit

#pragma once

#include "output/checkpoint/format.h"

namespace rdsplit
{
/// The newest checkpoint of a directory and the one before: which counts, and who may use it. Calls are
/// collective.
class Checkpoints
{
public:
  Checkpoints(Directory &directory, const Settings &settings, const Model &model, Messages &messages);

  bool exist() const;

  /// Throws an InputError if they are those of an unfinished run.
  void refuse_if_unfinished() const;

  /// Remembers the mesh before any adaptation.
  void identify(const Space &space);

  struct Restored
  {
    CheckpointHeader header;
    State state;
  };

  /// From the newest whole one. Throws an InputError if there is none, or if it is another problem's.
  Restored restore(Space &space);

  /// `header` brings what the checkpoint carries for the other output; `files` must reach the disk first.
  void write(CheckpointHeader header, const Space &space, const State &state,
             const std::vector<std::string> &files);

private:
  std::unique_ptr<CheckpointFile> open_newest_whole();
  void refuse_changes(const CheckpointHeader &header) const;
  InputError refusal(const std::string &cause, const Location &location = {}) const;
  InputError changed_mesh() const;

  Directory &directory;
  const Settings &settings;
  Messages &messages;
  Identity identity;
  bool newest_is_damaged = false;
};
} // namespace rdsplit

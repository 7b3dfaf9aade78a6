#pragma once

#include "base/communicator.h"

#include <array>
#include <csignal>

namespace rdsplit
{
/// While it lives, SIGINT and SIGTERM ask the run to stop after the step, and a limit on file size is an
/// error of the write instead of a signal. Another SIGINT, a second or more after the first, ends the process
/// at once.
class StopSignal
{
public:
  StopSignal();
  ~StopSignal();
  StopSignal(const StopSignal &) = delete;
  StopSignal &operator=(const StopSignal &) = delete;

  /// Whether any rank has had such a signal. Collective.
  bool requested(const Communicator &comm) const;

private:
  std::array<struct sigaction, 3> earlier_actions{};
};
} // namespace rdsplit

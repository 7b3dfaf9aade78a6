#include "output/stop_signal.h"

#include <atomic>
#include <ctime>

namespace rdsplit
{
namespace
{
constexpr std::array<int, 3> signals = {SIGINT, SIGTERM, SIGXFSZ};

/// In milliseconds of the monotonic clock; 0 before any signal.
std::atomic<long> time_of_first_signal{0};

void on_signal(int number)
{
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const long milliseconds = now.tv_sec * 1000 + now.tv_nsec / 1000000 + 1;
  // One request often arrives twice, as a signal to the process and one to its group.
  if (time_of_first_signal == 0)
    time_of_first_signal = milliseconds;
  else if (number == SIGINT && milliseconds - time_of_first_signal >= 1000)
  {
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
}
} // namespace

StopSignal::StopSignal()
{
  time_of_first_signal = 0;
  for (std::size_t i = 0; i < signals.size(); ++i)
  {
    struct sigaction action = {};
    action.sa_handler = signals[i] == SIGXFSZ ? SIG_IGN : on_signal;
    action.sa_flags = SA_RESTART;
    sigaction(signals[i], &action, &earlier_actions[i]);
  }
}

StopSignal::~StopSignal()
{
  for (std::size_t i = 0; i < signals.size(); ++i)
    sigaction(signals[i], &earlier_actions[i], nullptr);
}

bool StopSignal::requested(const Communicator &comm) const
{
  return comm.any(time_of_first_signal != 0);
}
} // namespace rdsplit

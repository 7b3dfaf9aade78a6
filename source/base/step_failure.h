#pragma once

#include <rdsplit/errors.h>

namespace rdsplit
{
/// A step that broke down, and that a shorter one may get through. Thrown on every rank.
class StepFailure : public RunError
{
public:
  using RunError::RunError;
};

/// Even the shortest step has failed. It is thrown on all ranks.
class StepsCollapsed : public RunError
{
public:
  using RunError::RunError;
};
} // namespace rdsplit

#pragma once

#include "base/communicator.h"

#include <rdsplit/fields.h>

#include <sundials/sundials_nvector.h>

namespace rdsplit
{
/// An N_Vector that holds Fields, so that SUNDIALS works on our layout with no copies and with this machine's
/// vector instructions. Its weighted norm is the maximum norm, since the tolerance holds for every node.
/// `comm` must outlive the vector and its clones.
N_Vector make_sundials_vector(Fields fields, const Communicator &comm, SUNContext context);

Fields &fields_of(N_Vector vector);
} // namespace rdsplit

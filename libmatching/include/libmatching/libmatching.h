// The whole public API.
#pragma once

#include "libmatching/budget.h"
#include "libmatching/decoder.h"
#include "libmatching/error_model.h"
#include "libmatching/estimator.h"
#include "libmatching/graph.h"
#include "libmatching/intervals.h"
#include "libmatching/noise.h"
#include "libmatching/older_decoders.h"
#include "libmatching/poll.h"
#include "libmatching/rate.h"
#include "libmatching/sampler.h"
#include "libmatching/shot_files.h"
#include "libmatching/stream_decoder.h"
#include "libmatching/types.h"

namespace libmatching {

/// The release, as "major.minor.patch".
LIBMATCHING_API const char* version();

/// What solves the syndrome graphs of local and all-pairs matching: "LEMON" or "built-in".
LIBMATCHING_API const char* syndrome_graph_solver();

}  // namespace libmatching

#pragma once

#include "decoders/stream/window.h"

namespace libmatching::detail {

/// Small syndromes that together are spread over all that a window reads. Each is that of some of its edges, which are
/// all finite, so it has a correction.
///
/// The last window is used once per shot, so in a long shot it would fall out of the processor's caches, and the answer
/// would come several times later. Decoding these in turn keeps it there.
Jagged<NodeId> make_warm_up_syndromes(const Window& window);

}  // namespace libmatching::detail

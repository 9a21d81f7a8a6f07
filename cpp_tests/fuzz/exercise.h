#pragma once

#include <vector>

#include "libmatching/libmatching.h"

namespace libmatching::testing {

/// Valid inputs may be far larger than this, but then only slow the fuzzer down.
inline constexpr std::size_t kMaxFuzzedSize = 300;

/// Decodes a few shots in each mode. Anything but success or an `Error` is a finding.
inline void exercise(const Graph& graph) {
    if (graph.num_nodes() > kMaxFuzzedSize || graph.num_fault_ids() > kMaxFuzzedSize) return;
    const Decoder decoder(Graph::deserialize(graph.serialize()));
    std::vector<std::uint8_t> prediction(decoder.num_fault_ids());
    std::vector<double> gaps(prediction.size());
    for (NodeId step = 1; step <= 3; ++step) {
        std::vector<NodeId> defects;
        for (NodeId node = step - 1; node < graph.num_nodes(); node += step) defects.push_back(node);
        try {
            decoder.decode(defects, prediction, {Method::kExact, 0, graph.has_correlations()});
            decoder.decode(defects, prediction, {Method::kLocal, 2});
            decoder.decode_with_gaps(defects, prediction, gaps);
            const std::vector<std::uint8_t> erasures(graph.num_columns(), step % 2);
            decoder.decode_with_gaps(defects, prediction, gaps, {Method::kExact, 0, graph.has_correlations()},
                                     {{}, {}, erasures});
        } catch (const Error&) {
            continue;
        }
    }
}

}  // namespace libmatching::testing

#pragma once

#include <sstream>

#include "libmatching/libmatching.h"
#include "util/packed_bits.h"

namespace libmatching::testing {

/// Two repetition codes of `width` checks each over some noisy rounds, with errors that flip an edge of both together.
/// Each has an observable.
inline ErrorModel rounds_model(int width, std::uint64_t rounds, double p) {
    std::ostringstream text;
    const auto add = [&](int u, int v, bool is_observed) {
        const auto piece = [&](int code) {
            return " D" + std::to_string(u + code * width) + (v < 0 ? "" : " D" + std::to_string(v + code * width)) +
                   (is_observed ? " L" + std::to_string(code) : "");
        };
        for (const std::string& targets : {piece(0), piece(1), piece(0) + " ^" + piece(1)}) {
            text << "error(" << p / 2 << ")" << targets << "\n";
        }
    };
    const auto add_layer = [&] {
        add(0, -1, true);
        for (int node = 0; node < width; ++node) add(node, node + 1 == width ? -1 : node + 1, false);
    };
    text << "repeat " << rounds << " {\n";
    add_layer();
    for (int node = 0; node < width; ++node) add(node, node + 2 * width, false);
    text << "shift_detectors " << 2 * width << "\n}\n";
    add_layer();
    return ErrorModel::parse(text.str());
}

}  // namespace libmatching::testing

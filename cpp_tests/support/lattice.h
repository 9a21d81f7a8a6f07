#pragma once

#include <sstream>
#include <vector>

#include "libmatching/libmatching.h"
#include "util/packed_bits.h"

namespace libmatching::testing {

/// Two square lattices with boundaries left and right, and errors that flip an edge of each together.
inline ErrorModel lattice_model(int size, double p) {
    std::ostringstream text;
    const int area = size * size;
    const auto add = [&](int u, int v, const char* observable) {
        const auto piece = [&](int shift) {
            return " D" + std::to_string(u + shift) + (v < 0 ? "" : " D" + std::to_string(v + shift));
        };
        text << "error(" << p << ")" << piece(0) << observable << "\nerror(" << p << ")" << piece(area) << "\nerror("
             << p << ")" << piece(0) << observable << " ^" << piece(area) << "\n";
    };
    for (int node = 0; node < area; ++node) {
        if (node % size == 0) add(node, -1, " L0");
        add(node, node % size == size - 1 ? -1 : node + 1, "");
        if (node + size < area) add(node, node + size, "");
    }
    return ErrorModel::parse(text.str());
}

/// Seeded shots of a graph, and buffers to decode them into.
struct Shots {
    Shots(const Graph& graph, std::size_t count)
        : width(bytes_for(graph.num_nodes())), bits(count * width), actual(count), predictions(count), weights(count) {
        const auto sampler = GraphNoise::from_graph(graph);
        if (sampler) sampler->sample(1, count, bits.data(), actual.data());
    }

    Batch batch(std::size_t threads = 1) {
        Batch batch;
        batch.num_shots = weights.size();
        batch.shots = bits.data();
        batch.bytes_per_shot = width;
        batch.predictions = predictions.data();
        batch.weights = weights.data();
        batch.threads = threads;
        return batch;
    }

    std::vector<NodeId> defects(std::size_t shot) const {
        std::vector<NodeId> nodes;
        for (NodeId node = 0; node < 8 * width; ++node) {
            if (detail::get_bit(&bits[shot * width], node)) nodes.push_back(node);
        }
        return nodes;
    }

    std::size_t width;
    std::vector<std::uint8_t> bits, actual, predictions;
    std::vector<double> weights;
};

}  // namespace libmatching::testing

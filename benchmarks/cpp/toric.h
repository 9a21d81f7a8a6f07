#pragma once

#include <benchmark/benchmark.h>

#include <chrono>
#include <vector>

#include "libmatching/libmatching.h"
#include "util/packed_bits.h"

namespace libmatching::benchmarks {

/// A toric code with perfect measurements (two dimensions) or noisy ones (three), and a supply of new shots.
class Toric {
  public:
    /// The benchmark's first three arguments are the dimensions, L, and p in thousandths.
    explicit Toric(const benchmark::State& state)
        : graph_(make_graph(state.range(0), static_cast<NodeId>(state.range(1)),
                            static_cast<double>(state.range(2)) / 1000)),
          sampler_(GraphNoise::from_graph(graph_)),
          decoder_(graph_),
          syndrome_(bytes_for(graph_.num_nodes())),
          prediction_(graph_.num_fault_ids()) {}

    /// Samples a shot, and returns the seconds that decoding it took.
    double time_new_shot(const DecodeOptions& options) {
        if (sampler_) sampler_->sample(seed_++, 1, syndrome_.data(), prediction_.data());
        defects_.clear();
        for (NodeId node = 0; node < graph_.num_nodes(); ++node) {
            if (detail::get_bit(syndrome_.data(), node)) defects_.push_back(node);
        }
        const auto start = std::chrono::steady_clock::now();
        benchmark::DoNotOptimize(decoder_.decode(defects_, prediction_, options));
        return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    }

    void warm_up(const DecodeOptions& options, double seconds) {
        while (seconds > 0) seconds -= time_new_shot(options);
    }

  private:
    static Graph make_graph(std::int64_t dimensions, NodeId size, double p) {
        const NodeId area = size * size;
        const NodeId num_nodes = dimensions == 3 ? area * size : area;
        const auto crossing = [](bool crosses, FaultId id) {
            return crosses ? std::vector{id} : std::vector<FaultId>();
        };
        Graph graph;
        for (NodeId node = 0; node < num_nodes; ++node) {
            const NodeId column = node % size;
            const NodeId place = node % area;
            graph.add_edge({node, node - column + (column + 1) % size, 1, crossing(column == 0, 0), p});
            graph.add_edge({node, node - place + (place + size) % area, 1, crossing(place < size, 1), p});
            if (node + area < num_nodes) graph.add_edge({node, node + area, 1, {}, p});
        }
        return graph;
    }

    Graph graph_;
    std::optional<GraphNoise> sampler_;
    Decoder decoder_;
    std::uint64_t seed_ = 0;
    std::vector<std::uint8_t> syndrome_;
    std::vector<NodeId> defects_;
    std::vector<std::uint8_t> prediction_;
};

}  // namespace libmatching::benchmarks

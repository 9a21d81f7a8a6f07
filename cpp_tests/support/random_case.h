// Seeded random graphs and shots that favour the awkward, and a brute-force solver for the smallest.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <random>
#include <string>
#include <vector>

#include "libmatching/libmatching.h"

namespace libmatching::testing {

inline constexpr double kInf = std::numeric_limits<double>::infinity();

/// How many shots a test of exactness takes. Set LIBMATCHING_CASES for a longer run, or a shorter.
inline std::size_t num_cases() {
    const char* cases = std::getenv("LIBMATCHING_CASES");
    return cases != nullptr ? std::stoull(cases) : 10000;
}

class RandomCase {
  public:
    /// A graph of up to `max_nodes` nodes. Weights are multiples of 2^-10, so sums are exact.
    RandomCase(std::uint64_t seed, std::uint32_t max_nodes, bool has_equal_weights = false) : random_(seed) {
        const std::uint32_t size = 1 + below(max_nodes);
        weight_style_ = below(6) * static_cast<std::uint32_t>(!has_equal_weights);
        num_fault_ids_ = chance(0.8) ? 1 + below(3) : 70;
        flat_ = chance(0.5);
        unobserved_ = chance(0.7) ? 0 : 2 + below(2);
        graph.ensure_num_nodes(size);
        graph.ensure_num_fault_ids(num_fault_ids_);
        add_shape(size);
        const double boundary_share = chance(0.4) ? 0 : uniform() * uniform();
        for (NodeId u = 0; u < size; ++u) {
            if (chance(boundary_share)) add(u, kBoundary);
        }
        if (chance(0.2)) graph.set_boundary_nodes({below(size), below(size)});
    }

    std::uint32_t below(std::size_t limit) { return static_cast<std::uint32_t>(random_() % limit); }
    double uniform() { return static_cast<double>(random_() >> 11) * 0x1p-53; }
    bool chance(double probability) { return uniform() < probability; }

    double weight() {
        switch (weight_style_) {
            case 0:
                return 1;
            case 1:
                return 1 + below(3);
            case 2:
                return below(2) * (1 + below(4));
            case 3:
                return chance(0.1) ? kInf : static_cast<double>(below(12)) - 3;
            case 4:
                return std::ldexp(1 + below(7), static_cast<int>(below(14)) - 5);
            default:
                return (1 + below(1 << 13)) * 0x1p-10;
        }
    }

    /// Mostly the syndrome of a random error; sometimes any set of nodes, which may have no solution.
    std::vector<NodeId> defects() {
        const double rate = uniform() * (chance(0.5) ? 0.5 : 0.1);
        std::vector<EdgeId> error;
        for (EdgeId id = 0; id < graph.edges().size(); ++id) {
            if (chance(rate)) error.push_back(id);
        }
        if (chance(0.75)) return syndrome_of(error);
        std::vector<NodeId> nodes;
        for (NodeId node = 0; node < graph.num_nodes(); ++node) {
            if (chance(2 * rate) && graph.boundary_nodes().count(node) == 0) nodes.push_back(node);
        }
        return nodes;
    }

    std::vector<NodeId> syndrome_of(const std::vector<EdgeId>& edges) const {
        std::vector<std::uint8_t> fired(graph.num_nodes());
        for (const EdgeId id : edges) {
            const Edge& edge = graph.edges()[id];
            fired[edge.u] ^= 1;
            if (edge.v != kBoundary) fired[edge.v] ^= 1;
        }
        std::vector<NodeId> nodes;
        for (NodeId node = 0; node < fired.size(); ++node) {
            if (fired[node] != 0 && graph.boundary_nodes().count(node) == 0) nodes.push_back(node);
        }
        return nodes;
    }

    std::vector<std::uint8_t> faults_of(const std::vector<EdgeId>& edges) const {
        std::vector<std::uint8_t> faults(num_fault_ids_);
        for (const EdgeId id : edges) {
            for (const FaultId fault : graph.edges()[id].fault_ids) faults[fault] ^= 1;
        }
        return faults;
    }

    double weight_of(const std::vector<EdgeId>& edges) const {
        double total = 0;
        for (const EdgeId id : edges) total += graph.edges()[id].weight;
        return total;
    }

    /// Visits every set of edges with this syndrome. For graphs of a dozen edges.
    template <class Visit>
    void for_each_correction(const std::vector<NodeId>& defects, Visit visit) const {
        std::vector<EdgeId> edges;
        for (std::uint32_t subset = 0; subset >> graph.edges().size() == 0; ++subset) {
            edges.clear();
            for (EdgeId id = 0; id < graph.edges().size(); ++id) {
                if ((subset >> id & 1) != 0) edges.push_back(id);
            }
            if (syndrome_of(edges) == defects) visit(edges);
        }
    }

    /// Whether no cycle flips a fault id, so that gaps are exact.
    bool is_flat() const { return flat_; }

    Graph graph;

  private:
    void add_shape(std::uint32_t size) {
        const std::uint32_t shape = below(5);
        const std::uint32_t width = 1 + below(static_cast<std::size_t>(std::sqrt(size)) + 1);
        const std::uint32_t components = 1 + below(3);
        const double missing = chance(0.5) ? 0 : 0.3;
        for (NodeId u = 0; u < size; ++u) {
            std::vector<NodeId> others;
            if (shape == 0) others = {(u + 1) % size, (u + width) % size};  // A torus.
            if (shape == 1) others = {0, chance(0.3) ? below(size) : 0};    // A hub.
            if (shape == 2) others = {below(size), below(size), below(size)};
            if (shape == 3) others = {u + components, u + components * (1 + below(4))};
            if (shape == 4) others = {u + 1, u + width, u + width + 1};
            for (const NodeId v : others) {
                if (v < size && !chance(missing)) add(u, v);
            }
        }
    }

    void add(NodeId u, NodeId v) {
        if (unobserved_ != 0 && v != kBoundary && u % unobserved_ != v % unobserved_) return;
        std::vector<FaultId> faults;
        for (FaultId id = 0; id < num_fault_ids_ && (unobserved_ == 0 || u % unobserved_ == 0); ++id) {
            const auto side = [&](NodeId node) { return (node * 2654435761U >> (id % 29) & 1) != 0; };
            if (flat_ && v != kBoundary ? side(u) != side(v) : chance(0.3)) faults.push_back(id);
        }
        graph.add_edge({u, v, weight(), faults}, Merge::kKeepOriginal);
    }

    std::mt19937_64 random_;
    std::uint32_t weight_style_;
    std::uint32_t num_fault_ids_;
    bool flat_;
    std::uint32_t unobserved_;  ///< If not 0, the nodes fall into this many parts, and only one flips fault ids.
};

/// The weight that `decode` returns; infinity if it finds no solution.
template <class Decode>
double weight_or_infinity(Decode decode) {
    try {
        return decode();
    } catch (const NoSolution&) {
        return kInf;
    }
}

}  // namespace libmatching::testing

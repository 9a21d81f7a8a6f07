#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <random>

#include "libmatching/noise.h"
#include "matcher/graph/graph_data.h"
#include "util/jagged.h"
#include "util/packed_bits.h"

namespace libmatching {

using namespace detail;

struct GraphNoise::Impl {
    /// Errors whose probabilities are within a factor of two. Candidates are drawn at the highest, by
    /// skipping geometric gaps, and each is then kept with the ratio of its own to that.
    struct Band {
        double highest = 0;
        std::vector<std::uint32_t> errors;
    };

    Impl(std::size_t num_nodes, std::size_t num_fault_ids) : num_nodes_(num_nodes), num_fault_ids_(num_fault_ids) {}
    void add(double probability, Span<const NodeId> nodes, Span<const FaultId> faults);
    void sample(std::uint64_t seed, std::size_t num_shots, std::uint8_t* syndromes, std::uint8_t* faults) const;

    std::size_t num_nodes_;
    std::size_t num_fault_ids_;
    std::vector<double> probabilities_;
    Jagged<NodeId> nodes_;
    Jagged<FaultId> faults_;
    std::map<int, Band> bands_;  ///< By binary exponent.
};

std::size_t GraphNoise::num_nodes() const {
    return impl_->num_nodes_;
}

std::size_t GraphNoise::num_fault_ids() const {
    return impl_->num_fault_ids_;
}

void GraphNoise::sample(std::uint64_t seed, std::size_t num_shots, std::uint8_t* syndromes,
                        std::uint8_t* faults) const {
    impl_->sample(seed, num_shots, syndromes, faults);
}

std::optional<GraphNoise> GraphNoise::from_graph(const Graph& graph) {
    Impl sampler(graph.num_nodes(), graph.num_fault_ids());
    std::vector<NodeId> detectors;
    const auto add = [&](double probability, Span<const NodeId> nodes, Span<const FaultId> faults) {
        detectors.clear();
        for (const NodeId node : nodes) {
            if (node != kBoundary && graph.boundary_nodes().count(node) == 0) detectors.push_back(node);
        }
        sampler.add(probability, detectors, faults);
    };
    for (const Edge& edge : graph.edges()) {
        if (edge.error_probability < 0) return std::nullopt;
        add(edge.error_probability, std::array<NodeId, 2>{edge.u, edge.v}, edge.fault_ids);
    }
    for (const auto& error : GraphData::of(graph).fixed_errors) {
        if (!(error.probability >= 0 && error.probability <= 1)) return std::nullopt;
        add(error.probability, error.symptom.detectors, error.symptom.observables);
    }
    return GraphNoise(std::make_shared<const Impl>(std::move(sampler)));
}

void GraphNoise::Impl::add(double probability, Span<const NodeId> nodes, Span<const FaultId> faults) {
    if (probability == 0) return;
    Band& band = bands_[std::ilogb(probability)];
    band.highest = std::max(band.highest, probability);
    band.errors.push_back(static_cast<std::uint32_t>(probabilities_.size()));
    probabilities_.push_back(probability);
    nodes_.push_back(nodes);
    faults_.push_back(faults);
}

void GraphNoise::Impl::sample(std::uint64_t seed, std::size_t num_shots, std::uint8_t* syndromes,
                              std::uint8_t* faults) const {
    const std::size_t syndrome_bytes = bytes_for(num_nodes_);
    const std::size_t fault_bytes = bytes_for(num_fault_ids_);
    std::fill_n(syndromes, num_shots * syndrome_bytes, 0);
    std::fill_n(faults, num_shots * fault_bytes, 0);
    // The standard fixes this engine's output but not its distributions', so the conversion is spelled out.
    std::mt19937_64 random(seed);
    const auto uniform = [&] { return (static_cast<double>(random() >> 12) + 0.5) * 0x1p-52; };
    for (const auto& [exponent, band] : bands_) {
        const double gap_per_log = 1 / std::log1p(-band.highest);
        const auto gap = [&] {
            return static_cast<std::uint64_t>(std::min(std::log(uniform()) * gap_per_log, 0x1p62));
        };
        std::uint64_t next = gap();
        for (std::size_t shot = 0; shot < num_shots; ++shot, next -= band.errors.size()) {
            for (; next < band.errors.size(); next += 1 + gap()) {
                const std::uint32_t error = band.errors[next];
                if (probabilities_[error] < band.highest && uniform() * band.highest >= probabilities_[error]) continue;
                for (const NodeId node : nodes_[error]) flip_bit(syndromes + shot * syndrome_bytes, node);
                for (const FaultId id : faults_[error]) flip_bit(faults + shot * fault_bytes, id);
            }
        }
    }
}

}  // namespace libmatching

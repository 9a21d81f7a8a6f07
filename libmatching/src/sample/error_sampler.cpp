#include "sample/error_sampler.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <random>

#include "graph/graph_internals.h"
#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching::detail {

std::optional<ErrorSampler> ErrorSampler::from_graph(const Graph& graph) {
    ErrorSampler sampler(graph.num_nodes(), graph.num_fault_ids());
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
    for (const auto& error : GraphInternals::fixed_errors(graph)) {
        if (!(error.probability >= 0 && error.probability <= 1)) return std::nullopt;
        add(error.probability, error.symptom.detectors, error.symptom.observables);
    }
    return sampler;
}

ErrorSampler ErrorSampler::from_matrices(const SparseMatrix& checks, const SparseMatrix& faults,
                                         Span<const double> probabilities) {
    check_sparse_matrix(checks, "check matrix");
    check_sparse_matrix(faults, "faults matrix");
    if (checks.num_columns() != probabilities.size() || faults.num_columns() != probabilities.size()) {
        throw InvalidInput("the check matrix, the faults matrix and the probabilities must have as many columns");
    }
    ErrorSampler sampler(checks.num_rows, faults.num_rows);
    const auto ids = [](Span<const std::int64_t> rows) { return std::vector<std::uint32_t>(rows.begin(), rows.end()); };
    for (std::size_t column = 0; column < probabilities.size(); ++column) {
        if (!(probabilities[column] >= 0 && probabilities[column] <= 1)) {
            throw InvalidInput(message("column ", column, " has probability ", probabilities[column]));
        }
        sampler.add(probabilities[column], ids(column_of(checks, column)), ids(column_of(faults, column)));
    }
    return sampler;
}

void ErrorSampler::add(double probability, Span<const NodeId> nodes, Span<const FaultId> faults) {
    if (probability == 0) return;
    Band& band = bands_[std::ilogb(probability)];
    band.highest = std::max(band.highest, probability);
    band.errors.push_back(static_cast<std::uint32_t>(probabilities_.size()));
    probabilities_.push_back(probability);
    nodes_.push_back(nodes);
    faults_.push_back(faults);
}

void ErrorSampler::sample(std::uint64_t seed, std::size_t num_shots, std::uint8_t* syndromes,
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

}  // namespace libmatching::detail

#include "libmatching/decoder.h"

#include <optional>

#include "decode/options.h"
#include "libmatching/libmatching.h"
#include "matching/matching_engine.h"

namespace libmatching {

using detail::MatchingEngine;
using detail::ShotDecoder;

struct Decoder::Impl {
    // A graph with correlations has two sets of weights, whose rows share the budget.
    Impl(const Graph& graph, std::size_t budget) : plain(graph, false, graph.has_correlations() ? budget / 2 : budget) {
        if (graph.has_correlations()) correlated.emplace(graph, true, budget / 2);
    }

    /// Checks the options, and returns the engine for them.
    const MatchingEngine& engine(const DecodeOptions& options, bool with_gaps) const {
        detail::check_options(options, with_gaps);
        if (!options.correlations) return plain;
        if (!correlated) {
            throw InvalidInput(
                "correlated matching needs a graph loaded from an error model with correlations enabled "
                "(enable_correlations=True)");
        }
        return *correlated;
    }

    MatchingEngine plain;
    std::optional<MatchingEngine> correlated;
};

Decoder::Decoder(const Graph& graph, std::size_t row_budget_bytes)
    : impl_(std::make_unique<Impl>(graph, row_budget_bytes)) {}
Decoder::Decoder(Decoder&& other) noexcept = default;
Decoder& Decoder::operator=(Decoder&& other) noexcept = default;
Decoder::~Decoder() = default;

std::size_t Decoder::num_nodes() const {
    return impl_->plain.graph().topology.num_nodes();
}

std::size_t Decoder::num_edges() const {
    return impl_->plain.graph().topology.num_edges();
}

std::size_t Decoder::num_fault_ids() const {
    return impl_->plain.graph().num_fault_ids;
}

double Decoder::decode(Span<const NodeId> defects, Span<std::uint8_t> prediction, const DecodeOptions& options,
                       const ShotWeights& weights) const {
    detail::check_one_per_fault_id("prediction", prediction.size(), num_fault_ids());
    return impl_->engine(options, false)
        .decode_one(defects, options, weights, {/*weight=*/true},
                    [&](ShotDecoder& solved) { detail::write_single_prediction(solved, prediction); });
}

void Decoder::predict(Span<const NodeId> defects, Span<std::uint8_t> prediction, const DecodeOptions& options,
                      const ShotWeights& weights) const {
    detail::check_one_per_fault_id("prediction", prediction.size(), num_fault_ids());
    impl_->engine(options, false).decode_one(defects, options, weights, {}, [&](ShotDecoder& solved) {
        detail::write_single_prediction(solved, prediction);
    });
}

double Decoder::decode_with_gaps(Span<const NodeId> defects, Span<std::uint8_t> prediction, Span<double> gaps,
                                 const DecodeOptions& options, const ShotWeights& weights) const {
    detail::check_one_per_fault_id("prediction", prediction.size(), num_fault_ids());
    detail::check_one_per_fault_id("gaps", gaps.size(), num_fault_ids());
    return impl_->engine(options, true)
        .decode_one(defects, options, weights, {/*weight=*/true, /*gaps=*/true}, [&](ShotDecoder& solved) {
            detail::write_single_prediction(solved, prediction);
            solved.write_gaps(options.max_gap, gaps.data());
        });
}

double Decoder::decode_to_edges(Span<const NodeId> defects, std::vector<EdgeId>& edges, const DecodeOptions& options,
                                const ShotWeights& weights) const {
    return impl_->engine(options, false)
        .decode_one(defects, options, weights, {/*weight=*/true, /*gaps=*/false, /*edges=*/true},
                    [&](ShotDecoder& solved) { solved.write_edges(edges); });
}

double Decoder::decode_to_pairs(Span<const NodeId> defects, std::vector<std::pair<NodeId, NodeId>>& pairs,
                                const DecodeOptions& options, const ShotWeights& weights) const {
    return impl_->engine(options, false)
        .decode_one(defects, options, weights, {/*weight=*/true, /*gaps=*/false, /*edges=*/false, /*pairs=*/true},
                    [&](ShotDecoder& solved) { solved.write_pairs(pairs); });
}

void Decoder::decode_batch(const Batch& batch, const DecodeOptions& options, const BatchExtras& extras) const {
    impl_->engine(options, extras.gaps != nullptr).decode_batch(batch, {options, extras});
}

void Decoder::precompute_all_pairs() const {
    impl_->plain.prepare({{Method::kAllPairs}, {}});
}

const char* version() {
    return LIBMATCHING_VERSION;
}

}  // namespace libmatching

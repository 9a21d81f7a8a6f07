#include "decoders/decoder/kinds.h"

#include "decoders/belief/belief_engine.h"
#include "decoders/ensemble/ensemble_engine.h"
#include "decoders/matching/matching_engine.h"
#include "util/message.h"

namespace libmatching::detail {
namespace {

template <bool kCorrelated>
Graph matching_graph(const ErrorModel& model) {
    return Graph::from_error_model(model, kCorrelated);
}

template <bool kCorrelated>
std::unique_ptr<const Engine> matching_engine(const Graph& graph, const DecoderChoice& /*choice*/, std::size_t budget) {
    return std::make_unique<MatchingEngine>(graph, kCorrelated, budget);
}

std::unique_ptr<const Engine> belief_engine(const Graph& graph, const DecoderChoice& choice, std::size_t /*budget*/) {
    return std::make_unique<BeliefEngine>(graph, choice.max_iterations);
}

std::unique_ptr<const Engine> ensemble_engine(const Graph& graph, const DecoderChoice& choice, std::size_t budget) {
    return std::make_unique<EnsembleEngine>(graph, choice.members, choice.seed, budget);
}

}  // namespace

const std::array<DecoderTraits, 4> kDecoderTraits = {{
    {"matching", "plain matching", true, false, true, Reach::kRegion, matching_graph<false>, matching_engine<false>},
    {"correlated", "correlated matching", true, true, true, Reach::kNeighbours, matching_graph<true>,
     matching_engine<true>},
    {"belief", "belief-matching", false, true, false, Reach::kAll, BeliefEngine::graph_of, belief_engine},
    {"ensemble", "ensemble matching", false, true, true, Reach::kAll, EnsembleEngine::graph_of, ensemble_engine},
}};

const DecoderTraits& traits_of(DecoderKind kind) {
    check_enum(kind, DecoderKind::kEnsemble, "DecoderKind");
    return kDecoderTraits[static_cast<std::size_t>(kind)];
}

}  // namespace libmatching::detail

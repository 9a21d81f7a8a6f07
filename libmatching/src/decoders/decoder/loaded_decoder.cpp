#include "decoders/decoder/loaded_decoder.h"

#include "decoders/decoder/options.h"
#include "decoders/regions/region_engine.h"
#include "matcher/graph/graph_data.h"
#include "matcher/graph/model_graph.h"
#include "model/compound/compound_graph.h"
#include "model/errors/model_internals.h"
#include "util/message.h"

namespace libmatching::detail {

namespace {

/// The warnings of a model's one graph, but for those of lost distance, which send their reader to a `Decoder`.
std::vector<std::string> warnings_of(Graph& graph, const DecoderTraits& traits) {
    GraphData::of(graph).num_errors_with_new_edges = 0;
    GraphData::of(graph).lost_distance = LostDistance::kUnlikely;
    return warnings_for_decoder(graph, traits.uses_correlations);
}

std::string warning_of_lost_distance(const ErrorModel& decomposed, const std::vector<FaultId>& observables) {
    const std::size_t count = decomposed.num_errors_with_new_edges();
    const std::string which =
        observables.size() == decomposed.num_observables() || observables.empty()
            ? "the observables have"
            : message(observables.size(), " observable(s), from number ", observables[0], ", have");
    return message(count > 0 ? message(count, " error(s) cannot be split into edges that other errors flip")
                             : "many errors flip three or more detectors of one graph",
                   ", and ", which,
                   " no region in which they are edges, so the code's distance may be lost; correlated matching, "
                   "belief-matching and the ensemble cope with that much better than plain matching");
}

/// The summed probabilities of the plain errors, and of the compound ones, that an engine gets wrong alone.
std::array<double, 2> wrong_alone(const Engine& engine, const DecodeOptions& options, const CompoundGraph& compound) {
    const auto first_observable = static_cast<Target>(compound.model.num_detectors());
    std::vector<std::uint8_t> mistakes(compound.model.num_observables());
    std::array<double, 2> sums = {};
    Poller poller;
    for (std::size_t error = 0; error < compound.errors.size(); ++error, poller.count_step()) {
        const Span<const Target> targets = compound.errors.targets[error];
        const Target* const observables = std::lower_bound(targets.begin(), targets.end(), first_observable);
        const Span<const NodeId> defects(targets.data(), static_cast<std::size_t>(observables - targets.begin()));
        bool is_wrong = true;
        try {
            engine.decode_one({defects, options, {}, {}, mistakes, nullptr});
            std::for_each(observables, targets.end(), [&](Target target) { mistakes[target - first_observable] ^= 1; });
            is_wrong = std::count(mistakes.begin(), mistakes.end(), 1) > 0;
        } catch (const NoSolution&) {
            is_wrong = true;
        }
        sums[error >= compound.num_plain] += is_wrong ? compound.errors.probabilities[error] : 0;
    }
    return sums;
}

}  // namespace

LoadedDecoder::LoadedDecoder(const ErrorModel& source, const DecoderChoice& chosen)
    : choice(chosen), traits(traits_of(chosen.kind)), model(source) {
    options_of(choice);
    const ErrorModel decomposed = source.decomposed();
    const bool has_new_edges = decomposed.num_errors_with_new_edges() > 0;
    RegionDecompositions regions =
        has_new_edges ? decompose_by_regions(decomposed, traits.reach) : RegionDecompositions();
    if (!regions.decompositions.empty()) {
        load_by_regions(source, std::move(regions.decompositions));
        if (!regions.without_region.empty())
            warnings.push_back(warning_of_lost_distance(decomposed, regions.without_region));
        return;
    }
    Graph own = traits.graph_of(source);
    const bool is_judged = has_new_edges || ModelInternals::is_decomposed(source);
    const LostDistance bad = is_judged ? GraphData::of(own).lost_distance : chance_of_lost_distance(decomposed, own);
    // The other kinds weigh whole errors, which mends a bad decomposition into known edges better than regions do.
    if (bad == LostDistance::kLikely || (bad == LostDistance::kPossible && traits.has_edges)) {
        regions = decompose_by_regions(decomposed, traits.reach);
    }
    if (traits.has_edges && !regions.decompositions.empty()) {
        load_by_regions(source, std::move(regions.decompositions));
    } else {
        warnings = warnings_of(own, traits);
        has_heralds = GraphData::of(own).has_heralds;
        engine = traits.engine_on(own, choice, kDefaultRowBudget);
        if (try_compound_graph(source)) return;
    }
    // Hyperedges that are left out have a warning already.
    const bool lacks_region = bad == LostDistance::kLikely && !regions.without_region.empty();
    if (source.num_errors_with_new_edges() > 0 || (lacks_region && own.num_hyperedges_left_out() == 0)) {
        warnings.push_back(warning_of_lost_distance(decomposed, regions.without_region));
    }
}

/// Takes it in place of the engine, if it gets single errors wrong less often. Returns whether it has, and no plain
/// error is among those. The kinds without edges weigh whole errors, some of which that graph leaves out.
bool LoadedDecoder::try_compound_graph(const ErrorModel& source) {
    if (!traits.has_edges || has_heralds || source.postselected_detectors().empty()) return false;
    if (!ModelInternals::is_decomposed(source)) return false;  // The caller wants hyperedges left out.
    const bool is_a_graph = source.num_errors_with_new_edges() == 0 &&
                            ModelInternals::as_written(source).decomposed().num_errors_with_new_edges() == 0;
    if (is_a_graph) return false;
    const std::optional<CompoundGraph> compound = CompoundGraph::of(source);
    if (!compound) return false;
    std::unique_ptr<const Engine> other = traits.engine_on(traits.graph_of(compound->model), choice, kDefaultRowBudget);
    const DecodeOptions options{Method::kExact, kDefaultNumNeighbours, traits.has_two_passes()};
    const std::array<double, 2> before = wrong_alone(*engine, options, *compound);
    const std::array<double, 2> after = wrong_alone(*other, options, *compound);
    if (!(after[0] + after[1] < before[0] + before[1])) return false;
    engine = std::move(other);
    uses_compound_graph = true;
    return after[0] == 0;
}

void LoadedDecoder::load_by_regions(const ErrorModel& source, std::vector<ObservableDecomposition> decompositions) {
    std::vector<RegionEngine::Member> members;
    const std::size_t row_budget = kDefaultRowBudget / decompositions.size();
    for (; !decompositions.empty(); decompositions.pop_back()) {
        const Graph own = traits.graph_of(decompositions.back().model);
        members.push_back({traits.engine_on(own, choice, row_budget), decompositions.back().observables});
    }
    Graph one = Graph::from_error_model(source);
    GraphData::of(one).num_hyperedges_left_out = 0;
    warnings = warnings_of(one, traits);
    has_heralds = GraphData::of(one).has_heralds;
    engine = std::make_unique<RegionEngine>(one, std::move(members));
    uses_regions = true;
}

const Graph& LoadedDecoder::graph() const {
    if (!model) throw InvalidInput("a decoder that is made from a graph does not keep it");
    check_has_edges("per-shot weights");
    return graph_.get([&] { return traits.graph_of(*model); });
}

const MatchingEngine& LoadedDecoder::engine_with_edges(const DecodeOptions& options) const {
    if (!uses_regions && !uses_compound_graph) return static_cast<const MatchingEngine&>(engine_for(options));
    return on_one_graph_.get([&] { return MatchingEngine(graph(), options.correlations, kDefaultRowBudget); });
}

// A graph with correlations has two sets of weights, whose rows share the budget.
LoadedDecoder::LoadedDecoder(const Graph& source, std::size_t row_budget_bytes)
    : traits(traits_of(DecoderKind::kMatching)),
      engine(std::make_unique<MatchingEngine>(source, false, row_budget_bytes / (source.has_correlations() ? 2 : 1))) {
    if (source.has_correlations()) correlated = std::make_unique<MatchingEngine>(source, true, row_budget_bytes / 2);
}

DecodeOptions LoadedDecoder::options_for(DecodeOptions given, bool with_gaps) const {
    if (given.correlations && !correlated && !traits.has_two_passes()) {
        throw InvalidInput(model ? "a decoder's kind is fixed when it is made; make one of the kind named correlated"
                                 : "correlated matching needs a graph loaded from an error model with correlations "
                                   "enabled (enable_correlations=True)");
    }
    if (given.method == Method::kExact) {
        given.method = choice.method;
        given.num_neighbours = choice.num_neighbours;
    } else {
        check_has_edges("local and all-pairs matching");
    }
    given.correlations |= traits.has_two_passes();
    check_options(given, with_gaps);
    return given;
}

void LoadedDecoder::check_has_edges(const char* what) const {
    if (traits.has_edges) return;
    throw InvalidInput(message("only the decoders named matching and correlated take ", what));
}

}  // namespace libmatching::detail

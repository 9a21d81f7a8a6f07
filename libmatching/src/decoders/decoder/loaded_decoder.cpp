#include "decoders/decoder/loaded_decoder.h"

#include "decoders/decoder/options.h"
#include "decoders/regions/region_engine.h"
#include "matcher/graph/graph_data.h"
#include "matcher/graph/model_graph.h"
#include "model/compound/compound_graph.h"
#include "model/errors/leakage.h"
#include "model/errors/model_internals.h"
#include "util/message.h"

namespace libmatching::detail {

namespace {

/// The warnings of a model's one graph, but for those of lost distance, which send their reader to a `Decoder`.
std::vector<std::string> warnings_of(Graph& graph, const DecoderChoice& choice) {
    GraphData::of(graph).num_errors_with_new_edges = 0;
    GraphData::of(graph).lost_distance = LostDistance::kUnlikely;
    std::vector<std::string> warnings = graph.warnings(/*with_correlations=*/true);
    if (GraphData::of(graph).has_heralds && choice.method == Method::kAllPairs)
        warnings.emplace_back(
            "the model has heralds, which the all-pairs method ignores; choose the exact one to use them");
    return warnings;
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

LoadedDecoder::LoadedDecoder(const ErrorModel& written, const DecoderChoice& chosen,
                             const std::vector<double>* own_probabilities)
    : choice(chosen), traits(traits_of(chosen.kind)), model(written), own_probabilities_(own_probabilities) {
    options_of(choice);
    const ErrorModel source = with_leakage_converted(written);
    const bool traces = own_probabilities != nullptr;
    const ErrorModel decomposed = source.decomposed();
    const bool has_new_edges = decomposed.num_errors_with_new_edges() > 0;
    RegionDecompositions regions =
        has_new_edges ? decompose_by_regions(decomposed, traits.reach, traces) : RegionDecompositions();
    if (!regions.decompositions.empty()) {
        load_by_regions(source, std::move(regions.decompositions));
        if (!regions.without_region.empty())
            warnings.push_back(warning_of_lost_distance(decomposed, regions.without_region));
        return;
    }
    Graph own = traits.graph_of(source);
    const bool leaves_out = own.num_hyperedges_left_out() > 0;
    const bool is_judged = has_new_edges || ModelInternals::is_decomposed(source);
    const LostDistance bad = is_judged ? GraphData::of(own).lost_distance : chance_of_lost_distance(decomposed, own);
    // The other kinds weigh whole errors, which mends a bad decomposition into known edges better than regions do.
    if (bad == LostDistance::kLikely || (bad == LostDistance::kPossible && traits.has_edges)) {
        regions = decompose_by_regions(decomposed, traits.reach, traces);
    }
    if (traits.has_edges && !regions.decompositions.empty()) {
        load_by_regions(source, std::move(regions.decompositions));
    } else {
        warnings = warnings_of(own, choice);
        has_heralds = GraphData::of(own).has_heralds;
        engine = engine_on(std::move(own), source, {}, kDefaultRowBudget);
        if (!traces && try_compound_graph(source)) return;
    }
    // Hyperedges that are left out have a warning already.
    const bool lacks_region = bad == LostDistance::kLikely && !regions.without_region.empty();
    if (source.num_errors_with_new_edges() > 0 || (lacks_region && !leaves_out)) {
        warnings.push_back(warning_of_lost_distance(decomposed, regions.without_region));
    }
}

/// `places` are as in `ErrorOrigins`.
std::unique_ptr<const Engine> LoadedDecoder::engine_on(Graph graph, const ErrorModel& source,
                                                       Span<const std::uint32_t> places, std::size_t row_budget) const {
    const bool is_plain = !traits.uses_correlations;
    GraphData::of(graph).has_heralds = uses_heralds();
    if (own_probabilities_ != nullptr) {
        keep_errors(graph, traced_errors(source, graph, !is_plain, {*own_probabilities_, places}), is_plain);
    } else if (is_plain && uses_heralds()) {
        keep_errors(graph, errors_of_model(source, graph, /*regroups=*/false), is_plain);
    }
    return traits.engine_on(graph, choice, row_budget);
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
    Graph one = Graph::from_error_model(source);
    GraphData::of(one).num_hyperedges_left_out = 0;
    warnings = warnings_of(one, choice);
    has_heralds = GraphData::of(one).has_heralds;
    std::vector<RegionEngine::Member> members;
    const std::size_t row_budget = kDefaultRowBudget / decompositions.size();
    for (; !decompositions.empty(); decompositions.pop_back()) {
        const auto& [own, observables, places] = decompositions.back();
        members.push_back({engine_on(traits.graph_of(own), own, places, row_budget), observables});
    }
    engine = std::make_unique<RegionEngine>(one, std::move(members));
    uses_regions = true;
}

const Graph& LoadedDecoder::graph() const {
    if (!model) throw InvalidInput("a decoder that is made from a graph does not keep it");
    check_has_edges("per-shot weights");
    return graph_.get([&] { return traits.graph_of(with_leakage_converted(*model)); });
}

const MatchingEngine& LoadedDecoder::on_one_graph(const DecodeOptions& options) const {
    return on_one_graph_.get([&] { return MatchingEngine(graph(), options.correlations, kDefaultRowBudget); });
}

const MatchingEngine& LoadedDecoder::engine_with_edges(const DecodeOptions& options, bool has_weights) const {
    const bool replaces_heralds = has_weights && uses_heralds() && !options.correlations;
    if (uses_regions || uses_compound_graph || replaces_heralds) return on_one_graph(options);
    return static_cast<const MatchingEngine&>(engine_for(options));
}

const AdjustableDecoder& LoadedDecoder::adjustable() const {
    if (!model) throw InvalidInput("a decoder that is made from a graph has no errors to give probabilities to");
    return adjustable_.get([&] { return AdjustableDecoder(*model, choice); });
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

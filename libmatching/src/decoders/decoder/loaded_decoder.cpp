#include "decoders/decoder/loaded_decoder.h"

#include <iomanip>
#include <numeric>
#include <sstream>

#include "decoders/decoder/options.h"
#include "decoders/regions/region_engine.h"
#include "decoders/regions/score.h"
#include "matcher/graph/graph_data.h"
#include "matcher/graph/model_graph.h"
#include "model/compound/compound_graph.h"
#include "model/errors/leakage.h"
#include "model/errors/model_internals.h"
#include "util/message.h"

namespace libmatching::detail {

namespace {

constexpr std::size_t kMostErrorsOfSmallModel = 128;
constexpr std::size_t kSetsOfSmallModel = 1024;
/// Belief-matching and the ensemble take too long to be tried on every error that may fail.
constexpr std::size_t kMostSlowDecodes = 256;

DecodeOptions exact_options(const DecoderTraits& traits) {
    return {Method::kExact, kDefaultNumNeighbours, traits.has_two_passes()};
}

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

/// Empty unless the engine gets one of the suspects wrong alone. For plain matching there are no others.
std::string warning_of_lost_distance(const Engine& engine, const DecoderTraits& traits, const WholeErrors& errors,
                                     std::vector<std::uint32_t> suspects, std::size_t num_with_new_edges) {
    std::stable_sort(suspects.begin(), suspects.end(),
                     [&](auto a, auto b) { return errors.probabilities[a] > errors.probabilities[b]; });
    if (!traits.has_edges) suspects.resize(std::min(suspects.size(), kMostSlowDecodes));
    std::size_t count = 0;
    double chance = 0;
    Poller poller;
    const auto test = [&](std::uint32_t error) {
        poller.count_step();
        if (errors.detectors[error].empty() || !fails_on(engine, exact_options(traits), errors, {&error, 1})) return;
        ++count;
        chance += errors.probabilities[error];
    };
    std::for_each(suspects.begin(), suspects.end(), test);
    // Correlated matching may mend all of those, and fail on others.
    for (std::uint32_t error = 0; traits.has_two_passes() && !suspects.empty() && count == 0 && error < errors.size();
         ++error)
        test(error);
    if (count == 0) return {};
    std::ostringstream rounded;
    rounded << std::setprecision(2) << chance;
    const std::string cause =
        num_with_new_edges > 0
            ? message(num_with_new_edges, " error(s) cannot be split into edges that other errors flip")
            : "many errors flip three or more detectors of one graph";
    const char* const advice =
        "; correlated matching, belief-matching and the ensemble cope with that much better than plain matching";
    return message(cause, ", and no region that was found mends that: ", traits.uses_correlations ? "at least " : "",
                   count, " single error(s), with a total probability of ", rounded.str(),
                   ", are decoded wrongly, so the code's distance may be lost", traits.uses_correlations ? "" : advice);
}

/// The summed probability of the plain and compound errors that an engine gets wrong alone.
double wrong_alone(const Engine& engine, const DecodeOptions& options, const CompoundGraph& compound) {
    const auto first_observable = static_cast<Target>(compound.model.num_detectors());
    std::vector<std::uint8_t> mistakes(compound.model.num_observables());
    double sum = 0;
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
        sum += is_wrong ? compound.errors.probabilities[error] : 0;
    }
    return sum;
}

}  // namespace

LoadedDecoder::LoadedDecoder(const ErrorModel& written, const DecoderChoice& chosen,
                             const std::vector<double>* own_probabilities)
    : choice(chosen), traits(traits_of(chosen.kind)), model(written), own_probabilities_(own_probabilities) {
    options_of(choice);
    const ErrorModel source = with_leakage_converted(written);
    const ErrorModel decomposed = source.decomposed();
    const bool has_new_edges = decomposed.num_errors_with_new_edges() > 0;
    Graph one = has_new_edges ? Graph::from_error_model(source) : traits.graph_of(source);
    const bool is_judged = has_new_edges || ModelInternals::is_decomposed(source);
    const LostDistance bad = is_judged ? GraphData::of(one).lost_distance : chance_of_lost_distance(decomposed, one);
    has_heralds = GraphData::of(one).has_heralds;
    const auto load_one_graph = [&] {
        if (has_new_edges && traits.uses_correlations) one = traits.graph_of(source);
        warnings = warnings_of(one, choice);
        return engine_on(std::move(one), source, {}, kDefaultRowBudget);
    };
    const bool may_warn = has_new_edges || bad == LostDistance::kLikely;
    // The kinds that weigh whole errors mend a bad decomposition into known edges better than regions do.
    const bool is_in_doubt = has_new_edges || (bad != LostDistance::kUnlikely && traits.has_edges);
    const auto whole = may_warn || is_in_doubt ? std::make_unique<const WholeErrors>(decomposed) : nullptr;
    // Without an own edge, a region is a part of the one graph, whose weights are then kept as they are written.
    const bool may_use_regions = has_new_edges || (is_in_doubt && has_region_with_own_edge(*whole));
    if (!may_use_regions && !may_warn) {
        engine = load_one_graph();
        try_compound_graph(source);
        return;
    }

    const WholeErrors& errors = *whole;
    // A graph that leaves errors out would look better than it is.
    const bool leaves_out = one.num_hyperedges_left_out() > 0;
    const RegionChoice regions(errors, leaves_out ? Graph::from_error_model(decomposed) : one,
                               source.postselected_detectors(), may_use_regions);
    if (regions.has_regions())
        load_by_regions(one, regions.decompositions(decomposed, traits.reach, own_probabilities != nullptr));
    // A small model allows a better test than the score, of the decoders themselves.
    if (!uses_regions || (errors.size() <= kMostErrorsOfSmallModel && !leaves_out)) {
        std::unique_ptr<const Engine> other = load_one_graph();
        const auto chance = [&](const Engine& each) {
            return chance_of_failing(each, exact_options(traits), errors, kSetsOfSmallModel);
        };
        uses_regions = uses_regions && chance(*engine) <= chance(*other);
        if (!uses_regions) engine = std::move(other);
    }
    std::vector<std::uint32_t> suspects = regions.failing_errors(uses_regions);
    if (try_compound_graph(source)) {
        suspects.resize(errors.size());
        std::iota(suspects.begin(), suspects.end(), 0);
    }
    // Hyperedges that are left out have a warning already.
    if (own_probabilities != nullptr || !may_warn || (leaves_out && !uses_regions)) return;
    std::string warning =
        warning_of_lost_distance(*engine, traits, errors, std::move(suspects), decomposed.num_errors_with_new_edges());
    if (!warning.empty()) warnings.push_back(std::move(warning));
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

/// Takes it in place of the engine, if it gets single errors wrong less often. Returns whether it has.
/// The kinds without edges weigh whole errors, some of which that graph leaves out.
bool LoadedDecoder::try_compound_graph(const ErrorModel& source) {
    if (!traits.has_edges || has_heralds || own_probabilities_ != nullptr || source.postselected_detectors().empty())
        return false;
    if (!ModelInternals::is_decomposed(source)) return false;  // The caller wants hyperedges left out.
    const bool is_a_graph = source.num_errors_with_new_edges() == 0 &&
                            ModelInternals::as_written(source).decomposed().num_errors_with_new_edges() == 0;
    if (is_a_graph) return false;
    const std::optional<CompoundGraph> compound = CompoundGraph::of(source);
    if (!compound) return false;
    std::unique_ptr<const Engine> other = traits.engine_on(traits.graph_of(compound->model), choice, kDefaultRowBudget);
    if (!(wrong_alone(*other, exact_options(traits), *compound) <
          wrong_alone(*engine, exact_options(traits), *compound)))
        return false;
    engine = std::move(other);
    uses_compound_graph = true;
    uses_regions = false;
    return true;
}

void LoadedDecoder::load_by_regions(Graph one, std::vector<ObservableDecomposition> decompositions) {
    GraphData::of(one).num_hyperedges_left_out = 0;
    warnings = warnings_of(one, choice);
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

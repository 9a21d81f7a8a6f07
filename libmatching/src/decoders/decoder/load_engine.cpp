#include "decoders/decoder/load_engine.h"

#include <iomanip>
#include <numeric>
#include <sstream>

#include "decoders/colour/colour_choice.h"
#include "decoders/regions/decompositions.h"
#include "decoders/regions/region_engine.h"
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

class EngineLoader {
  public:
    EngineLoader(LoadedDecoder& decoder, const ErrorModel& written, const std::vector<double>* own_probabilities)
        : decoder_(decoder),
          traits_(decoder.traits),
          own_probabilities_(own_probabilities),
          written_(written),
          source_(with_leakage_converted(written)),
          decomposed_(source_.decomposed()),
          has_new_edges_(decomposed_.num_errors_with_new_edges() > 0),
          one_(has_new_edges_ ? Graph::from_error_model(source_) : traits_.graph_of(source_)) {}

    void load(const Colouring* known) {
        const bool is_judged = has_new_edges_ || ModelInternals::is_decomposed(source_);
        const LostDistance bad =
            is_judged ? GraphData::of(one_).lost_distance : chance_of_lost_distance(decomposed_, one_);
        decoder_.has_heralds = GraphData::of(one_).has_heralds;
        const bool may_warn = has_new_edges_ || bad == LostDistance::kLikely;
        // The kinds that weigh whole errors mend a bad decomposition into known edges better than regions do.
        const bool is_in_doubt = has_new_edges_ || (bad != LostDistance::kUnlikely && traits_.has_edges);
        // A small colour code can look like a graph with heralds.
        const bool is_worth_a_look =
            has_new_edges_ || bad != LostDistance::kUnlikely || source_.num_errors() <= kMostErrorsOfSmallModel;
        if (is_worth_a_look || known != nullptr) errors_ = std::make_unique<const WholeErrors>(decomposed_);
        if (known != nullptr && load_known_colours(*known)) return;
        // Without an own edge, a region is a part of the one graph, whose weights are then kept as they are written.
        const bool may_use_regions = has_new_edges_ || (is_in_doubt && has_region_with_own_edge(*errors_));
        const bool may_use_colours = errors_ && traits_.takes_colours && decoder_.choice.method == Method::kExact &&
                                     own_probabilities_ == nullptr && may_be_colour_code(colour_errors());
        if (may_use_regions || may_use_colours || may_warn)
            return load_best(may_use_regions, may_use_colours, may_warn);
        decoder_.engine = engine_on_one_graph();
        try_compound_graph();
    }

  private:
    void load_best(bool may_use_regions, bool may_use_colours, bool may_warn) {
        // A graph that leaves errors out would look better than it is.
        const bool leaves_out = one_.num_hyperedges_left_out() > 0;
        std::optional<ColourChoice> colours;
        if (may_use_colours) colours.emplace(written_, colour_errors(), one_, decoder_.choice);
        const RegionChoice regions(*errors_, leaves_out ? Graph::from_error_model(decomposed_) : one_,
                                   source_.postselected_detectors(),
                                   may_use_regions && !(colours && colours->is_flawless()));
        suspects_ = regions.failing_errors(regions.has_regions());
        // The score leaves out the errors on post-selected detectors, which the other decompositions allow for.
        const bool is_trusted = colours && (colours->is_flawless() || source_.postselected_detectors().empty());
        if (is_trusted && colours->beats(regions.scores())) {
            suspects_ = colours->failing_errors();
            take_colours(std::move(colours->engine));
        }
        if (!decoder_.engine && regions.has_regions()) load_regions(regions);
        const bool is_small = errors_->size() <= kMostErrorsOfSmallModel && !leaves_out;
        if ((!decoder_.engine || is_small) && try_one_graph())
            suspects_ = regions.failing_errors(/*with_regions=*/false);
        if (try_compound_graph()) {
            suspects_.resize(errors_->size());
            std::iota(suspects_.begin(), suspects_.end(), 0);
        }
        if (colours && decoder_.colouring != nullptr && !colours->fault_of_annotations.empty())
            throw InvalidInput(colours->fault_of_annotations);
        // Hyperedges that are left out have a warning already.
        const bool has_warned = leaves_out && !decoder_.uses_regions && decoder_.colouring == nullptr;
        if (own_probabilities_ == nullptr && may_warn && !has_warned) warn_of_lost_distance();
    }

    /// `places` are as in `ErrorOrigins`.
    std::unique_ptr<const Engine> engine_on(Graph graph, const ErrorModel& model, Span<const std::uint32_t> places,
                                            std::size_t row_budget) const {
        const bool is_plain = !traits_.uses_correlations;
        GraphData::of(graph).has_heralds = decoder_.uses_heralds();
        if (own_probabilities_ != nullptr) {
            keep_errors(graph, traced_errors(model, graph, !is_plain, {*own_probabilities_, places}), is_plain);
        } else if (is_plain && decoder_.uses_heralds()) {
            keep_errors(graph, errors_of_model(model, graph, /*regroups=*/false), is_plain);
        }
        return traits_.engine_on(graph, decoder_.choice, row_budget);
    }

    /// It uses up the graph.
    std::unique_ptr<const Engine> engine_on_one_graph() {
        if (has_new_edges_ && traits_.uses_correlations) one_ = traits_.graph_of(source_);
        decoder_.warnings = warnings_of(one_, decoder_.choice);
        return engine_on(std::move(one_), source_, {}, kDefaultRowBudget);
    }

    void take(std::unique_ptr<const Engine> engine) {
        decoder_.engine = std::move(engine);
        decoder_.uses_regions = false;
        decoder_.colouring = nullptr;
    }

    /// Takes it unless there is an engine that fails less. A small model allows that test, which is better than a
    /// score.
    bool try_one_graph() {
        std::unique_ptr<const Engine> other = engine_on_one_graph();
        const auto chance = [&](const Engine& each) {
            return chance_of_failing(each, exact_options(traits_), *errors_, kSetsOfSmallModel);
        };
        if (decoder_.engine && chance(*decoder_.engine) <= chance(*other)) return false;
        take(std::move(other));
        return true;
    }

    void load_regions(const RegionChoice& regions) {
        Graph one = one_;
        GraphData::of(one).num_hyperedges_left_out = 0;
        decoder_.warnings = warnings_of(one, decoder_.choice);
        std::vector<ObservableDecomposition> all =
            regions.decompositions(decomposed_, traits_.reach, own_probabilities_ != nullptr);
        std::vector<RegionEngine::Member> members;
        const std::size_t row_budget = kDefaultRowBudget / all.size();
        for (; !all.empty(); all.pop_back()) {
            const auto& [own, observables, places] = all.back();
            members.push_back({engine_on(traits_.graph_of(own), own, places, row_budget), observables});
        }
        decoder_.engine = std::make_unique<RegionEngine>(one_, std::move(members));
        decoder_.uses_regions = true;
    }

    const WholeErrors& colour_errors() {
        if (errors_->heralds.items().empty()) return *errors_;
        if (!colour_errors_) colour_errors_.emplace(errors_for_colours(source_, *errors_, decoder_.has_heralds));
        return *colour_errors_;
    }

    void take_colours(std::unique_ptr<const ColourEngine> engine) {
        const ColourProblem& problem = engine->problem();
        decoder_.has_heralds = !problem.chances.heralds.empty();
        decoder_.colouring = &problem.parts.colouring;
        decoder_.engine = std::move(engine);
    }

    bool load_known_colours(const Colouring& colouring) {
        auto engine = colour_engine(colour_errors(), colouring, one_, decoder_.choice, own_probabilities_);
        if (engine) take_colours(std::move(engine));
        return decoder_.engine != nullptr;
    }

    /// Takes it in place of the engine, if it gets single errors wrong less often. Returns whether it has.
    /// The kinds without edges weigh whole errors, some of which that graph leaves out.
    bool try_compound_graph() {
        if (!traits_.has_edges || decoder_.has_heralds || own_probabilities_ != nullptr ||
            source_.postselected_detectors().empty())
            return false;
        if (!ModelInternals::is_decomposed(source_)) return false;  // The caller wants hyperedges left out.
        const bool is_a_graph = source_.num_errors_with_new_edges() == 0 &&
                                ModelInternals::as_written(source_).decomposed().num_errors_with_new_edges() == 0;
        if (is_a_graph) return false;
        const std::optional<CompoundGraph> compound = CompoundGraph::of(source_);
        if (!compound) return false;
        auto other = traits_.engine_on(traits_.graph_of(compound->model), decoder_.choice, kDefaultRowBudget);
        const DecodeOptions options = exact_options(traits_);
        if (!(wrong_alone(*other, options, *compound) < wrong_alone(*decoder_.engine, options, *compound)))
            return false;
        take(std::move(other));
        decoder_.uses_compound_graph = true;
        return true;
    }

    /// Of the suspects that the engine gets wrong alone: their number and their summed probability. For plain matching
    /// there are no others.
    std::pair<std::size_t, double> failing_alone() {
        const WholeErrors& errors = *errors_;
        std::stable_sort(suspects_.begin(), suspects_.end(),
                         [&](auto a, auto b) { return errors.probabilities[a] > errors.probabilities[b]; });
        if (!traits_.has_edges) suspects_.resize(std::min(suspects_.size(), kMostSlowDecodes));
        std::size_t count = 0;
        double chance = 0;
        Poller poller;
        const auto test = [&](std::uint32_t error) {
            poller.count_step();
            if (errors.detectors[error].empty()) return;
            if (!fails_on(*decoder_.engine, exact_options(traits_), errors, {&error, 1})) return;
            ++count;
            chance += errors.probabilities[error];
        };
        std::for_each(suspects_.begin(), suspects_.end(), test);
        // Correlated matching may mend all of those, and fail on others.
        const bool tries_all = traits_.has_two_passes() && !suspects_.empty();
        for (std::uint32_t error = 0; tries_all && count == 0 && error < errors.size(); ++error) test(error);
        return {count, chance};
    }

    /// Programs filter the warning by its first words.
    std::string cause_of_lost_distance() const {
        return message(has_new_edges_ ? message(decomposed_.num_errors_with_new_edges(),
                                                " error(s) cannot be split into edges that other errors flip")
                                      : "many errors flip three or more detectors of one graph",
                       decoder_.colouring != nullptr ? ", and decoding it as a colour code does not mend that"
                                                     : ", and no region that was found mends that");
    }

    void warn_of_lost_distance() {
        const auto [count, chance] = failing_alone();
        if (count == 0) return;
        std::ostringstream rounded;
        rounded << std::setprecision(2) << chance;
        const char* const advice =
            decoder_.colouring != nullptr
                ? "; correlated matching and the ensemble cope with that better than plain matching"
                : "; correlated matching, belief-matching and the ensemble cope with that much better than plain "
                  "matching";
        decoder_.warnings.push_back(message(
            cause_of_lost_distance(), ": ", traits_.uses_correlations ? "at least " : "", count,
            " single error(s), with a total probability of ", rounded.str(),
            ", are decoded wrongly, so the code's distance may be lost", traits_.uses_correlations ? "" : advice));
    }

    LoadedDecoder& decoder_;
    const DecoderTraits& traits_;
    const std::vector<double>* own_probabilities_;
    ErrorModel written_, source_, decomposed_;
    bool has_new_edges_;
    Graph one_;
    std::unique_ptr<const WholeErrors> errors_;  ///< Null if the one graph is beyond doubt.
    std::optional<WholeErrors> colour_errors_;
    std::vector<std::uint32_t> suspects_;  ///< The errors that plain matching gets wrong alone.
};

}  // namespace

void load_engine(LoadedDecoder& decoder, const ErrorModel& written, const std::vector<double>* own_probabilities,
                 const Colouring* known) {
    EngineLoader(decoder, written, own_probabilities).load(known);
}

}  // namespace libmatching::detail

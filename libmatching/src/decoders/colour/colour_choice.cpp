#include "decoders/colour/colour_choice.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "model/errors/model_internals.h"
#include "util/interner.h"
#include "util/message.h"

namespace libmatching::detail {
namespace {

/// Colourings are found with each of these powers. With the first, an error's probability matters little, which suits
/// circuits whose flags err often. The second suits those with many rare hook errors.
constexpr std::array<double, 2> kPowersOfProbability = {0.25, 1};

std::string fault_of(const Colouring& annotated, Span<const NodeId> triple) {
    std::string names, values;
    for (const NodeId node : triple) {
        names += message(" D", node);
        values += message(values.empty() ? "" : ", ", kNumColours * annotated.bases[node] + annotated.colours[node]);
    }
    return message(
        "the model is a colour code, but the colours in its detectors' fourth coordinates do not fit its errors: one "
        "flips",
        names, ", which have ", values,
        ". Give 0, 1 and 2 for red, green and blue in one basis and 3, 4 and 5 in the other, or leave that "
        "coordinate out to have the colours found");
}

bool has_failures(Span<const Score> scores) {
    return std::any_of(scores.begin(), scores.end(), [](const Score& score) { return !score.failing.empty(); });
}

double total_of(Span<const Score> scores) {
    double total = 0;
    for (const Score& score : scores) total += score.total();
    return total;
}

/// Half of the lightest logical operator is enough to fail.
void add_operators(const ColourEngine& engine, std::vector<Score>& scores) {
    if (!engine.strings().is_quick_to_search()) return;
    LogicalSearch search(engine.problem(), engine.strings());
    const PassLengths lengths(engine.problem().first);
    search.begin({}, lengths);
    for (FaultId id = 0; id < scores.size(); ++id) scores[id].cycles = std::exp(-search.gap(id) / 2);
}

/// Many errors differ only where a prediction does not look.
std::vector<Score> score_colours(const ColourEngine& engine, const WholeErrors& errors) {
    const ColourProblem& problem = engine.problem();
    ColourPasses passes(problem);
    std::vector<Score> scores(problem.parts.num_observables);
    Interner syndromes;
    Jagged<FaultId> predictions;
    std::vector<std::uint32_t> defects, flips;
    const auto is_read = [&](NodeId node) { return engine.graph().is_read[node] != 0; };
    Poller poller;
    for (std::uint32_t error = 0; error < errors.size(); ++error, poller.count_step()) {
        const Span<const NodeId> all = errors.detectors[error];
        if (all.empty() || !std::all_of(all.begin(), all.end(), is_read)) continue;
        defects.clear();
        std::copy_if(all.begin(), all.end(), std::back_inserter(defects),
                     [&](NodeId node) { return problem.needs[node] == ColourProblem::kToPredict; });
        toggle_all(defects, errors.heralds[error]);
        const std::uint32_t syndrome = syndromes.intern(defects);
        if (syndrome == predictions.size()) {
            passes.match_once(defects, {});
            flips.clear();
            for (const PartId part : passes.with_likely(passes.correction()))
                toggle_all(flips, problem.parts.observables[part]);
            predictions.push_back(flips);
        }
        sum_of_sorted(predictions[syndrome], errors.observables[error], flips);
        for (const FaultId id : flips) {
            scores[id].wrong += errors.probabilities[error];
            scores[id].failing.push_back(error);
        }
    }
    add_operators(engine, scores);
    return scores;
}

}  // namespace

WholeErrors errors_for_colours(const ErrorModel& model, const WholeErrors& guessed, bool has_heralds) {
    std::vector<std::uint8_t> is_herald(model.num_detectors());
    if (const std::vector<NodeId>* const known = ModelInternals::heralds(model)) {
        for (const NodeId node : *known) is_herald[node] = 1;
        return {model, is_herald};
    }
    // A face can have no edge to another in the usual decomposition, and at a corner the very errors that a herald has.
    // But an erased qubit in the bulk flips three faces.
    bool is_of_bulk = false;
    for (std::size_t error = 0; error < guessed.size() && has_heralds; ++error) {
        if (guessed.heralds[error].size() != 1 || !guessed.observables[error].empty()) continue;
        is_herald[guessed.heralds[error][0]] |= guessed.detectors[error].empty();
    }
    for (std::size_t error = 0; error < guessed.size(); ++error) {
        const Span<const NodeId> heralds = guessed.heralds[error];
        const std::size_t count =
            std::count_if(heralds.begin(), heralds.end(), [&](NodeId node) { return is_herald[node] != 0; });
        is_of_bulk |= count > 0 && guessed.detectors[error].size() + heralds.size() >= kNumColours + count;
    }
    if (!is_of_bulk) is_herald.assign(is_herald.size(), 0);
    return {model, is_herald};
}

std::unique_ptr<const ColourEngine> colour_engine(const WholeErrors& errors, const Colouring& colouring,
                                                  const Graph& one, const DecoderChoice& choice,
                                                  const std::vector<double>* own_probabilities) {
    std::optional<Parts> parts = Parts::of(errors, colouring);
    if (!parts || (errors.are_named && (parts->has_new_parts || parts->has_guesses))) return nullptr;
    if (own_probabilities != nullptr) parts->trace(errors, *own_probabilities);
    auto engine = std::make_unique<const ColourEngine>(one, std::move(*parts), choice, kDefaultRowBudget);
    if (!engine->problem().graphs.is_always_solved()) return nullptr;
    return engine;
}

ColourChoice::ColourChoice(const ErrorModel& model, const WholeErrors& errors, const Graph& one,
                           const DecoderChoice& choice) {
    const std::optional<Colouring> annotated = annotated_colouring(model, errors);
    const std::optional<std::uint32_t> contradicting = annotated ? error_against(*annotated, errors) : std::nullopt;
    if (annotated && !contradicting) offer(colour_engine(errors, *annotated, one, choice, nullptr), errors);
    for (const double power : kPowersOfProbability) {
        if (!is_flawless()) offer(colour_engine(errors, found_colouring(errors, power), one, choice, nullptr), errors);
    }
    if (annotated && contradicting && engine && !error_against(engine->problem().parts.colouring, errors))
        fault_of_annotations = fault_of(*annotated, errors.detectors[*contradicting]);
}

void ColourChoice::offer(std::unique_ptr<const ColourEngine> other, const WholeErrors& errors) {
    if (!other) return;
    std::vector<Score> scores = score_colours(*other, errors);
    // A model that needs new parts is at most partly a colour code, and its other decompositions may serve the other
    // kinds better than their scores show.
    if (has_failures(scores) && other->problem().parts.has_new_parts) return;
    if (engine && !(total_of(scores) < Score::kClearlyLess * total_of(scores_))) return;
    engine = std::move(other);
    scores_ = std::move(scores);
}

bool ColourChoice::is_flawless() const {
    return engine && !engine->problem().parts.has_new_parts && !has_failures(scores_);
}

bool ColourChoice::beats(Span<const double> others) const {
    if (!engine) return false;
    for (std::size_t id = 0; id < scores_.size(); ++id) {
        if (others[id] < Score::kClearlyLess * scores_[id].wrong) return false;
    }
    return total_of(scores_) < Score::kClearlyLess * std::accumulate(others.begin(), others.end(), 0.0);
}

std::vector<std::uint32_t> ColourChoice::failing_errors() const {
    std::vector<std::uint32_t> all;
    for (const Score& score : scores_) all.insert(all.end(), score.failing.begin(), score.failing.end());
    std::sort(all.begin(), all.end());
    all.erase(std::unique(all.begin(), all.end()), all.end());
    return all;
}

}  // namespace libmatching::detail

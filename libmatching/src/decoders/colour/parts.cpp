#include "decoders/colour/parts.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "util/interner.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// A fault on two qubits is rarely more parts than this in a basis, and the search grows as a power of it.
constexpr std::size_t kMostPartsSought = 4;
/// The search for parts ends after this many tries for each error of the model.
constexpr std::size_t kTriesPerError = 400;
/// It also ends once more than one in this many projections has needed new parts.
constexpr std::size_t kProjectionsPerMisfit = 200;

/// What the errors flip in each basis. Each distinct set of detectors is a *projection*.
struct Projections {
    Projections(const WholeErrors& errors, const Colouring& colouring) {
        std::vector<NodeId> left, own;
        std::vector<std::uint32_t> list;
        for (std::uint32_t error = 0; error < errors.size(); ++error, list.clear()) {
            left.assign(errors.detectors[error].begin(), errors.detectors[error].end());
            while (!left.empty()) {
                const auto is_own = [&, basis = colouring.bases[left[0]]](NodeId node) {
                    return colouring.bases[node] == basis;
                };
                own.clear();
                std::copy_if(left.begin(), left.end(), std::back_inserter(own), is_own);
                left.erase(std::remove_if(left.begin(), left.end(), is_own), left.end());
                list.push_back(detectors.intern(own));
                chances.resize(detectors.size());
                chances[list.back()] += errors.probabilities[error];
            }
            of_error.push_back(list);
        }
        find_observables(errors);
    }

    /// The likeliest error with one projection of unknown observables gives it the rest of its own. Where every error
    /// has two, the first gets them all.
    void find_observables(const WholeErrors& errors) {
        std::vector<std::uint32_t> order(errors.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(), [&](std::uint32_t a, std::uint32_t b) {
            const std::size_t of_a = of_error[a].size(), of_b = of_error[b].size();
            return of_a != of_b ? of_a < of_b : errors.probabilities[a] > errors.probabilities[b];
        });
        observables.resize(detectors.size());
        std::vector<std::uint8_t> is_known(detectors.size());
        const auto is_unknown = [&](std::uint32_t projection) { return is_known[projection] == 0; };
        for (const bool may_guess : {false, true}) {
            for (const std::uint32_t error : order) {
                const Span<const std::uint32_t> own = std::as_const(of_error)[error];
                const auto count = std::count_if(own.begin(), own.end(), is_unknown);
                if (count == 0 || (count > 1 && !may_guess)) continue;
                has_guesses |= count > 1;
                std::vector<FaultId> rest(errors.observables[error].begin(), errors.observables[error].end());
                for (const std::uint32_t projection : own) toggle_all(rest, observables[projection]);
                observables[*std::find_if(own.begin(), own.end(), is_unknown)] = std::move(rest);
                for (const std::uint32_t projection : own) is_known[projection] = 1;
            }
        }
    }

    Interner detectors;
    std::vector<double> chances;
    std::vector<std::vector<FaultId>> observables;
    Jagged<std::uint32_t> of_error;
    bool has_guesses = false;
};

bool is_a_part(Span<const NodeId> nodes, const Colouring& colouring) {
    return nodes.size() < 3 || (nodes.size() == 3 && colouring.has_each_colour(nodes));
}

/// Writes projections as sums of parts. The projections that are parts come first among those.
class ProjectionDecomposer {
  public:
    ProjectionDecomposer(const WholeErrors& errors, const Colouring& colouring, const Projections& projections)
        : colouring_(colouring), are_named_(errors.are_named), tries_left_(kTriesPerError * (errors.size() + 1000)) {
        for (std::uint32_t projection = 0; projection < projections.chances.size(); ++projection) {
            if (!is_a_part(projections.detectors[projection], colouring)) continue;
            detectors.intern(projections.detectors[projection]);
            observables.push_back(projections.observables[projection]);
            chances_.push_back(projections.chances[projection]);
        }
        at_detector_ = Jagged<PartId>::grouped(errors.num_detectors(), [&](auto add) {
            for (PartId part = 0; part < detectors.size(); ++part) {
                for (const NodeId node : detectors[part]) add(node, part);
            }
        });
    }

    bool has_given_up() const { return tries_left_ == 0; }

    /// Finds the fewest known parts, and of those the likeliest. Returns false if it has to make new ones.
    bool decompose(Span<const NodeId> nodes, Span<const FaultId> flipped, std::vector<PartId>& parts) {
        best_.clear();
        best_chance_ = 0;
        flipped_ = flipped;
        for (std::size_t count = 1; count <= kMostPartsSought && best_.empty(); ++count) extend(nodes, count, 1);
        const bool is_found = !best_.empty();
        if (!is_found) make_parts(nodes);
        parts = best_;
        return is_found;
    }

    Interner detectors;  ///< By part, as is the next.
    std::vector<std::vector<FaultId>> observables;

  private:
    /// Tries each way to add `count` more parts to the `chosen_`. Some part must flip the first detector that is left.
    void extend(Span<const NodeId> left, std::size_t count, double chance) {  // NOLINT(misc-no-recursion)
        if (left.empty() || left.size() > kNumColours * count || tries_left_ == 0) return;
        --tries_left_;
        poller_.count_step();
        if (count == 1) {
            const std::optional<PartId> last = detectors.find(left);
            if (last && *last < chances_.size()) offer(*last, chance * chances_[*last]);
            return;
        }
        for (const PartId part : at_detector_[left[0]]) {
            sum_of_sorted(left, detectors[part], rests_[count - 1]);
            chosen_.push_back(part);
            extend(rests_[count - 1], count - 1, chance * chances_[part]);
            chosen_.pop_back();
        }
    }

    void offer(PartId last, double chance) {
        if (chance <= best_chance_ && !best_.empty()) return;
        chosen_.push_back(last);
        if (are_named_ || chosen_.size() == 1 || rest_of_observables(chosen_).empty()) {
            best_ = chosen_;
            best_chance_ = chance;
        }
        chosen_.pop_back();
    }

    std::vector<FaultId> rest_of_observables(Span<const PartId> parts) const {
        std::vector<FaultId> rest(flipped_.begin(), flipped_.end());
        for (const PartId part : parts) toggle_all(rest, observables[part]);
        return rest;
    }

    /// Pairs of one colour, and what they leave. The last that is new gets the observables.
    void make_parts(Span<const NodeId> nodes) {
        std::array<std::vector<NodeId>, kNumColours> unpaired;
        const std::size_t num_known = detectors.size();
        for (const NodeId node : nodes) {
            std::vector<NodeId>& own = unpaired[colouring_.colours[node]];
            own.push_back(node);
            if (own.size() == 2) best_.push_back(detectors.intern(std::exchange(own, {})));
        }
        std::vector<NodeId> rest;
        for (const std::vector<NodeId>& own : unpaired) toggle_all(rest, own);
        if (!rest.empty()) best_.push_back(detectors.intern(rest));
        observables.resize(detectors.size());
        if (detectors.size() > num_known) observables.back() = rest_of_observables(best_);
    }

    const Colouring& colouring_;
    bool are_named_;
    std::size_t tries_left_;
    std::vector<double> chances_;  ///< By known part.
    Jagged<PartId> at_detector_;
    Poller poller_;

    // These last for one projection.
    Span<const FaultId> flipped_;
    std::vector<PartId> chosen_, best_;
    double best_chance_ = 0;
    std::array<std::vector<NodeId>, kMostPartsSought> rests_;
};

}  // namespace

std::optional<Parts> Parts::of(const WholeErrors& whole, Colouring colouring) {
    const Projections projections(whole, colouring);
    ProjectionDecomposer decomposer(whole, colouring, projections);
    Jagged<PartId> of_projection;
    std::size_t num_misfits = 0;
    std::vector<PartId> list;
    for (std::uint32_t projection = 0; projection < projections.chances.size(); ++projection) {
        num_misfits +=
            !decomposer.decompose(projections.detectors[projection], projections.observables[projection], list);
        of_projection.push_back(list);
        if (num_misfits * kProjectionsPerMisfit > projections.chances.size() || decomposer.has_given_up())
            return std::nullopt;
    }

    Parts parts;
    parts.num_observables = whole.of_observable.size();
    parts.num_matched = decomposer.detectors.size();
    Interner& detectors = decomposer.detectors;
    for (std::uint32_t error = 0; error < whole.size(); ++error) {
        list.clear();
        for (const std::uint32_t projection : projections.of_error[error]) toggle_all(list, of_projection[projection]);
        std::vector<FaultId> residual(whole.observables[error].begin(), whole.observables[error].end());
        for (const PartId part : list) toggle_all(residual, decomposer.observables[part]);
        for (const NodeId& herald : whole.heralds[error]) list.push_back(detectors.intern({&herald, 1}));
        parts.errors.probabilities.push_back(whole.probabilities[error]);
        parts.errors.edges.push_back(list);
        parts.errors.residuals.push_back(residual);
    }
    decomposer.observables.resize(detectors.size());
    for (PartId part = 0; part < detectors.size(); ++part) {
        parts.observables.push_back(decomposer.observables[part]);
        if (part >= parts.num_matched) parts.errors.observed.push_back({part, detectors[part][0]});
    }
    parts.errors.num_edges = detectors.size();
    parts.errors.has_leakage = whole.has_leakage;
    parts.has_new_parts = num_misfits > 0;
    parts.has_guesses = projections.has_guesses;
    parts.detectors = std::move(detectors).keys();
    parts.colouring = std::move(colouring);
    return parts;
}

void Parts::trace(const WholeErrors& whole, Span<const double> probabilities) {
    Hypergraph traced{errors.num_edges, {}, {}, {}, errors.observed, errors.has_leakage, {}, {}};
    for (std::uint32_t id = 0; id < probabilities.size(); ++id) {
        const std::uint32_t row = whole.error_of_id[id];
        const bool is_kept = row < errors.size() && !errors.edges[row].empty();
        traced.error_of_id.push_back(is_kept ? static_cast<std::uint32_t>(traced.size()) : Hypergraph::kLeftOut);
        if (!is_kept) continue;
        traced.probabilities.push_back(probabilities[id]);
        traced.edges.push_back(errors.edges[row]);
        traced.residuals.push_back(errors.residuals[row]);
    }
    errors = std::move(traced);
}

}  // namespace libmatching::detail

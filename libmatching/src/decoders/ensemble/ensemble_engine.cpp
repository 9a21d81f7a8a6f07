#include "decoders/ensemble/ensemble_engine.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "decoders/ensemble/class_sums.h"
#include "decoders/ensemble/clusters.h"
#include "decoders/matching/shot_decoder.h"
#include "matcher/graph/graph_data.h"
#include "matcher/graph/model_graph.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

// These were chosen on simulated shots; docs/algorithm/decoders.md has the method.
constexpr double kGate = 5.5;
/// Members run in rounds, each of which doubles their number. The gap that ends a shot falls from round to round.
constexpr std::size_t kFirstRound = 3;
constexpr double kFirstEnoughGap = 3.2;
constexpr double kEnoughGapExponent = -1.3;
/// Taken off those, as a shot whose gap is off by less than this has next to nothing to gain.
constexpr double kHarmlessError = 0.25;
/// The weight of the lightest logical operator of a model for which those gaps hold as they are.
constexpr double kTypicalWidth = 24;
constexpr std::size_t kStatesPerMember = 6;

/// A shot that is nowhere quiet is cut into parts at least this many times as long as the margin of a cut.
constexpr std::size_t kMarginsPerPart = 3;
/// With fewer parts than this, the tests of the cuts cost about what they save.
constexpr std::size_t kFewestParts = 8;
/// A logical operator strays further in time the heavier it is, so that margin is the reach of an error for each weight
/// of this much.
constexpr double kWidthPerReach = 16;

/// Classes that are this near are equally likely but for rounding, and correlated matching's choice stands.
constexpr double kTie = 1e-9;

bool has_quick_gaps(const Problem& problem) {
    const GapGraph& gaps = problem.gap_graph();
    return gaps.fits_masks && gaps.parallels.items().empty() && gaps.odd_edges.items().empty();
}

/// The weight of the lightest logical operator.
double width_of(const Problem& problem) {
    double width = kNoMaxGap;
    for (const double each : problem.gap_graph().usual_widths) width = std::min(width, each);
    return width;
}

}  // namespace

class EnsembleEngine::EnsembleWorker final : public Worker {
  public:
    explicit EnsembleWorker(const EnsembleEngine& engine)
        : Worker(engine.graph()),
          engine_(engine),
          graph_(engine.graph()),
          correlated_(engine.problem_),
          members_(graph_, *engine.problem_.rule, *engine.problem_.second_pass, engine.noise_, engine.table_),
          sums_(engine.table_, kStatesPerMember * std::max(engine.num_members_, kDefaultMembers)),
          clusters_(engine.problem_),
          prediction_(graph_.num_fault_ids),
          matched_(prediction_.size()),
          gaps_(prediction_.size()),
          matched_gaps_(prediction_.size()),
          doubts_(prediction_.size()) {}

    void decode(const ShotList& shots, const Request& request, const ChunkOutput& output) override {
        const auto decode_shot = [&](std::size_t shot, Span<const NodeId> defects) {
            try {
                correlated_.probabilities = request.probabilities(output.place_in_batch(shot));
                solve(defects, want_of(output), request.options.max_gap);
                output.write(shot, *this);
            } catch (const Error&) {
                output.rethrow_for(shot);
            }
        };
        if (output.wants_gaps() || request.extras.shot_probabilities || !engine_.starts_empty())
            return shots.for_each(decode_shot);
        shots.for_each_fired(decode_shot);
    }

    EnsembleWorker& solve(Span<const NodeId> defects, const DecodeOptions& options, const ShotWeights& /*weights*/,
                          const ShotProbabilities& probabilities, Want want) {
        correlated_.probabilities = probabilities;
        solve(defects, want, options.max_gap);
        return *this;
    }

    void solve(Span<const NodeId> defects, Want want, double max_gap) {
        segments_.clear();
        // An error that is likelier than not would be taken to happen in each segment.
        const Span<const double> own = correlated_.probabilities.probabilities;
        const bool may_cut =
            engine_.starts_empty() && std::none_of(own.begin(), own.end(), [](double p) { return p > 0.5; });
        if (may_cut && engine_.segmenter_.may_cut(defects)) {
            correlated_.solve(defects, {}, {}, {/*weight=*/false, /*gaps=*/false, /*edges=*/true});
            correlated_.write_edges(edges_);
            engine_.segmenter_.cut(defects, edges_, busy_, segments_);
        }
        if (segments_.empty()) segments_.push_back({defects, 0, static_cast<EdgeId>(graph_.topology.num_edges())});
        totals_.assign(prediction_.size(), {});
        total_weight_ = graph_.fixed_weight;
        for (const Segment& segment : segments_) {
            const bool is_in_doubt = match(segment.defects, want, max_gap);
            if (is_in_doubt && may_cut && engine_.is_worth_cutting(segment.defects)) {
                add_in_parts(segment.defects, want, max_gap);
            } else {
                add(segment, is_in_doubt, want);
            }
        }
        for (FaultId id = 0; id < totals_.size(); ++id) {
            const Total& total = totals_[id];
            prediction_[id] = total.flips;
            gaps_[id] = total.doubt > 0 ? std::min(total.gap, gap_of_doubt(id, total.doubt)) : total.gap;
        }
    }

    double weight() const { return total_weight_; }

    void write_prediction(std::uint8_t* row, bool bit_packed) const {
        for (FaultId id = 0; id < prediction_.size(); ++id) {
            row[bit_packed ? id / 8 : id] |= static_cast<std::uint8_t>(prediction_[id] << (bit_packed ? id % 8 : 0));
        }
    }

    void write_gaps(double max_gap, double* gaps) const {
        for (const double gap : gaps_) *gaps++ = std::min(gap, max_gap);
    }

  private:
    static constexpr DecodeOptions kCorrelated = {Method::kExact, kDefaultNumNeighbours, true};

    /// Runs correlated matching, and returns whether its answer is in doubt.
    bool match(Span<const NodeId> defects, Want want, double max_gap) {
        const double gate = engine_.gate_;
        const bool with_gaps = engine_.gates_on_gaps_ || want.gaps;
        correlated_.solve(defects, kCorrelated, {}, {/*weight=*/false, with_gaps, /*edges=*/!engine_.gates_on_gaps_});
        write_single_prediction(correlated_, prediction_);
        if (with_gaps) correlated_.write_gaps(want.gaps ? std::max(max_gap, gate) : gate, gaps_.data());
        return !engine_.gates_on_gaps_ || !is_settled(gate);
    }

    bool is_settled(double enough) const {
        return std::none_of(gaps_.begin(), gaps_.end(), [&](double gap) { return gap < enough; });
    }

    /// Goes on from correlated matching's answer to the ensemble's answer.
    void refine(Span<const NodeId> defects, bool is_in_doubt, Want want) {
        weight_ = correlated_.complete(edges_);
        matched_ = prediction_;
        matched_gaps_ = gaps_;
        std::fill(doubts_.begin(), doubts_.end(), 0.0);
        sum_of_sorted(defects, graph_.fixed.detectors, defects_);
        members_.begin(defects_, correlated_.probabilities, edges_);
        const Heralds* const heralds = engine_.table_.heralds;
        inferred_.clear();
        std::copy_if(defects_.begin(), defects_.end(), std::back_inserter(inferred_),
                     [&](NodeId node) { return heralds == nullptr || !heralds->has(node); });
        with_short_cuts_ = true;
        if (!is_in_doubt) {
            if (sum_pool()) weight_ = sums_.weight() + graph_.fixed_weight;
            return;
        }
        // A gap that is found only when it is wanted must have no say in the prediction.
        if (!engine_.gates_on_gaps_) std::fill(gaps_.begin(), gaps_.end(), kNoMaxGap);
        for (std::size_t count = kFirstRound;; count *= 2) {
            members_.run_to(std::min(count, engine_.num_members_));
            if (sum_pool()) take_sums();
            if (sums_.was_too_wide()) break;
            if (count >= engine_.num_members_ || is_settled(engine_.enough_gap(count))) break;
        }
        if (want.gaps) bound_gaps(engine_.gate_);
    }

    /// Finishes the segment that was last matched. Predictions and weights add up, and so do the doubts that sums find.
    void add(const Segment& segment, bool is_in_doubt, Want want) {
        if (is_in_doubt || want.weight) {
            members_.confine(segment.first_edge, segment.end_edge);
            refine(segment.defects, is_in_doubt, want);
            total_weight_ += weight_ - graph_.fixed_weight;
        }
        for (FaultId id = 0; id < totals_.size(); ++id) {
            totals_[id].flips ^= prediction_[id];
            if (is_in_doubt) totals_[id].doubt = either_probability(totals_[id].doubt, doubts_[id]);
        }
        keep_least_gaps();
    }

    void keep_least_gaps() {
        for (FaultId id = 0; id < totals_.size(); ++id) {
            totals_[id].gap = std::min(totals_[id].gap, gaps_[id]);
        }
    }

    /// Cuts the segment that was last matched, though it is nowhere quiet. A cut is made only where the clusters on
    /// both sides of it, decoded as a shot of their own, leave no doubt.
    void add_in_parts(Span<const NodeId> defects, Want want, double max_gap) {
        const std::size_t margin = engine_.margin_of_cut_;
        correlated_.complete(edges_);
        clusters_.assign(defects, edges_);
        std::size_t first = 0;
        const auto add_up_to = [&](std::size_t end) {
            const Span<const NodeId> part = clusters_.starting_in(std::exchange(first, end), end);
            if (!part.empty()) add(engine_.segmenter_.around(part, margin), match(part, want, max_gap), want);
        };
        const std::size_t last_cut = defects[defects.size() - 1] - kMarginsPerPart * margin / 2;
        for (std::size_t cut = defects[0] + kMarginsPerPart * margin; cut < last_cut; cut += margin) {
            if (match(clusters_.starting_in(cut - margin, cut + margin), want, max_gap)) continue;
            keep_least_gaps();
            add_up_to(cut);
            cut += (kMarginsPerPart - 1) * margin;
        }
        add_up_to(SIZE_MAX);
    }

    double gap_of_doubt(FaultId id, double doubt) const {
        return std::max(weight_of_probability(either_probability(doubt, engine_.undetectable_[id])), 0.0);
    }

    /// Does without the short cuts once they make the pool too wide.
    bool sum_pool() {
        if (sums_.sum(members_.errors(with_short_cuts_), inferred_, members_.pool().odds().data())) return true;
        return sums_.was_too_wide() && std::exchange(with_short_cuts_, false) && sum_pool();
    }

    void take_sums() {
        weight_ = sums_.weight() + graph_.fixed_weight;
        prediction_ = sums_.prediction();
        for (const FaultId id : graph_.fixed.observables) prediction_[id] ^= 1;
        summed_doubts_ = sums_.doubts();
        members_.pool().add_heralded_alone(prediction_, summed_doubts_);
        bool is_tie = true;  // It holds for all observables or none, since a mix of two classes may be impossible.
        for (FaultId id = 0; id < gaps_.size(); ++id) {
            const double doubt = summed_doubts_[id];
            is_tie = is_tie && (prediction_[id] == matched_[id] || std::abs(doubt - 0.5) < kTie);
            if (doubt == 0) continue;  // The pool has no other class, so the gap so far is the better guess.
            doubts_[id] = doubt;
            gaps_[id] = gap_of_doubt(id, doubt);
        }
        if (is_tie) prediction_ = matched_;
    }

    /// Members may miss the best of a class that is far off, where correlated matching's gap is the better guide.
    void bound_gaps(double gate) {
        for (FaultId id = 0; id < gaps_.size(); ++id) {
            const double matched = matched_gaps_[id];
            const bool is_bounded = std::isinf(gaps_[id]) || (matched >= gate && matched < gaps_[id]);
            if (is_bounded) gaps_[id] = matched;
        }
    }

    /// Of one observable, over the segments so far.
    struct Total {
        std::uint8_t flips = 0;
        double doubt = 0;
        double gap = kNoMaxGap;
    };

    const EnsembleEngine& engine_;
    const FrozenGraph& graph_;
    ShotDecoder correlated_;
    Members members_;
    ClassSums sums_;
    Clusters clusters_;

    // These last for one shot. Those that are `matched` are from correlated matching.
    std::vector<std::uint8_t> prediction_, matched_;
    std::vector<double> gaps_, matched_gaps_, doubts_, summed_doubts_;
    double weight_ = 0;  ///< Of one segment.
    double total_weight_ = 0;
    bool with_short_cuts_ = true;
    std::vector<NodeId> defects_;   ///< What is left once fixed errors are applied.
    std::vector<NodeId> inferred_;  ///< Those that are no heralds.
    std::vector<EdgeId> edges_;
    std::vector<NodeId> busy_;
    std::vector<Segment> segments_;
    std::vector<Total> totals_;
};

Graph EnsembleEngine::graph_of(const ErrorModel& model) {
    return graph_with_correlations(model, "ensemble matching");
}

EnsembleEngine::EnsembleEngine(const Graph& graph, std::size_t members, std::uint64_t seed, std::size_t row_budget)
    : problem_(graph, Problem::Use::kCorrelated, row_budget),
      table_(
          GraphData::of(graph).correlations->errors, problem_.graph,
          GraphData::of(graph).has_heralds && problem_.has_heralds() ? problem_.rule->table().chances.get() : nullptr),
      segmenter_(problem_.graph.topology, table_, problem_.rule->table().chances.get()),
      noise_(graph.edges().size(), seed),
      num_members_(members),
      gates_on_gaps_(has_quick_gaps(problem_)),
      spread_(gates_on_gaps_ ? std::clamp(width_of(problem_) / kTypicalWidth, 0.5, 2.0) : 1),
      gate_(std::sqrt(spread_) * kGate),
      undetectable_(graph.num_fault_ids()) {
    if (gates_on_gaps_ && starts_empty()) {
        const double reaches = std::clamp(width_of(problem_) / kWidthPerReach, 1.0, 1000.0);
        margin_of_cut_ = static_cast<std::size_t>(reaches * static_cast<double>(segmenter_.reach()));
    }
    for (const ParallelError& merged : problem_.unmerging().merged_errors) {
        if (merged.edge != kNoEdge) continue;
        for (const FaultId id : merged.fault_ids) {
            if (id >= undetectable_.size()) continue;
            undetectable_[id] = either_probability(undetectable_[id], 1 / (1 + std::exp(std::abs(merged.weight))));
        }
    }
}

bool EnsembleEngine::is_worth_cutting(Span<const NodeId> defects) const {
    return margin_of_cut_ > 0 && !defects.empty() &&
           defects[defects.size() - 1] - defects[0] >= kFewestParts * kMarginsPerPart * margin_of_cut_;
}

double EnsembleEngine::enough_gap(std::size_t num_run) const {
    const double patience = std::sqrt(static_cast<double>(num_members_) / kDefaultMembers);
    const double fall = std::pow(static_cast<double>(num_run) / kFirstRound, kEnoughGapExponent);
    // Past the gate, correlated matching's gaps are known only if the caller wants them.
    return std::min(spread_ * kFirstEnoughGap * patience * fall - kHarmlessError, gate_);
}

std::size_t EnsembleEngine::prepare(const Request& request) const {
    if (request.extras.gaps != nullptr) problem_.gap_graph();
    return std::max<std::size_t>((1 << 13) / (graph().topology.num_nodes() + 8), 1);
}

double EnsembleEngine::decode_one(const SingleShot& shot) const {
    return decode_one_with<EnsembleWorker>(shot);
}

std::unique_ptr<Worker> EnsembleEngine::make_worker() const {
    return std::make_unique<EnsembleWorker>(*this);
}

}  // namespace libmatching::detail

#include "model/errors/known_edges.h"

#include <limits>

#include "model/errors/normal_form.h"
#include "util/bits.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

// What a decomposition pays for departing from the known edges. Each outweighs any likely sum of what comes before it.
constexpr double kWrongObservables = 1e3;
constexpr double kNewEdge = 1e5;

/// Bounds on the work for one hyperedge. Past them, the best decomposition so far serves.
constexpr std::size_t kMaxSearched = 64;
constexpr std::size_t kMaxSteps = 20'000;
constexpr std::size_t kMaxKindsOfEnds = 16;

}  // namespace

/// Branch and bound on the partner of the first detector that has none yet. Known edges go first.
class KnownEdges::Search {
  public:
    Search(const KnownEdges& known, Span<const NodeId> detectors, std::uint64_t observables)
        : known_(known), detectors_(detectors) {
        extend(~std::uint64_t{0} >> (kMaxSearched - detectors_.size()), observables, 0);
    }

    struct Step {
        std::array<NodeId, 2> ends;
        const Kind* kind;  ///< Null for a new edge.
    };
    Span<const Step> best() const { return {best_.data(), best_size_}; }

  private:
    void extend(std::uint64_t left, std::uint64_t observables, double cost) {
        if (++num_steps_ > kMaxSteps && best_size_ > 0) return;
        if (left == 0) return finish(cost + (observables != 0 && cost < kNewEdge ? kWrongObservables : 0));
        const NodeId u = detectors_[lowest_bit(left)];
        left &= left - 1;
        const auto for_each_partner = [&](auto visit) {
            for (std::uint64_t rest = left; rest != 0; rest &= rest - 1) {
                visit(detectors_[lowest_bit(rest)], left & ~(std::uint64_t{1} << lowest_bit(rest)));
            }
            visit(kBoundary, left);
        };
        for_each_partner([&](NodeId v, std::uint64_t after) {
            for (const Entry& entry : known_.between(u, v)) {
                const Kind& kind = known_.kinds_[entry.kind];
                if (kind.usable) take({{u, v}, &kind}, after, observables ^ kind.observables, cost + entry.cost);
            }
        });
        for_each_partner(
            [&](NodeId v, std::uint64_t after) { take({{u, v}, nullptr}, after, observables, cost + kNewEdge); });
    }

    void take(const Step& step, std::uint64_t left, std::uint64_t observables, double cost) {
        if (cost >= best_cost_) return;
        steps_[size_++] = step;
        extend(left, observables, cost);
        --size_;
    }

    void finish(double cost) {
        if (cost >= best_cost_) return;
        std::copy_n(steps_.begin(), size_, best_.begin());
        best_size_ = size_;
        best_cost_ = cost;
    }

    const KnownEdges& known_;
    Span<const NodeId> detectors_;
    std::array<Step, kMaxSearched> steps_, best_;
    std::size_t size_ = 0;
    std::size_t best_size_ = 0;
    double best_cost_ = std::numeric_limits<double>::infinity();
    std::size_t num_steps_ = 0;
};

void KnownEdges::add(const Symptom& edge, double probability) {
    const std::uint32_t index = keys_.intern(join_lists(edge.detectors, edge.observables, key_));
    if (index == kinds_.size()) kinds_.push_back({edge, fingerprint(edge.observables), 0});
    kinds_[index].probability = std::min(kinds_[index].probability + probability, 1.0);
}

void KnownEdges::finish(std::size_t num_detectors) {
    entries_ = Jagged<Entry>::grouped(num_detectors, [&](auto add) {
        for (std::uint32_t index = 0; index < kinds_.size(); ++index) {
            add(kinds_[index].symptom.detectors[0], {second_end(kinds_[index].symptom), index, 0});
        }
    });
    for (NodeId node = 0; node < num_detectors; ++node) {
        const Span<Entry> entries = entries_[node];
        for (Entry& entry : entries) entry.cost = -std::log(kinds_[entry.kind].probability);
        std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
            return std::pair(a.other_end, a.kind) < std::pair(b.other_end, b.kind);
        });
    }
}

Span<const KnownEdges::Entry> KnownEdges::between(NodeId u, NodeId v) const {
    const Span<const Entry> all = entries_[u];
    const Entry* const first =
        std::partition_point(all.begin(), all.end(), [&](const Entry& entry) { return entry.other_end < v; });
    std::size_t count = 0;
    while (count < kMaxKindsOfEnds && first + count != all.end() && first[count].other_end == v) ++count;
    return {first, count};
}

std::optional<std::array<Symptom, 2>> KnownEdges::halves(const Kind& edge) const {
    if (edge.symptom.detectors.size() != 2) return std::nullopt;
    for (const Entry& a : between(edge.symptom.detectors[0], kBoundary)) {
        for (const Entry& b : between(edge.symptom.detectors[1], kBoundary)) {
            if ((kinds_[a.kind].observables ^ kinds_[b.kind].observables) == edge.observables) {
                return {{kinds_[a.kind].symptom, kinds_[b.kind].symptom}};
            }
        }
    }
    return std::nullopt;
}

bool KnownEdges::has_unusable(const Symptom& edge) const {
    const Span<const Entry> entries = between(edge.detectors[0], second_end(edge));
    return std::any_of(entries.begin(), entries.end(), [&](const Entry& entry) { return !kinds_[entry.kind].usable; });
}

bool KnownEdges::decompose(Span<const NodeId> detectors, Span<const FaultId> observables, PieceList& pieces) const {
    pieces.clear();
    bool are_known = true;
    std::size_t heir = 0;  // The piece that takes the observables which the others leave: a new edge, if any.
    for (std::size_t first = 0; first < detectors.size(); first += kMaxSearched) {
        const Search search(*this, {&detectors[first], std::min(detectors.size() - first, kMaxSearched)},
                            first == 0 ? fingerprint(observables) : 0);
        for (const auto& [ends, kind] : search.best()) {
            if (kind != nullptr) {
                pieces.add(kind->symptom);
                continue;
            }
            heir = pieces.size();
            are_known = false;
            pieces.add({ends.data(), ends[1] == kBoundary ? 1U : 2U}, {});
        }
    }
    std::vector<FaultId> left(observables.begin(), observables.end());
    for (const Symptom& piece : pieces.all())
        left.insert(left.end(), piece.observables.begin(), piece.observables.end());
    cancel_pairs(left);
    toggle_all(pieces.all()[heir].observables, left);
    return are_known && left.empty();
}

}  // namespace libmatching::detail

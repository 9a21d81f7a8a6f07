#include "model/known_edges.h"

#include <limits>

#include "model/normal_form.h"
#include "util/bits.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

// What a split pays for departing from the known edges. Each outweighs any likely sum of what comes before it.
constexpr double kWrongObservables = 1e3;
constexpr double kNewEdge = 1e5;

/// Bounds on the work for one hyperedge. Past them, the best split so far serves.
constexpr std::size_t kMaxSearched = 64;
constexpr std::size_t kMaxSteps = 20'000;
constexpr std::size_t kMaxKindsOfEnds = 16;

}  // namespace

/// Branch and bound on the partner of the first detector that has none yet. Known edges go first.
class KnownEdges::Search {
  public:
    Search(const KnownEdges& known, const Symptom& hyperedge) : known_(known), detectors_(hyperedge.detectors) {
        extend(~std::uint64_t{0} >> (kMaxSearched - detectors_.size()), fingerprint(hyperedge.observables), 0);
    }

    struct Step {
        NodeId u;
        NodeId v;
        const Kind* kind;  ///< Null for a new edge.
    };
    std::vector<Step> best;
    double best_cost = std::numeric_limits<double>::infinity();

  private:
    void extend(std::uint64_t left, std::uint64_t observables, double cost) {
        if (cost >= best_cost || (++num_steps_ > kMaxSteps && !best.empty())) return;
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
            for (const std::uint32_t index : known_.between(u, v)) {
                const Kind& kind = known_.kinds_[index];
                if (kind.usable)
                    take({u, v, &kind}, after, observables ^ kind.observables, cost - std::log(kind.probability));
            }
        });
        for_each_partner(
            [&](NodeId v, std::uint64_t after) { take({u, v, nullptr}, after, observables, cost + kNewEdge); });
    }

    void take(const Step& step, std::uint64_t left, std::uint64_t observables, double cost) {
        steps_.push_back(step);
        extend(left, observables, cost);
        steps_.pop_back();
    }

    void finish(double cost) {
        if (cost >= best_cost) return;
        best = steps_;
        best_cost = cost;
    }

    const KnownEdges& known_;
    const std::vector<NodeId>& detectors_;
    std::vector<Step> steps_;
    std::size_t num_steps_ = 0;
};

void KnownEdges::add(const Symptom& edge, double probability) {
    const std::uint32_t index = keys_.intern(join_lists(edge.detectors, edge.observables, key_));
    if (index == kinds_.size()) {
        kinds_.push_back({edge, fingerprint(edge.observables), 0});
        std::vector<std::uint32_t>& siblings = kinds_of_ends_[key_of_ends(edge.detectors[0], second_end(edge))];
        if (siblings.size() < kMaxKindsOfEnds) siblings.push_back(index);
    }
    kinds_[index].probability = std::min(kinds_[index].probability + probability, 1.0);
}

Span<const std::uint32_t> KnownEdges::between(NodeId u, NodeId v) const {
    const auto entry = kinds_of_ends_.find(key_of_ends(u, v));
    return entry == kinds_of_ends_.end() ? Span<const std::uint32_t>() : entry->second;
}

std::optional<std::array<Symptom, 2>> KnownEdges::halves(const Kind& edge) const {
    if (edge.symptom.detectors.size() != 2) return std::nullopt;
    for (const std::uint32_t a : between(edge.symptom.detectors[0], kBoundary)) {
        for (const std::uint32_t b : between(edge.symptom.detectors[1], kBoundary)) {
            if ((kinds_[a].observables ^ kinds_[b].observables) == edge.observables) {
                return {{kinds_[a].symptom, kinds_[b].symptom}};
            }
        }
    }
    return std::nullopt;
}

KnownEdges::Split KnownEdges::split(const Symptom& hyperedge) const {
    Split split{{}, true};
    std::size_t heir = 0;  // The piece that takes the observables which the others leave: a new edge, if any.
    for (auto first = hyperedge.detectors.begin(); first != hyperedge.detectors.end();) {
        const auto end = first + std::min<std::ptrdiff_t>(hyperedge.detectors.end() - first, kMaxSearched);
        const Symptom part{{first, end}, split.pieces.empty() ? hyperedge.observables : std::vector<FaultId>()};
        const Search search(*this, part);
        for (const auto& [u, v, kind] : search.best) {
            if (kind == nullptr) heir = split.pieces.size();
            split.is_exact = split.is_exact && kind != nullptr;
            split.pieces.push_back(kind != nullptr ? kind->symptom
                                                   : Symptom{v == kBoundary ? std::vector{u} : std::vector{u, v}, {}});
        }
        first = end;
    }
    Symptom sum;
    add_up(split.pieces, sum);
    toggle_all(sum.observables, hyperedge.observables);
    toggle_all(split.pieces[heir].observables, sum.observables);
    split.is_exact = split.is_exact && sum.observables.empty();
    return split;
}

}  // namespace libmatching::detail

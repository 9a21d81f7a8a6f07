#include "decoders/colour/colouring.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "util/interner.h"
#include "util/min_heap.h"
#include "util/parity.h"
#include "util/poller.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

/// Two detectors of an error of three should differ in colour, and those of an error of two agree. A fault costs a
/// power of the error's probability times this. At a boundary the latter do differ, so they only decide what the former
/// leave open.
constexpr double kCostInTriple = 0x1p32;
constexpr double kCostInPair = kCostInTriple / 4;
/// A search that starts at a boundary can go wrong, so the best of this many is taken.
constexpr std::size_t kNumStarts = 6;
/// In the colour codes that were tried, 17% or more share all three sides. With transversal gates, none do, or else
/// under 7% share two.
constexpr std::size_t kTriplesPerEnclosed = 20;
constexpr double kFewestToContradict = 3;
constexpr std::uint8_t kUncoloured = kNumColours;

/// Tells the errors that are the sum of two others with no detector in common, as a Y error is of an X and a Z.
class SumFinder {
  public:
    explicit SumFinder(const WholeErrors& errors) : errors_(errors) {
        for (std::uint32_t error = 0; error < errors.size(); ++error) {
            if (errors.detectors[error].size() > 2) continue;
            known_.intern(join_lists(errors.detectors[error], observables_of(error), key_));
        }
        lone_ = Jagged<std::uint32_t>::grouped(errors.num_detectors(), [&](auto add) {
            for (std::uint32_t error = 0; error < errors.size(); ++error) {
                if (errors.detectors[error].size() == 1) add(errors.detectors[error][0], error);
            }
        });
    }

    /// For an error of two or three detectors.
    bool has(std::uint32_t error) {
        const Span<const NodeId> all = errors_.detectors[error];
        for (const NodeId node : all) {
            for (const std::uint32_t lone : lone_[node]) {
                sum_of_sorted(all, {&node, 1}, rest_);
                sum_of_sorted(observables_of(error), observables_of(lone), observables_);
                if (known_.find(join_lists(rest_, observables_, key_))) return true;
            }
        }
        return false;
    }

  private:
    Span<const FaultId> observables_of(std::uint32_t error) const {
        return errors_.are_named ? Span<const FaultId>() : errors_.observables[error];
    }

    const WholeErrors& errors_;
    Interner known_;
    Jagged<std::uint32_t> lone_;  ///< By detector: the errors that flip no other.
    std::vector<std::uint32_t> key_, rest_, observables_;
};

bool is_pair_or_triple(Span<const NodeId> nodes) {
    return nodes.size() == 2 || nodes.size() == 3;
}

/// The errors of two or three detectors. Sums are left out, as they may join the two bases, unless a detector is in
/// nothing else.
std::vector<std::uint32_t> elementary_errors(const WholeErrors& errors) {
    SumFinder sums(errors);
    std::vector<std::uint32_t> kept, left_out;
    std::vector<std::uint8_t> is_covered(errors.num_detectors());
    for (std::uint32_t error = 0; error < errors.size(); ++error) {
        if (is_pair_or_triple(errors.detectors[error])) (sums.has(error) ? left_out : kept).push_back(error);
    }
    for (const std::uint32_t error : kept) {
        for (const NodeId node : errors.detectors[error]) is_covered[node] = 1;
    }
    for (const std::uint32_t error : left_out) {
        const Span<const NodeId> nodes = errors.detectors[error];
        if (std::any_of(nodes.begin(), nodes.end(), [&](NodeId node) { return is_covered[node] == 0; }))
            kept.push_back(error);
    }
    return kept;
}

/// By detector: one of those that elementary errors connect it to.
std::vector<std::uint32_t> bases_of(const WholeErrors& errors) {
    UnionFind components(errors.num_detectors());
    for (const std::uint32_t error : elementary_errors(errors)) {
        for (const NodeId node : errors.detectors[error]) components.unite(node, errors.detectors[error][0]);
    }
    std::vector<std::uint32_t> bases(errors.num_detectors());
    for (NodeId node = 0; node < bases.size(); ++node) bases[node] = components.find(node);
    return bases;
}

/// Those of two or three detectors that lie in one basis.
std::vector<std::uint32_t> errors_within(const WholeErrors& errors, Span<const std::uint32_t> bases) {
    std::vector<std::uint32_t> found;
    for (std::uint32_t error = 0; error < errors.size(); ++error) {
        const Span<const NodeId> nodes = errors.detectors[error];
        const auto is_within = [&](NodeId node) { return bases[node] == bases[nodes[0]]; };
        if (is_pair_or_triple(nodes) && std::all_of(nodes.begin(), nodes.end(), is_within)) found.push_back(error);
    }
    return found;
}

/// Colours detectors one at a time, each time the one whose neighbours leave the least choice.
class Painter {
  public:
    Painter(const WholeErrors& errors, Span<const std::uint32_t> chosen, double power)
        : colours(errors.num_detectors()), costs_(errors.num_detectors()), links_(links_of(errors, chosen, power)) {}

    /// Colours one connected set of detectors.
    void paint(Span<const NodeId> nodes) {
        std::vector<NodeId> starts(nodes.begin(), nodes.end());
        std::stable_sort(starts.begin(), starts.end(),
                         [&](NodeId a, NodeId b) { return links_[a].size() > links_[b].size(); });
        std::vector<std::uint8_t> best;
        double least = HUGE_VAL;
        for (std::size_t i = 0; i < kNumStarts; ++i) {
            const double cost = paint_from(starts[i * starts.size() / (2 * kNumStarts)], nodes);
            if (cost >= least) continue;
            least = cost;
            best.clear();
            for (const NodeId node : nodes) best.push_back(colours[node]);
        }
        for (std::size_t i = 0; i < nodes.size(); ++i) colours[nodes[i]] = best[i];
    }

    std::vector<std::uint8_t> colours;

  private:
    struct Link {
        NodeId to;
        std::int64_t cost;  ///< Of having its colour.
    };
    struct Entry {
        std::int64_t key;
        NodeId node;
    };

    static Jagged<Link> links_of(const WholeErrors& errors, Span<const std::uint32_t> chosen, double power) {
        double likeliest = 0;
        for (const std::uint32_t error : chosen) likeliest = std::max(likeliest, errors.probabilities[error]);
        return Jagged<Link>::grouped(errors.num_detectors(), [&](auto add) {
            for (const std::uint32_t error : chosen) {
                const Span<const NodeId> nodes = errors.detectors[error];
                const double share =
                    std::max(std::pow(errors.probabilities[error] / likeliest, power), 1 / kCostInPair);
                const auto cost = static_cast<std::int64_t>(share * (nodes.size() == 3 ? kCostInTriple : -kCostInPair));
                for (const NodeId from : nodes) {
                    for (const NodeId to : nodes) {
                        if (to != from) add(from, Link{to, cost});
                    }
                }
            }
        });
    }

    std::uint8_t cheapest(NodeId node) const {
        const auto& costs = costs_[node];
        return static_cast<std::uint8_t>(std::min_element(costs.begin(), costs.end()) - costs.begin());
    }

    /// Lower for a detector whose best colour leads the next by more, and then the worst.
    std::int64_t doubt_of(NodeId node) const {
        auto costs = costs_[node];
        std::sort(costs.begin(), costs.end());
        return -64 * (costs[1] - costs[0]) - (costs[2] - costs[0]);
    }

    void set(NodeId node, std::uint8_t colour) {
        const std::uint8_t before = std::exchange(colours[node], colour);
        for (const auto [to, cost] : links_[node]) {
            if (before != kUncoloured) costs_[to][before] -= cost;
            costs_[to][colour] += cost;
        }
    }

    /// Returns the cost of the colouring.
    double paint_from(NodeId start, Span<const NodeId> nodes) {
        for (const NodeId node : nodes) {
            colours[node] = kUncoloured;
            costs_[node] = {};
        }
        for (heap_.push({0, start}); !heap_.empty(); poller_.count_step()) {
            const auto [doubt, node] = heap_.pop();
            if (colours[node] != kUncoloured || doubt != doubt_of(node)) continue;
            set(node, cheapest(node));
            for (const Link& link : links_[node]) {
                if (colours[link.to] == kUncoloured) heap_.push({doubt_of(link.to), link.to});
            }
        }
        // Each change lowers the cost, so this ends.
        for (bool has_changed = true; std::exchange(has_changed, false);) {
            for (const NodeId node : nodes) {
                if (costs_[node][cheapest(node)] == costs_[node][colours[node]]) continue;
                set(node, cheapest(node));
                has_changed = true;
            }
        }
        double cost = 0;
        for (const NodeId node : nodes) cost += static_cast<double>(costs_[node][colours[node]]);
        return cost;
    }

    std::vector<std::array<std::int64_t, kNumColours>>
        costs_;  ///< By detector: of each colour, given those of its neighbours.
    Jagged<Link> links_;
    MinHeap<Entry> heap_;
    Poller poller_;
};

}  // namespace

std::optional<Colouring> annotated_colouring(const ErrorModel& model, const WholeErrors& errors) {
    constexpr std::size_t kCoordinates = 4;
    const std::vector<double> coordinates = model.detector_coordinates(kCoordinates);
    if (coordinates.empty()) return std::nullopt;
    Colouring colouring;
    unsigned seen = 0;  // A bit for each value.
    for (NodeId node = 0; node < errors.num_detectors(); ++node) {
        const bool is_flipped = !errors.of_detector[node].empty();
        const double value = is_flipped ? coordinates[kCoordinates * node + kCoordinates - 1] : 0;
        if (!(value >= 0 && value < 2 * kNumColours && value == std::floor(value))) return std::nullopt;
        const auto number = static_cast<std::uint32_t>(value);
        colouring.bases.push_back(number / kNumColours);
        colouring.colours.push_back(static_cast<std::uint8_t>(number % kNumColours));
        seen |= static_cast<unsigned>(is_flipped) << number;
    }
    constexpr unsigned kAllColours = (1U << kNumColours) - 1;
    if ((seen & kAllColours) != kAllColours && seen >> kNumColours != kAllColours) return std::nullopt;
    return colouring;
}

/// At a boundary, a fault on two qubits can flip two detectors of one colour and one more. So it takes many such
/// errors, at one detector or in all, to contradict a colouring.
std::optional<std::uint32_t> error_against(const Colouring& colouring, const WholeErrors& errors) {
    struct Tally {
        bool is_over(double share) const { return all >= kFewestToContradict && against > share * all; }

        double all = 0, against = 0;
        std::uint32_t example = 0;
    };
    std::vector<Tally> tallies(errors.num_detectors() + 1);  // The last is of the whole model.
    SumFinder sums(errors);
    for (std::uint32_t error = 0; error < errors.size(); ++error) {
        const Span<const NodeId> nodes = errors.detectors[error];
        if (nodes.size() != 3 || sums.has(error)) continue;
        const bool fits = colouring.has_each_colour(nodes);
        for (const std::size_t place :
             {std::size_t{nodes[0]}, std::size_t{nodes[1]}, std::size_t{nodes[2]}, errors.num_detectors()}) {
            ++tallies[place].all;
            if (!fits && tallies[place].against++ == 0) tallies[place].example = error;
        }
    }
    const auto found =
        std::find_if(tallies.begin(), tallies.end(), [](const Tally& tally) { return tally.is_over(0.75); });
    if (found != tallies.end()) return found->example;
    return tallies.back().is_over(0.5) ? std::optional(tallies.back().example) : std::nullopt;
}

bool may_be_colour_code(const WholeErrors& errors) {
    const auto for_each_side = [&](std::uint32_t error, auto visit) {
        const Span<const NodeId> nodes = errors.detectors[error];
        for (std::size_t i = 0; i < nodes.size() && is_pair_or_triple(nodes); ++i) {
            for (std::size_t j = 0; j < i; ++j) visit(nodes[j], nodes[i]);
        }
    };
    const auto neighbours = Jagged<NodeId>::grouped(errors.num_detectors(), [&](auto add) {
        for (std::uint32_t error = 0; error < errors.size(); ++error) for_each_side(error, add);
    });
    const std::vector<std::uint32_t> bases = bases_of(errors);
    std::vector<std::ptrdiff_t> votes(bases.size());  // By basis.
    std::size_t num_triples = 0, num_enclosed = 0;
    SumFinder sums(errors);
    for (std::uint32_t error = 0; error < errors.size(); ++error) {
        // With no observables to tell them apart, every error of the smallest code is a sum.
        if (errors.detectors[error].size() != 3 || (!errors.are_named && sums.has(error))) continue;
        int num_shared = 0;
        for_each_side(error, [&](NodeId a, NodeId b) {
            num_shared += std::count(neighbours[a].begin(), neighbours[a].end(), b) > 1;
        });
        votes[bases[errors.detectors[error][0]]] += num_shared >= 2 ? 1 : -1;
        ++num_triples;
        num_enclosed += num_shared == 3;
    }
    return num_enclosed * kTriplesPerEnclosed > num_triples &&
           std::none_of(votes.begin(), votes.end(), [](std::ptrdiff_t own) { return own < 0; });
}

Colouring found_colouring(const WholeErrors& errors, double power) {
    Colouring colouring{bases_of(errors), {}};
    const auto members = Jagged<NodeId>::grouped(errors.num_detectors(), [&](auto add) {
        for (NodeId node = 0; node < errors.num_detectors(); ++node) add(colouring.bases[node], node);
    });
    Painter painter(errors, errors_within(errors, colouring.bases), power);
    for (NodeId root = 0; root < members.size(); ++root) {
        if (members[root].size() > 1) painter.paint(members[root]);
    }
    colouring.colours = std::move(painter.colours);
    return colouring;
}

}  // namespace libmatching::detail

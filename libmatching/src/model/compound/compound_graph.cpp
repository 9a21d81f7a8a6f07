#include "model/compound/compound_graph.h"

#include <map>
#include <numeric>

#include "model/compound/graph_parts.h"
#include "model/errors/model_internals.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kWidthForAGraph = 16;
/// Edges matter down to the probability of this many usual errors together.
constexpr double kErrorsPerEdge = 4.5;
constexpr std::size_t kMostEdgesPerPart = 3;
/// A larger post-selected part would take many seconds to load.
constexpr std::size_t kMostFlaggedErrors = 100'000;

/// Turns the parts of errors into edges.
///
/// An edge must weigh what it takes to flip just its detectors, or paths through it make the code's distance look
/// shorter than it is. So a part is decomposed only into edges that are at least as likely as itself. One that cannot
/// be is left out, and its sums with another part that are edges stand in for it.
class EdgeMaker {
  public:
    EdgeMaker(const GraphParts& parts, std::size_t num_detectors, double least) : parts_(parts), least_(least) {
        std::vector<std::uint32_t> order(parts.parts.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return chance(a) > chance(b); });
        const auto by_detector = [&](bool edges_only) {
            return Jagged<std::uint32_t>::grouped(num_detectors, [&](auto add) {
                for (const std::uint32_t part : order) {
                    if (edges_only && !is_edge(part)) continue;
                    for (const Target detector : detectors(part)) add(detector, part);
                }
            });
        };
        parts_at_ = by_detector(false);
        edges_at_ = by_detector(true);
        std::vector<std::uint32_t> edges;
        Poller poller;
        for (std::uint32_t part = 0; part < order.size(); ++part, poller.count_step()) {
            edges.assign(is_edge(part) ? 1 : 0, part);
            if (detectors(part).size() > 2) decompose(parts.parts[part], chance(part), kMostEdgesPerPart, edges);
            edges_of_part.push_back(edges);
        }
        for (std::uint32_t part = 0; part < order.size(); ++part, poller.count_step()) {
            if (is_left_out(part)) add_sums_with(part);
        }
    }

    Jagged<std::uint32_t> edges_of_part;                ///< As parts.
    std::map<std::vector<Target>, double> sums_of_two;  ///< With their probabilities.

  private:
    double chance(std::uint32_t part) const { return parts_.probabilities[part]; }
    Span<const Target> detectors(std::uint32_t part) const { return parts_.detectors(parts_.parts[part]); }
    bool is_edge(std::uint32_t part) const { return detectors(part).size() <= 2 && chance(part) >= least_; }
    bool is_left_out(std::uint32_t part) const { return detectors(part).size() > 2 && edges_of_part[part].empty(); }

    /// Sets `edges` to the likeliest that add up to the targets, and returns their probability; 0 if there are none.
    double decompose(Span<const Target> targets, double least, std::size_t most,
                     std::vector<std::uint32_t>& edges) const {
        edges.clear();
        const Span<const Target> own = parts_.detectors(targets);
        if (own.empty() || own.size() > 2 * most) return targets.empty() ? 1 : 0;
        double best = 0;
        std::vector<Target> rest;
        std::vector<std::uint32_t> others;
        for (const std::uint32_t edge : edges_at_[own[0]]) {
            if (chance(edge) < least) break;
            if (!std::includes(own.begin(), own.end(), detectors(edge).begin(), detectors(edge).end())) continue;
            sum_of_sorted(targets, parts_.parts[edge], rest);
            const double found = chance(edge) * decompose(rest, least, most - 1, others);
            if (found <= best) continue;
            best = found;
            edges = others;
            edges.push_back(edge);
        }
        return best;
    }

    void add_sums_with(std::uint32_t part) {
        const Span<const Target> own = detectors(part);
        std::vector<Target> sum;
        for (const Target& detector : own) {
            for (const std::uint32_t other : parts_at_[detector]) {
                const double probability = chance(part) * chance(other);
                if (probability < least_) break;
                const Span<const Target> theirs = detectors(other);
                // Each pair is met once: at the first detector that they share, and from the first that is left out.
                if (std::find_first_of(own.begin(), &detector, theirs.begin(), theirs.end()) != &detector) continue;
                if (other <= part && is_left_out(other)) continue;
                sum_of_sorted(parts_.parts[part], parts_.parts[other], sum);
                if (!parts_.detectors(sum).empty() && parts_.detectors(sum).size() <= 2)
                    sums_of_two[sum] += probability;
            }
        }
    }

    const GraphParts& parts_;
    double least_;
    Jagged<std::uint32_t> parts_at_, edges_at_;  ///< By detector, the likeliest first.
};

/// Writes errors that are made of edges.
///
/// Parallel edges that differ in their observables make gaps slow to find. So all but the likeliest end at a twin of
/// their far end: a post-selected detector, which has no other use, and is joined to that end at no weight.
class GraphWriter {
  public:
    GraphWriter(const ErrorModel& original, const GraphParts& parts)
        : parts_(parts), spare_(original.postselected_detectors()), connected_(original.num_detectors() + 1) {
        program_.num_detectors = original.num_detectors();
        program_.num_observables = original.num_observables();
    }

    /// All edges must be announced before the first is written, and the likeliest first.
    void announce(Span<const Target> edge) {
        if (edges_.find(edge)) return;
        edges_.intern(edge);
        const Span<const Target> ends = parts_.detectors(edge);
        Symptom& symptom = symptoms_.emplace_back(Symptom{{ends.begin(), ends.end()}, {}});
        for (std::size_t i = ends.size(); i < edge.size(); ++i) symptom.observables.push_back(edge[i] - boundary());
        if (ends.empty()) return;
        connected_.unite(ends[0], ends.size() == 2 ? ends[1] : boundary());
        const std::size_t num_known = supports_.size();
        if (supports_.intern(ends) < num_known) move_to_twin(symptom);
    }

    void write(double probability, const std::vector<Span<const Target>>& edges) {
        pieces_.clear();
        for (const Span<const Target>& edge : edges) pieces_.push_back(symptoms_[edges_.intern(edge)]);
        if (!pieces_.empty()) program_.add_error(probability, pieces_);
    }

    /// Gives the detector a way to the boundary if it has none, since parts that were left out may fire it.
    void connect(NodeId detector, double probability) {
        if (connected_.find(detector) == connected_.find(boundary())) return;
        connected_.unite(detector, boundary());
        const Symptom edge{{detector}, {}};
        program_.add_error(probability, {&edge, 1});
    }

    ModelProgram program() && { return std::move(program_); }

  private:
    NodeId boundary() const { return static_cast<NodeId>(program_.num_detectors); }

    void move_to_twin(Symptom& edge) {
        const bool is_inner = edge.detectors.size() == 2;
        // A twin of the boundary serves one side of one graph.
        std::vector<Target> key = edge.observables;
        key.insert(key.end(), {is_inner ? edge.detectors[1] : boundary(), parts_.graph_of[edge.detectors[0]]});
        const std::size_t num_known = twins_.size();
        if (!twins_.find(key) && num_known == spare_.size()) return;
        const std::uint32_t twin = twins_.intern(key);
        if (twin == num_known) {
            Symptom joint{{spare_[twin]}, {}};
            if (is_inner) joint.detectors.push_back(edge.detectors[1]);
            program_.add_error(0.5, {&joint, 1});
        }
        edge.detectors = {edge.detectors[0], spare_[twin]};
    }

    const GraphParts& parts_;
    std::vector<NodeId> spare_;
    ModelProgram program_;
    Interner edges_, supports_, twins_;
    std::vector<Symptom> symptoms_, pieces_;  ///< The first is by edge.
    UnionFind connected_;
};

ModelProgram program_of(const ErrorModel& original, const ErrorTable& own, const CompoundModel& compound,
                        double least) {
    const GraphParts parts(compound);
    const EdgeMaker maker(parts, original.num_detectors(), least);
    std::vector<std::pair<double, Span<const Target>>> edges;
    for (std::uint32_t part = 0; part < parts.parts.size(); ++part) {
        const Span<const std::uint32_t> made = maker.edges_of_part[part];
        if (made.size() == 1) edges.emplace_back(parts.probabilities[part], parts.parts[part]);
    }
    for (const auto& [edge, probability] : maker.sums_of_two) edges.emplace_back(probability, edge);
    std::stable_sort(edges.begin(), edges.end(), [](const auto& a, const auto& b) { return a.first > b.first; });
    GraphWriter writer(original, parts);
    for (const auto& entry : edges) writer.announce(entry.second);

    std::vector<Span<const Target>> pieces;
    for (std::size_t error = 0; error < compound.table().size(); ++error) {
        if (compound.table().probabilities[error] < least) continue;
        // A cluster that no detector sees would cap every gap alike, and leave no way to rank the best shots.
        if (error >= compound.num_plain() && parts.detectors(compound.table().targets[error]).empty()) continue;
        pieces.clear();
        for (const std::uint32_t part : parts.of_error[error]) {
            for (const std::uint32_t edge : maker.edges_of_part[part]) pieces.push_back(parts.parts[edge]);
        }
        writer.write(compound.table().probabilities[error], pieces);
    }
    for (const auto& [edge, probability] : maker.sums_of_two) writer.write(std::min(probability, 0.5), {edge});
    for (const Target target : own.targets.items()) {
        if (target < original.num_detectors()) writer.connect(target, least * least);
    }
    return std::move(writer).program();
}

/// A small part of the probability of some usual errors together.
double least_probability(const ErrorTable& errors) {
    double sum = 0;
    double squares = 0;
    for (const double probability : errors.probabilities) {
        sum += probability;
        squares += probability * probability;
    }
    return std::clamp(std::pow(squares / sum, kErrorsPerEdge), 1e-100, 1e-8);
}

}  // namespace

std::optional<CompoundGraph> CompoundGraph::of(const ErrorModel& postselected) {
    const auto first_observable = static_cast<Target>(postselected.num_detectors());
    const auto first_flag = static_cast<Target>(first_observable + postselected.num_observables());
    std::vector<Target> targets(first_observable);
    std::iota(targets.begin(), targets.end(), 0);
    Target end = first_flag;
    for (const NodeId id : postselected.postselected_detectors()) targets[id] = end++;
    if (end - first_flag > kMostFlaggedErrors) return std::nullopt;
    const ErrorTable own =
        ErrorTable(ModelInternals::as_written(postselected), targets, first_observable).by_probability();
    std::size_t num_flagged = 0;
    for (std::size_t row = 0; row < own.size(); ++row) num_flagged += *(own.targets[row].end() - 1) >= first_flag;
    if (num_flagged == 0 || num_flagged > kMostFlaggedErrors || own.probabilities.back() > 0.5) return std::nullopt;
    try {
        const double least = least_probability(own);
        const CompoundModel compound(own, {first_observable, first_flag, end}, {kWidthForAGraph, least}, 0, 1, [] {});
        return CompoundGraph{
            ModelInternals::of_kept_shots(program_of(postselected, own, compound, least), postselected),
            compound.table()};
    } catch (const NotSummable&) {
        return std::nullopt;
    }
}

}  // namespace libmatching::detail

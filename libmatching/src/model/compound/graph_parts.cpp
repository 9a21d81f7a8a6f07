#include "model/compound/graph_parts.h"

#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {

GraphParts::GraphParts(const CompoundModel& compound) : first_observable_(compound.flagged().first_observable) {
    const ErrorTable& errors = compound.table();
    find_graphs(compound);
    std::vector<std::vector<Target>> pieces;
    for (std::size_t error = 0; error < errors.size(); ++error) {
        cut(errors.targets[error], pieces);
        if (pieces.size() > 1) continue;
        const std::uint32_t part = add(errors.targets[error], errors.probabilities[error]);
        const std::uint32_t support = supports_.intern(detectors(errors.targets[error]));
        if (support == likeliest_.size()) likeliest_.push_back(part);
        if (probabilities[part] > probabilities[likeliest_[support]]) likeliest_[support] = part;
    }
    alone_ = probabilities;
    std::vector<std::uint32_t> own;
    Poller poller;
    for (std::size_t error = 0; error < errors.size(); ++error, poller.count_step()) {
        cut(errors.targets[error], pieces);
        own.clear();
        if (pieces.size() > 1) {
            share_observables(errors.targets[error], pieces);
            for (const std::vector<Target>& piece : pieces) own.push_back(add(piece, errors.probabilities[error]));
        } else {
            own.push_back(parts.intern(errors.targets[error]));
        }
        of_error.push_back(own);
    }
}

std::uint32_t GraphParts::add(Span<const Target> part, double probability) {
    const std::uint32_t index = parts.intern(part);
    probabilities.resize(parts.size());
    probabilities[index] = either_probability(probabilities[index], probability);
    return index;
}

/// A plain error on two detectors joins their graphs, unless it could be one boundary edge of each. Any other error on
/// two detectors, the likeliest first, only brings in those that no such edge has reached.
void GraphParts::find_graphs(const CompoundModel& compound) {
    const ErrorTable& errors = compound.table();
    std::vector<std::uint8_t> has_boundary_edge(first_observable_);
    std::vector<std::uint32_t> edges;
    for (std::uint32_t error = 0; error < errors.size(); ++error) {
        const Span<const Target> ends = detectors(errors.targets[error]);
        if (ends.size() == 1 && error < compound.num_plain()) has_boundary_edge[ends[0]] = 1;
        if (ends.size() == 2) edges.push_back(error);
    }
    const auto is_sure = [&](std::uint32_t error) {
        return error < compound.num_plain() &&
               (has_boundary_edge[errors.targets[error][0]] & has_boundary_edge[errors.targets[error][1]]) == 0;
    };
    std::stable_sort(edges.begin(), edges.end(), [&](std::uint32_t a, std::uint32_t b) {
        return std::pair(is_sure(a), errors.probabilities[a]) > std::pair(is_sure(b), errors.probabilities[b]);
    });
    UnionFind graphs(first_observable_);
    std::vector<std::uint8_t> has_sure_edge(first_observable_);  // By the name of a graph.
    for (const std::uint32_t error : edges) {
        const std::uint32_t u = graphs.find(errors.targets[error][0]);
        const std::uint32_t v = graphs.find(errors.targets[error][1]);
        if (!is_sure(error) && has_sure_edge[u] != 0 && has_sure_edge[v] != 0) continue;
        graphs.unite(u, v);
        has_sure_edge[v] = is_sure(error) || has_sure_edge[u] != 0 || has_sure_edge[v] != 0;
    }
    for (Target detector = 0; detector < first_observable_; ++detector) graph_of.push_back(graphs.find(detector));
}

/// Sets `pieces` to the detectors in each graph.
void GraphParts::cut(Span<const Target> targets, std::vector<std::vector<Target>>& pieces) const {
    pieces.clear();
    for (const Target detector : detectors(targets)) {
        const auto is_its_own = [&](const std::vector<Target>& piece) {
            return graph_of[piece[0]] == graph_of[detector];
        };
        const auto found = std::find_if(pieces.begin(), pieces.end(), is_its_own);
        (found == pieces.end() ? pieces.emplace_back() : *found).push_back(detector);
    }
}

/// Each piece gets the observables that it most often has alone. Any that are left go where that costs least.
void GraphParts::share_observables(Span<const Target> targets, std::vector<std::vector<Target>>& pieces) const {
    const auto observables = [&](Span<const Target> own) {
        return Span<const Target>(own.data() + detectors(own).size(), own.size() - detectors(own).size());
    };
    const auto chance_of = [&](Span<const Target> part) {
        const std::optional<std::uint32_t> index = parts.find(part);
        return (index && *index < alone_.size() ? alone_[*index] : 0) + 1e-100;
    };
    std::vector<Target> left(observables(targets).begin(), observables(targets).end());
    for (std::vector<Target>& piece : pieces) {
        const std::optional<std::uint32_t> support = supports_.find(piece);
        if (!support) continue;
        const Span<const Target> likeliest = parts[likeliest_[*support]];
        piece.assign(likeliest.begin(), likeliest.end());
        toggle_all(left, observables(likeliest));
    }
    if (left.empty()) return;
    const auto gain = [&](std::vector<Target> piece) {
        const double before = chance_of(piece);
        toggle_all(piece, left);
        return chance_of(piece) / before;
    };
    toggle_all(*std::max_element(pieces.begin(), pieces.end(),
                                 [&](const auto& a, const auto& b) { return gain(a) < gain(b); }),
               left);
}

}  // namespace libmatching::detail

#include <algorithm>
#include <tuple>

#include "matcher/graph/graph_data.h"
#include "matcher/graph/model_graph.h"
#include "model/errors/model_internals.h"
#include "util/interner.h"
#include "util/parity.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

/// Rewrites an error's pieces as one edge for each component of the graph, where the graph has such an edge.
/// Stim decomposes some errors further than that, which hides the correlation of the whole edge.
class Regrouper {
  public:
    /// Unless it `joins` pieces, they stay as plain matching has them.
    Regrouper(const Graph& graph, bool joins) : graph_(graph), joins_(joins), components_(graph.num_nodes()) {
        for (const Edge& edge : graph.edges()) {
            if (edge.v != kBoundary) components_.unite(edge.u, edge.v);
        }
    }

    /// Fills `edges` and `residual` for an error in normal form.
    void regroup(Span<const Symptom> pieces) {
        parts_.clear();
        for (const Symptom& piece : pieces) {
            if (const auto edge = edge_of(piece))
                parts_.push_back({components_.find(piece.detectors[0]), *edge, &piece});
        }
        std::sort(parts_.begin(), parts_.end(), [](const Subgraph& a, const Subgraph& b) {
            return std::tie(a.component, a.edge) < std::tie(b.component, b.edge);
        });
        edges.clear();
        residual.clear();
        for (auto first = parts_.begin(); first != parts_.end();) {
            const auto end = std::find_if(first, parts_.end(),
                                          [&](const Subgraph& part) { return part.component != first->component; });
            add_component({&*first, static_cast<std::size_t>(end - first)});
            first = end;
        }
        cancel_pairs(residual);
    }

    std::vector<EdgeId> edges;
    std::vector<FaultId> residual;

  private:
    struct Subgraph {
        NodeId component;
        EdgeId edge;
        const Symptom* piece;
    };

    std::optional<EdgeId> edge_of(const Symptom& piece) const {
        return is_edge(piece) ? graph_.find_edge(piece.detectors[0], second_end(piece)) : std::nullopt;
    }

    void add_component(Span<const Subgraph> parts) {
        if (const std::optional<EdgeId> whole = joins_ && parts.size() > 1 ? sum_of(parts) : std::nullopt) {
            return edges.push_back(*whole);
        }
        for (const Subgraph& part : parts) {
            edges.push_back(part.edge);
            const std::vector<FaultId>& own = part.piece->observables;
            const std::vector<FaultId>& shared = graph_.edges()[part.edge].fault_ids;
            std::set_symmetric_difference(own.begin(), own.end(), shared.begin(), shared.end(),
                                          std::back_inserter(residual));
        }
    }

    std::optional<EdgeId> sum_of(Span<const Subgraph> parts) {
        if (pieces_.size() < parts.size()) pieces_.resize(parts.size());
        for (std::size_t i = 0; i < parts.size(); ++i) pieces_[i] = *parts[i].piece;
        add_up({pieces_.data(), parts.size()}, sum_);
        const std::optional<EdgeId> whole = edge_of(sum_);
        return whole && graph_.edges()[*whole].fault_ids == sum_.observables ? whole : std::nullopt;
    }

    const Graph& graph_;
    bool joins_;
    UnionFind components_;
    std::vector<Subgraph> parts_;
    std::vector<Symptom> pieces_;
    Symptom sum_;
};

std::vector<Hypergraph::Observed> observed_edges(const Graph& graph) {
    std::vector<std::uint8_t> has_neighbour(graph.num_nodes());
    GraphData::of(graph).for_each_edge([&](NodeId u, NodeId v, double, auto) {
        if (v != kBoundary) has_neighbour[u] = has_neighbour[v] = 1;
    });
    std::vector<Hypergraph::Observed> observed;
    EdgeId id = 0;
    GraphData::of(graph).for_each_edge([&](NodeId u, NodeId, double weight, auto) {
        if (has_neighbour[u] == 0 && !std::isinf(weight)) observed.push_back({id, u});
        ++id;
    });
    return observed;
}

Hypergraph errors_of(const ErrorSource& source, const Graph& graph, std::vector<Hypergraph::Observed> observed,
                     bool joins) {
    Hypergraph errors;
    errors.num_edges = graph.edges().size();
    errors.observed = std::move(observed);
    Regrouper regrouper(graph, joins);
    Interner distinct;
    std::vector<std::uint32_t> key;
    const ErrorVisitor add = [&](double probability, Span<const Symptom> pieces) {
        if (probability == 1) return;
        regrouper.regroup(pieces);
        if (regrouper.edges.empty()) return;
        const std::uint32_t index = distinct.intern(join_lists(regrouper.edges, regrouper.residual, key));
        if (index == errors.size()) {
            errors.probabilities.push_back(0);
            errors.edges.push_back(regrouper.edges);
            errors.residuals.push_back(regrouper.residual);
        }
        errors.probabilities[index] = either_probability(errors.probabilities[index], probability);
    };
    source(normalising(add));
    return errors;
}

}  // namespace

Hypergraph errors_of_model(const ErrorModel& model, const Graph& graph, bool regroups) {
    Hypergraph errors = errors_of([&](const ErrorVisitor& visit) { model.for_each_error(visit); }, graph,
                                  observed_edges(graph), regroups);
    errors.has_leakage = ModelInternals::program(model).has_leakage;
    return errors;
}

Hypergraph errors_on_observed_edges(const ErrorModel& model, const Graph& graph) {
    const std::vector<Hypergraph::Observed> observed = observed_edges(graph);
    if (observed.empty()) return {};
    std::vector<std::uint8_t> is_observed(graph.num_nodes());
    for (const Hypergraph::Observed& each : observed) is_observed[each.detector] = 1;
    const auto flips_one = [&](const Symptom& piece) { return is_edge(piece) && is_observed[piece.detectors[0]] != 0; };
    const ErrorSource source = [&](const ErrorVisitor& visit) {
        model.for_each_error([&](double probability, Span<const Symptom> pieces) {
            if (std::any_of(pieces.begin(), pieces.end(), flips_one)) visit(probability, pieces);
        });
    };
    return errors_of(source, graph, observed, /*joins=*/true);
}

Hypergraph traced_errors(const ErrorModel& model, const Graph& graph, bool regroups, const ErrorOrigins& origins) {
    std::vector<double> written;
    ModelInternals::as_written(model).for_each_error([&](double probability, auto) { written.push_back(probability); });
    const auto ids_of = Jagged<std::uint32_t>::grouped(written.size(), [&](auto add) {
        for (std::uint32_t id = 0; id < origins.probabilities.size(); ++id) {
            const std::uint32_t place = origins.places.empty() ? id : origins.places[id];
            if (place != Hypergraph::kLeftOut) add(place, id);
        }
    });
    Hypergraph errors;
    errors.num_edges = graph.edges().size();
    errors.observed = observed_edges(graph);
    errors.has_leakage = ModelInternals::program(model).has_leakage;
    errors.error_of_id.assign(origins.probabilities.size(), Hypergraph::kLeftOut);
    Regrouper regrouper(graph, regroups);
    std::uint32_t place = 0;
    const ErrorVisitor add = [&](double probability, Span<const Symptom> pieces) {
        regrouper.regroup(pieces);
        if (regrouper.edges.empty()) return;
        for (const std::uint32_t id : ids_of[place]) {
            errors.error_of_id[id] = static_cast<std::uint32_t>(errors.size());
            errors.probabilities.push_back(origins.probabilities[id] *
                                           errors.shares_kept.emplace_back(probability / written[place]));
            errors.edges.push_back(regrouper.edges);
            errors.residuals.push_back(regrouper.residual);
        }
    };
    ModelInternals::for_each_error(model, place, normalising(add));
    if (std::all_of(errors.shares_kept.begin(), errors.shares_kept.end(), [](double share) { return share == 1; }))
        errors.shares_kept = {};
    return errors;
}

}  // namespace libmatching::detail

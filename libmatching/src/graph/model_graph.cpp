// Graphs from detector error models.
#include "graph/model_graph.h"

#include <algorithm>

#include "graph/graph_internals.h"
#include "graph/regrouper.h"
#include "util/message.h"
#include "util/parity.h"

namespace libmatching {
namespace detail {
namespace {

bool is_edge(const Symptom& piece) {
    return piece.detectors.size() == 1 || piece.detectors.size() == 2;
}

NodeId second_end(const Symptom& piece) {
    return piece.detectors.size() == 2 ? piece.detectors[1] : kBoundary;
}

/// Builds a graph from errors. It sums the probabilities of like errors first, since merging weights one
/// error at a time would cost several logarithms each.
class GraphBuilder {
  public:
    explicit GraphBuilder(const ErrorModel& model) {
        graph_.ensure_num_nodes(model.num_detectors());
        graph_.ensure_num_fault_ids(model.num_observables());
    }

    void add_error(double probability, Span<const Symptom> pieces) {
        if (probability == 0) return;
        // A piece with no detectors hands its observables to the first edge of its error.
        loose_.clear();
        bool left_out = false;
        for (const Symptom& piece : pieces) {
            if (piece.detectors.empty()) toggle_all(loose_, piece.observables);
            if (piece.detectors.size() <= 2) continue;
            if (probability == 1) add_fixed(piece, 1);
            left_out = probability < 1;
        }
        GraphInternals::num_hyperedges_left_out(graph_) += left_out;
        for (const Symptom& piece : pieces) {
            if (!is_edge(piece)) continue;
            toggle_all(loose_, piece.observables);
            add_piece(probability, piece, loose_);
            loose_.clear();
        }
        if (!loose_.empty() && !left_out && probability > 0.5) add_fixed({{}, loose_}, probability);
    }

    Graph finish() {
        GraphInternals::reserve_edges(graph_, slots_.size());
        for (Slot& slot : slots_) {
            if (slot.certain_parity || !slot.certain_faults.empty()) add_certain(slot);
            for (Class& each : slot.classes) {
                graph_.add_edge(
                    {slot.u, slot.v, weight_of_probability(each.probability), std::move(each.faults), each.probability},
                    Merge::kIndependent);
            }
        }
        return std::move(graph_);
    }

  private:
    struct Class {
        std::vector<FaultId> faults;
        double probability;
    };
    /// The errors between two nodes.
    struct Slot {
        NodeId u;
        NodeId v;
        std::vector<Class> classes = {};
        bool certain_parity = false;  ///< Whether an odd number are certain.
        std::vector<FaultId> certain_faults = {};
    };

    void add_piece(double probability, const Symptom& piece, const std::vector<FaultId>& faults) {
        const NodeId u = piece.detectors[0];
        const NodeId v = second_end(piece);
        const auto [entry, is_new] = slot_of_ends_.try_emplace(key_of_ends(u, v), slots_.size());
        if (is_new) slots_.push_back({u, v});
        Slot& slot = slots_[entry->second];
        if (probability == 1) {
            slot.certain_parity = !slot.certain_parity;
            return toggle_all(slot.certain_faults, faults);
        }
        for (Class& each : slot.classes) {
            if (each.faults != faults) continue;
            each.probability = either_probability(each.probability, probability);
            return;
        }
        slot.classes.push_back({faults, probability});
    }

    /// A certain error is an edge of weight -infinity, unless it would then be merged with uncertain ones.
    void add_certain(Slot& slot) {
        if (slot.certain_parity && slot.classes.empty()) return slot.classes.push_back({slot.certain_faults, 1});
        Symptom symptom{{}, slot.certain_faults};
        if (slot.certain_parity) symptom.detectors.push_back(slot.u);
        if (slot.certain_parity && slot.v != kBoundary) symptom.detectors.push_back(slot.v);
        add_fixed(symptom, 1);
    }

    void add_fixed(const Symptom& symptom, double probability) {
        const double weight = probability == 1 ? 0 : weight_of_probability(probability);
        GraphInternals::fixed_errors(graph_).push_back({symptom, weight, probability});
    }

    Graph graph_;
    std::vector<Slot> slots_;
    std::unordered_map<std::uint64_t, std::size_t> slot_of_ends_;
    std::vector<FaultId> loose_;
};

Graph build_graph(const ErrorModel& model) {
    GraphBuilder builder(model);
    model.for_each_error(
        [&](double probability, Span<const Symptom> pieces) { builder.add_error(probability, pieces); });
    return builder.finish();
}

}  // namespace

void for_each_error_as_edges(const ErrorModel& model, const Graph& graph,
                             const std::function<void(double, const std::vector<EdgeId>&)>& visit) {
    Regrouper regrouper(graph);
    std::vector<EdgeId> edges;
    model.for_each_error([&](double probability, Span<const Symptom> pieces) {
        if (probability == 0 || probability == 1) return;
        edges.clear();
        for (const Symptom& piece : pieces) {
            if (!is_edge(piece)) continue;
            if (const auto edge = graph.find_edge(piece.detectors[0], second_end(piece))) edges.push_back(*edge);
        }
        cancel_pairs(edges);
        regrouper.regroup(edges);
        if (!edges.empty()) visit(probability, edges);
    });
}

void require_decomposed(const Graph& graph, const char* purpose) {
    if (graph.num_hyperedges_left_out() == 0) return;
    throw InvalidInput(message(purpose, " needs every error decomposed into edges, but ",
                               graph.num_hyperedges_left_out(),
                               " flip three or more detectors; make the model with decompose_errors=True"));
}

}  // namespace detail

std::vector<std::string> Graph::warnings() const {
    if (num_hyperedges_left_out_ == 0) return {};
    return {detail::message("left out ", num_hyperedges_left_out_,
                            " hyperedge(s): errors that flip three or more detectors; "
                            "make the model with decompose_errors=True")};
}

Graph Graph::from_error_model(const ErrorModel& model, bool correlations) {
    Graph graph = detail::build_graph(model);
    if (correlations) {
        detail::require_decomposed(graph, "correlated matching");
        graph.correlations_ = std::make_shared<const detail::Correlations>(detail::find_correlations(model, graph));
    }
    return graph;
}

}  // namespace libmatching

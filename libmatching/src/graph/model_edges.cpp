#include <algorithm>

#include "graph/graph_internals.h"
#include "graph/model_graph.h"
#include "model/tidy.h"
#include "util/interner.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// Builds a graph from tidy errors, in memory that grows with the distinct ones alone. It sums the probabilities
/// of like errors first, since merging weights one error at a time would cost several logarithms each.
class GraphBuilder {
  public:
    explicit GraphBuilder(const ErrorModel& model) {
        graph_.ensure_num_nodes(model.num_detectors());
        graph_.ensure_num_fault_ids(model.num_observables());
    }

    void add_error(double probability, Span<const Symptom> pieces) {
        bool left_out = false;
        for (const Symptom& piece : pieces) {
            if (is_edge(piece)) {
                add_edge(probability, piece);
            } else if (piece.detectors.empty()) {
                add_undetectable(probability, piece);
            } else if (probability == 1) {
                add_fixed(piece, 1);
            } else {
                left_out = true;
            }
        }
        GraphInternals::num_hyperedges_left_out(graph_) += left_out;
    }

    Graph finish() {
        GraphInternals::reserve_edges(graph_, slots_.size());
        Poller poller;
        for (Slot& slot : slots_) {
            poller.count_step();
            finish_slot(slot);
        }
        for (auto& [faults, probability] : undetectable_) {
            GraphInternals::add_undetectable(graph_, faults, weight_of_probability(probability));
        }
        for (std::vector<FixedError>& alike : fixed_) {
            for (FixedError& error : alike) GraphInternals::fixed_errors(graph_).push_back(std::move(error));
        }
        return std::move(graph_);
    }

  private:
    using FixedError = GraphInternals::FixedError;
    static constexpr std::uint32_t kNone = UINT32_MAX;

    /// The errors with the same ends and observables.
    struct Class {
        std::vector<FaultId> faults;
        double probability;
        std::uint32_t next;  ///< In its slot.
    };
    /// The errors between two nodes.
    struct Slot {
        NodeId u;
        NodeId v;
        std::uint32_t first_class = kNone;
        std::uint32_t last_class = kNone;
        bool certain_parity = false;  ///< Whether an odd number are certain.
        std::vector<FaultId> certain_faults = {};
    };

    void add_edge(double probability, const Symptom& piece) {
        const NodeId u = piece.detectors[0];
        const NodeId v = second_end(piece);
        const std::array<NodeId, 2> ends = {std::min(u, v), std::max(u, v)};
        const std::uint32_t index = slot_keys_.intern(ends);
        if (index == slots_.size()) slots_.push_back({u, v});
        Slot& slot = slots_[index];
        if (probability == 1) {
            slot.certain_parity = !slot.certain_parity;
            return toggle_all(slot.certain_faults, piece.observables);
        }
        double& sum = class_of(slot, ends, piece.observables).probability;
        sum = either_probability(sum, probability);
    }

    /// Most slots have one class, so only the later ones are looked up.
    Class& class_of(Slot& slot, Span<const NodeId> ends, const std::vector<FaultId>& faults) {
        const auto fresh = static_cast<std::uint32_t>(classes_.size());
        if (slot.first_class == kNone) {
            slot.first_class = fresh;
        } else {
            if (classes_[slot.first_class].faults == faults) return classes_[slot.first_class];
            const std::uint32_t later = later_keys_.intern(join_lists(ends, faults, key_));
            if (later < later_classes_.size()) return classes_[later_classes_[later]];
            later_classes_.push_back(fresh);
            classes_[slot.last_class].next = fresh;
        }
        slot.last_class = fresh;
        return classes_.emplace_back(Class{faults, 0, kNone});
    }

    void finish_slot(Slot& slot) {
        // A certain error is an edge of weight -infinity, unless it would then be merged with uncertain ones.
        if (slot.certain_parity && slot.first_class == kNone) {
            graph_.add_edge({slot.u, slot.v, weight_of_probability(1), slot.certain_faults, 1});
            return;
        }
        if (slot.certain_parity || !slot.certain_faults.empty()) {
            Symptom symptom{{}, slot.certain_faults};
            if (slot.certain_parity) symptom.detectors.push_back(slot.u);
            if (slot.certain_parity && slot.v != kBoundary) symptom.detectors.push_back(slot.v);
            add_fixed(symptom, 1);
        }
        parallel_.clear();
        for (std::uint32_t index = slot.first_class; index != kNone; index = classes_[index].next) {
            Class& each = classes_[index];
            parallel_.push_back(
                {slot.u, slot.v, weight_of_probability(each.probability), std::move(each.faults), each.probability});
        }
        if (!parallel_.empty()) GraphInternals::add_classes(graph_, parallel_);
    }

    void add_undetectable(double probability, const Symptom& symptom) {
        if (probability > 0.5) add_fixed(symptom, probability);
        if (probability == 1) return;
        double& sum = undetectable_[symptom.observables];
        sum = either_probability(sum, probability);
    }

    /// Three like errors are kept as one, which has their parity, their weight and their chance of a flip.
    void add_fixed(const Symptom& symptom, double probability) {
        const std::uint32_t index = fixed_keys_.intern(join_lists(symptom.detectors, symptom.observables, key_));
        fixed_.resize(fixed_keys_.size());
        std::vector<FixedError>& alike = fixed_[index];
        const double weight = probability == 1 ? 0 : weight_of_probability(probability);
        if (alike.size() < 2) return alike.push_back({symptom, weight, probability});
        alike[0].weight += alike[1].weight + weight;
        alike[0].probability =
            either_probability(alike[0].probability, either_probability(alike[1].probability, probability));
        alike.pop_back();
    }

    Graph graph_;
    std::vector<Slot> slots_;
    std::vector<Class> classes_;
    std::vector<std::uint32_t> later_classes_;
    std::vector<std::vector<FixedError>> fixed_;
    Interner slot_keys_, later_keys_, fixed_keys_;  ///< They number `slots_`, `later_classes_` and `fixed_`.
    std::map<std::vector<FaultId>, double> undetectable_;
    std::vector<std::uint32_t> key_;
    std::vector<Edge> parallel_;
};

}  // namespace

Graph edges_of_model(const ErrorModel& model) {
    GraphBuilder builder(model);
    const ErrorVisitor add = [&](double probability, Span<const Symptom> pieces) {
        builder.add_error(probability, pieces);
    };
    model.for_each_error(tidying(add));
    return builder.finish();
}

}  // namespace libmatching::detail

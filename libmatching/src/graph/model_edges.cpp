#include <algorithm>
#include <array>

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
        fault_lists_.intern({});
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
        slot_of_ends_ = std::vector<std::uint32_t>();
        GraphInternals::reserve_edges(graph_, slots_.size());
        Poller poller;
        for (std::uint32_t index = 0; index < slots_.size(); ++index) {
            poller.count_step();
            if (const auto certain = certain_.find(index); certain != certain_.end())
                add_certain(slots_[index], certain->second);
            add_uncertain(slots_[index]);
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
        double probability;
        std::uint32_t faults;  ///< In `fault_lists_`.
        std::uint32_t next;    ///< In its slot.
    };
    /// The errors between two nodes.
    struct Slot {
        NodeId u;
        NodeId v;
        std::uint32_t first_class = kNone;
        std::uint32_t last_class = kNone;
    };
    /// The sum of a slot's certain errors.
    struct Certain {
        bool is_odd = false;
        std::vector<FaultId> faults;
    };

    void add_edge(double probability, const Symptom& piece) {
        const NodeId u = piece.detectors[0];
        const NodeId v = second_end(piece);
        const auto index = index_by_ends(slots_);
        index.reserve(slot_of_ends_, slots_.size(), slots_.size() + 1);
        std::uint32_t& slot = index.entry(slot_of_ends_, u, v);
        if (slot == kNone) {
            slot = static_cast<std::uint32_t>(slots_.size());
            slots_.push_back({u, v});
        }
        if (probability == 1) {
            Certain& certain = certain_[slot];
            certain.is_odd = !certain.is_odd;
            return toggle_all(certain.faults, piece.observables);
        }
        double& sum =
            class_of(slot, piece.observables.empty() ? 0 : fault_lists_.intern(piece.observables)).probability;
        sum = either_probability(sum, probability);
    }

    /// Most slots have one class, so only the later ones are looked up.
    Class& class_of(std::uint32_t index, std::uint32_t faults) {
        Slot& slot = slots_[index];
        const auto fresh = static_cast<std::uint32_t>(classes_.size());
        if (slot.first_class == kNone) {
            slot.first_class = fresh;
        } else {
            if (classes_[slot.first_class].faults == faults) return classes_[slot.first_class];
            const std::uint32_t later = later_keys_.intern(std::array{index, faults});
            if (later < later_classes_.size()) return classes_[later_classes_[later]];
            later_classes_.push_back(fresh);
            classes_[slot.last_class].next = fresh;
        }
        slot.last_class = fresh;
        return classes_.emplace_back(Class{0, faults, kNone});
    }

    /// A certain error is an edge of weight -infinity, unless it would then be merged with uncertain ones.
    void add_certain(const Slot& slot, const Certain& certain) {
        if (certain.is_odd && slot.first_class == kNone) {
            graph_.add_edge({slot.u, slot.v, weight_of_probability(1), certain.faults, 1});
        } else if (certain.is_odd || !certain.faults.empty()) {
            Symptom symptom{{}, certain.faults};
            if (certain.is_odd) symptom.detectors.push_back(slot.u);
            if (certain.is_odd && slot.v != kBoundary) symptom.detectors.push_back(slot.v);
            add_fixed(symptom, 1);
        }
    }

    void add_uncertain(const Slot& slot) {
        parallel_.clear();
        for (std::uint32_t index = slot.first_class; index != kNone; index = classes_[index].next) {
            const Class& each = classes_[index];
            const Interner::Key faults = fault_lists_[each.faults];
            parallel_.push_back({slot.u,
                                 slot.v,
                                 weight_of_probability(each.probability),
                                 {faults.begin(), faults.end()},
                                 each.probability});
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
    std::vector<std::uint32_t> slot_of_ends_;
    std::map<std::uint32_t, Certain> certain_;  ///< By slot.
    Interner fault_lists_;                      ///< The first is the empty one.
    Interner later_keys_, fixed_keys_;          ///< They number `later_classes_` and `fixed_`.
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

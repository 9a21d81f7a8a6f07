#include <algorithm>
#include <array>
#include <cstring>

#include "matcher/graph/graph_data.h"
#include "matcher/graph/model_graph.h"
#include "model/errors/model_internals.h"
#include "util/interner.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// Builds a graph from errors in normal form, in memory that grows with the distinct ones alone. It sums the
/// probabilities of like errors first, since merging weights one error at a time would cost several logarithms each.
class GraphBuilder {
  public:
    GraphBuilder() { packed_.fault_lists.intern({}); }

    void add_error(double probability, Span<const Symptom> pieces) {
        bool left_out = false;
        for (const Symptom& piece : pieces) {
            if (is_edge(piece)) {
                add_edge(probability, piece.detectors[0], second_end(piece), piece.observables);
            } else if (piece.detectors.empty()) {
                add_undetectable(probability, piece);
            } else if (probability == 1) {
                add_fixed(piece, 1);
            } else {
                left_out = true;
            }
        }
        num_left_out_ += left_out;
    }

    void add_edge(double probability, NodeId u, NodeId v, Span<const FaultId> observables) {
        if (probability == 1) {
            Certain& certain = certain_[slot_of(u, v)];
            certain.is_odd = !certain.is_odd;
            return toggle_all(certain.faults, observables);
        }
        double& sum = classes_[observables.empty() ? plain_class_of(u, v)
                                                   : class_of(slot_of(u, v), packed_.fault_lists.intern(observables))]
                          .probability;
        sum = either_probability(sum, probability);
    }

    Graph finish(const ErrorModel& model) {
        slot_of_ends_ = std::vector<std::uint32_t>();
        packed_.edges.reserve(slots_.size());
        Poller poller;
        for (std::uint32_t index = 0; index < slots_.size(); ++index) {
            poller.count_step();
            if (const auto certain = certain_.find(index); certain != certain_.end())
                add_certain(slots_[index], certain->second);
            add_uncertain(slots_[index]);
        }
        Graph graph;
        GraphData::of(graph).edges.start_packed(std::move(packed_));
        graph.ensure_num_nodes(model.num_detectors());
        graph.ensure_num_fault_ids(model.num_observables());
        GraphData::of(graph).num_hyperedges_left_out = num_left_out_;
        GraphData::of(graph).fault_classes = std::move(fault_classes_);
        for (auto& [faults, probability] : undetectable_) {
            GraphData::of(graph).add_undetectable(faults, weight_of_probability(probability));
        }
        for (std::vector<FixedError>& alike : fixed_) {
            for (FixedError& error : alike) GraphData::of(graph).fixed_errors.push_back(std::move(error));
        }
        return graph;
    }

  private:
    static constexpr std::uint32_t kNone = UINT32_MAX;
    static constexpr int kRecentBits = 11;

    /// The errors with the same ends and observables.
    struct Class {
        double probability;
        std::uint32_t faults;  ///< In the packed lists, whose first is the empty one.
        std::uint32_t next;    ///< In its slot.
    };
    /// The errors between two nodes.
    struct Slot {
        NodeId u;
        NodeId v;
        std::uint32_t first_class = kNone;
        std::uint32_t last_class = kNone;
    };
    struct Recent {
        std::uint64_t ends = UINT64_MAX;
        std::uint32_t index = kNone;
    };
    /// The sum of a slot's certain errors.
    struct Certain {
        bool is_odd = false;
        std::vector<FaultId> faults;
    };

    std::uint32_t slot_of(NodeId u, NodeId v) {
        const auto index = index_by_ends(slots_);
        index.reserve(slot_of_ends_, slots_.size(), slots_.size() + 1);
        std::uint32_t& slot = index.entry(slot_of_ends_, u, v);
        if (slot == kNone) {
            check_room_for_an_edge(slots_.size());
            slot = static_cast<std::uint32_t>(slots_.size());
            slots_.push_back({u, v});
        }
        return slot;
    }

    /// The class with no observables. The errors of an edge come close together, so it is mostly a recent one.
    std::uint32_t plain_class_of(NodeId u, NodeId v) {
        const std::uint64_t ends = std::uint64_t{u} << 32 | v;
        Recent& recent = recent_classes_[ends * 0x9E3779B97F4A7C15 >> (64 - kRecentBits)];
        if (recent.ends != ends) recent = {ends, class_of(slot_of(u, v), 0)};
        return recent.index;
    }

    /// Most slots have one class, so only the later ones are looked up.
    std::uint32_t class_of(std::uint32_t index, std::uint32_t faults) {
        Slot& slot = slots_[index];
        const auto fresh = static_cast<std::uint32_t>(classes_.size());
        if (slot.first_class == kNone) {
            slot.first_class = fresh;
        } else {
            if (classes_[slot.first_class].faults == faults) return slot.first_class;
            const std::uint32_t later = later_keys_.intern(std::array{index, faults});
            if (later < later_classes_.size()) return later_classes_[later];
            later_classes_.push_back(fresh);
            classes_[slot.last_class].next = fresh;
        }
        slot.last_class = fresh;
        classes_.push_back({0, faults, kNone});
        return fresh;
    }

    /// A certain error is an edge of weight -infinity, unless it would then be merged with uncertain ones.
    void add_certain(const Slot& slot, const Certain& certain) {
        if (certain.is_odd && slot.first_class == kNone) {
            pack(slot, 1, packed_.fault_lists.intern(certain.faults));
        } else if (certain.is_odd || !certain.faults.empty()) {
            Symptom symptom{{}, certain.faults};
            if (certain.is_odd) symptom.detectors.push_back(slot.u);
            if (certain.is_odd && slot.v != kBoundary) symptom.detectors.push_back(slot.v);
            add_fixed(symptom, 1);
        }
    }

    /// Edges of one probability and the same fault ids mostly share a kind, and so a logarithm.
    void pack(const Slot& slot, double probability, std::uint32_t faults) {
        std::uint64_t bits = 0;
        std::memcpy(&bits, &probability, sizeof bits);
        std::uint32_t& kind = recent_kinds_[scrambled(bits + faults) % recent_kinds_.size()];
        if (kind == kNone || packed_.kinds[kind].probability != probability || packed_.kinds[kind].faults != faults) {
            kind = static_cast<std::uint32_t>(packed_.kinds.size());
            packed_.kinds.push_back({weight_of_probability(probability), probability, faults});
        }
        packed_.edges.push_back({slot.u, slot.v, kind});
    }

    void add_uncertain(const Slot& slot) {
        if (slot.first_class == kNone) return;
        const Class& first = classes_[slot.first_class];
        if (first.next == kNone) return pack(slot, first.probability, first.faults);
        parallel_.clear();
        for (std::uint32_t index = slot.first_class; index != kNone; index = classes_[index].next) {
            const Class& each = classes_[index];
            const Interner::Key faults = packed_.fault_lists[each.faults];
            parallel_.push_back({slot.u,
                                 slot.v,
                                 weight_of_probability(each.probability),
                                 {faults.begin(), faults.end()},
                                 each.probability});
        }
        fault_classes_[static_cast<EdgeId>(packed_.edges.size())] = merge_classes(parallel_);
        const Edge& sum = parallel_[0];
        packed_.edges.push_back({slot.u, slot.v, static_cast<std::uint32_t>(packed_.kinds.size())});
        packed_.kinds.push_back({sum.weight, sum.error_probability, packed_.fault_lists.intern(sum.fault_ids)});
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

    PackedEdges packed_;
    std::vector<std::uint32_t> recent_kinds_ = std::vector<std::uint32_t>(1024, kNone);  ///< By a hash.
    std::vector<Recent> recent_classes_ = std::vector<Recent>(1 << kRecentBits);         ///< By a hash.
    std::map<EdgeId, std::vector<FaultClass>> fault_classes_;
    std::size_t num_left_out_ = 0;
    std::vector<Slot> slots_;
    std::vector<Class> classes_;
    std::vector<std::uint32_t> later_classes_;
    std::vector<std::vector<FixedError>> fixed_;
    std::vector<std::uint32_t> slot_of_ends_;
    std::map<std::uint32_t, Certain> certain_;  ///< By slot.
    Interner later_keys_, fixed_keys_;          ///< They number `later_classes_` and `fixed_`.
    std::map<std::vector<FaultId>, double> undetectable_;
    std::vector<std::uint32_t> key_;
    std::vector<Edge> parallel_;
};

}  // namespace

Graph edges_of_model(const ErrorModel& model) {
    GraphBuilder builder;
    ModelInternals::for_each_edge_or_error(
        model, [&](auto... edge) { builder.add_edge(edge...); },
        [&](double probability, Span<const Symptom> pieces) { builder.add_error(probability, pieces); });
    return builder.finish(model);
}

}  // namespace libmatching::detail

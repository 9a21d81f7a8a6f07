#include "decoders/stream/timeline.h"

#include <algorithm>
#include <cstring>

#include "model/errors/leakage.h"
#include "model/errors/model_internals.h"
#include "util/interner.h"
#include "util/parity.h"
#include "util/union_find.h"

namespace libmatching::detail {

Timeline::Timeline(const ErrorModel& model)
    : num_detectors_(static_cast<NodeId>(model.num_detectors())), postselected_(model.postselected_detectors()) {
    shapes_.num_observables = model.num_observables();
    Interner distinct;
    std::vector<std::uint32_t> key;
    std::vector<Symptom> moved;
    const ErrorVisitor add = [&](double probability, Span<const Symptom> pieces) {
        if (pieces[0].detectors.empty()) return;
        NodeId first = kBoundary;
        for (const Symptom& piece : pieces) {
            for (const NodeId node : piece.detectors) first = std::min(first, node);
        }
        key.resize(2);
        std::memcpy(key.data(), &probability, sizeof probability);
        for (const Symptom& piece : pieces) {
            key.push_back(static_cast<std::uint32_t>(piece.detectors.size()));
            for (const NodeId node : piece.detectors) key.push_back(node - first);
            key.push_back(static_cast<std::uint32_t>(piece.observables.size()));
            for (const FaultId id : piece.observables) key.push_back(id);
        }
        errors_.push_back({first, distinct.intern(key)});
        if (distinct.size() == spans_.size()) return;
        NodeId& span = spans_.emplace_back(0);
        moved.assign(pieces.begin(), pieces.end());
        for (Symptom& piece : moved) {
            for (NodeId& node : piece.detectors) span = std::max(span, node -= first);
        }
        span_ = std::max(span_, span);
        shapes_.add_error(probability, moved);
    };
    const ErrorModel believed = with_leakage_converted(model);
    shapes_.has_leakage = ModelInternals::program(believed).has_leakage;
    believed.for_each_error(normalising(add));
    errors_by_first_ = Jagged<std::uint32_t>::grouped(num_detectors_, [&](auto add_to) {
        for (std::uint32_t error = 0; error < errors_.size(); ++error) add_to(errors_[error].first, error);
    });
}

std::vector<std::uint32_t> Timeline::errors_from(NodeId first, NodeId end) const {
    const auto all = errors_by_first_.items().begin();
    std::vector<std::uint32_t> chosen(all + errors_by_first_.start(first), all + errors_by_first_.start(end));
    std::sort(chosen.begin(), chosen.end());
    return chosen;
}

std::vector<NodeId> Timeline::postselected_from(NodeId first, NodeId end) const {
    std::vector<NodeId> nodes(std::lower_bound(postselected_.begin(), postselected_.end(), first),
                              std::lower_bound(postselected_.begin(), postselected_.end(), end));
    for (NodeId& node : nodes) node -= first;
    return nodes;
}

Window::Source Timeline::slice(NodeId first, NodeId end, Span<const std::uint8_t> is_read) const {
    Window::Source source{{}, {is_read.begin() + first, is_read.begin() + end}, postselected_from(first, end)};
    source.errors.num_detectors = std::min(end + 2 * span_, num_detectors_) - first;
    source.errors.num_observables = shapes_.num_observables;
    source.errors.has_leakage = shapes_.has_leakage;
    std::vector<Symptom> pieces;
    for (const std::uint32_t index : errors_from(first, std::min(end + span_, num_detectors_))) {
        const Error& error = errors_[index];
        source.errors.add_error(shapes_.arguments[error.shape][0],
                                shapes_.pieces_of(shapes_.instructions[error.shape], error.first - first, pieces));
    }
    return source;
}

std::vector<std::uint32_t> Timeline::key_of_slice(NodeId first, NodeId end, Span<const std::uint8_t> is_read) const {
    std::vector<std::uint32_t> key = postselected_from(first, end);
    key.insert(key.begin(), {static_cast<std::uint32_t>(key.size()), end - first,
                             std::min(end + 2 * span_, num_detectors_) - first});
    key.insert(key.end(), is_read.begin() + first, is_read.begin() + end);
    for (const std::uint32_t index : errors_from(first, std::min(end + span_, num_detectors_))) {
        key.push_back(errors_[index].first - first);
        key.push_back(errors_[index].shape);
    }
    return key;
}

std::vector<std::uint8_t> Timeline::find_detectors_to_read(Span<const ShortModel::Block> blocks,
                                                           Problem::Use use) const {
    const bool correlations = use == Problem::Use::kCorrelated;
    // A detector is joined to itself in the next period, so each set is some whole components at any length.
    UnionFind sets(num_detectors_);
    for (const ShortModel::Block& block : blocks) {
        for (std::uint64_t node = block.first_flipped + block.period; node < block.end_flipped; ++node) {
            sets.unite(static_cast<NodeId>(node), static_cast<NodeId>(node - block.period));
        }
    }
    std::vector<std::uint8_t> is_observed(num_detectors_);
    std::vector<std::uint8_t> is_open(num_detectors_);
    for (const auto& [first, shape] : errors_) {
        if (shapes_.arguments[shape][0] == 1) continue;  // It is no edge.
        const ModelProgram::Instruction& error = shapes_.instructions[shape];
        for (std::uint32_t piece = error.first_piece; piece < error.end; ++piece) {
            const Span<const NodeId> nodes = shapes_.detectors[piece];
            const NodeId other = shapes_.detectors[correlations ? error.first_piece : piece][0];
            for (const NodeId node : nodes) sets.unite(first + node, first + other);
            if (!shapes_.observables[piece].empty()) is_observed[first + nodes[0]] = 1;
            if (nodes.size() == 1) is_open[first + nodes[0]] = 1;
        }
    }
    for (NodeId node = 0; node < num_detectors_; ++node) {
        is_observed[sets.find(node)] |= is_observed[node];
        is_open[sets.find(node)] |= is_open[node];
    }
    std::vector<std::uint8_t> is_read(num_detectors_);
    for (NodeId node = 0; node < is_read.size(); ++node) {
        is_read[node] = is_observed[sets.find(node)] != 0 || is_open[sets.find(node)] == 0;
    }
    if (use == Problem::Use::kOnePass) read_heralds(sets, is_read);
    for (const NodeId node : postselected_) is_read[node] = 0;
    return is_read;
}

/// Adds the detectors with no edge to another whose errors flip one that is read. Each of the `sets` is read whole.
void Timeline::read_heralds(UnionFind& sets, std::vector<std::uint8_t>& is_read) const {
    const auto for_each_piece = [&](const Error& error, auto visit) {
        const ModelProgram::Instruction& shape = shapes_.instructions[error.shape];
        for (std::uint32_t piece = shape.first_piece; piece < shape.end; ++piece)
            visit(error.first + shapes_.detectors[piece][0], shapes_.detectors[piece].size());
    };
    std::vector<std::uint8_t> has_edge(num_detectors_), tells(num_detectors_);  // By set.
    for (const Error& error : errors_) {
        bool matters = false;
        for_each_piece(error, [&](NodeId node, std::size_t num_ends) {
            matters = matters || is_read[node] != 0;
            if (num_ends > 1) has_edge[sets.find(node)] = 1;
        });
        if (matters) for_each_piece(error, [&](NodeId node, std::size_t /*num_ends*/) { tells[sets.find(node)] = 1; });
    }
    for (NodeId node = 0; node < num_detectors_; ++node) {
        if (tells[sets.find(node)] != 0 && has_edge[sets.find(node)] == 0) is_read[node] = 1;
    }
}

std::vector<FaultId> likely_undetectable_flips(const ModelProgram& program, std::size_t first, std::size_t end) {
    std::vector<FaultId> flips;
    std::vector<Symptom> pieces;
    Symptom sum;
    for (std::size_t index = first; index < end; ++index) {
        const ModelProgram::Instruction& each = program.instructions[index];
        if (each.kind == ModelProgram::Kind::kRepeat && each.amount % 2 == 0) index = each.end - 1;
        if (each.kind != ModelProgram::Kind::kError || program.arguments[index][0] <= 0.5) continue;
        add_up(program.pieces_of(each, 0, pieces), sum);
        if (sum.detectors.empty()) flips.insert(flips.end(), sum.observables.begin(), sum.observables.end());
    }
    cancel_pairs(flips);
    return flips;
}

}  // namespace libmatching::detail

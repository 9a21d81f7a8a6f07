#include "stream/timeline.h"

#include <algorithm>

#include "model/tidy.h"
#include "util/message.h"
#include "util/union_find.h"

namespace libmatching::detail {

Timeline::Timeline(const ErrorModel& model) : postselected_(model.postselected_detectors()) {
    errors_.num_detectors = model.num_detectors();
    errors_.num_observables = model.num_observables();
    const ErrorVisitor add = [&](double probability, Span<const Symptom> pieces) {
        if (probability > 0.5) {
            throw InvalidInput(message("the model cannot be windowed: it has an error of probability ", probability,
                                       ", and a stream takes none that is likelier than not"));
        }
        if (pieces[0].detectors.empty()) return;
        auto& [first, last] = extents_.emplace_back(kBoundary, 0);
        for (const Symptom& piece : pieces) {
            first = std::min(first, *std::min_element(piece.detectors.begin(), piece.detectors.end()));
            last = std::max(last, *std::max_element(piece.detectors.begin(), piece.detectors.end()));
        }
        span_ = std::max(span_, last - first);
        errors_.add_error(probability, pieces);
    };
    model.for_each_error(tidying(add));
    errors_by_first_ = Jagged<std::uint32_t>::grouped(num_detectors(), [&](auto add_to) {
        for (std::uint32_t error = 0; error < extents_.size(); ++error) add_to(extents_[error].first, error);
    });
}

ModelProgram Timeline::slice(NodeId first, NodeId end) const {
    const auto all = errors_by_first_.items().begin();
    std::vector<std::uint32_t> chosen(all + errors_by_first_.start(first), all + errors_by_first_.start(end));
    std::sort(chosen.begin(), chosen.end());
    ModelProgram program;
    program.num_detectors = std::min(end + span_, num_detectors()) - first;
    program.num_observables = errors_.num_observables;
    std::vector<Symptom> pieces;
    for (const std::uint32_t error : chosen) {
        program.add_error(errors_.arguments[error][0],
                          errors_.pieces_of(errors_.instructions[error], 0U - first, pieces));
    }
    return program;
}

std::vector<std::uint8_t> Timeline::find_detectors_to_read(const std::optional<Periods>& periods, std::uint64_t count,
                                                           bool correlations) const {
    // A detector is joined to itself in the next period, so each set is some whole components at any length.
    UnionFind sets(num_detectors());
    if (periods) {
        const auto period = static_cast<NodeId>(periods->period());
        const std::uint64_t end = std::min<std::uint64_t>(periods->first_of_tail(count), num_detectors());
        for (std::uint64_t node = periods->first_of_body() + period; node < end; ++node) {
            sets.unite(static_cast<NodeId>(node), static_cast<NodeId>(node - period));
        }
    }
    for (const ModelProgram::Instruction& error : errors_.instructions) {
        for (std::uint32_t piece = error.first_piece; piece < error.end; ++piece) {
            const NodeId other = errors_.detectors[correlations ? error.first_piece : piece][0];
            for (const NodeId node : errors_.detectors[piece]) sets.unite(node, other);
        }
    }
    std::vector<std::uint8_t> is_observed(num_detectors());
    std::vector<std::uint8_t> is_open(num_detectors());
    for (std::size_t piece = 0; piece < errors_.detectors.size(); ++piece) {
        const NodeId set = sets.find(errors_.detectors[piece][0]);
        if (!errors_.observables[piece].empty()) is_observed[set] = 1;
        if (errors_.detectors[piece].size() == 1) is_open[set] = 1;
    }
    std::vector<std::uint8_t> is_read(num_detectors());
    for (NodeId node = 0; node < is_read.size(); ++node) {
        is_read[node] = is_observed[sets.find(node)] != 0 || is_open[sets.find(node)] == 0;
    }
    for (const NodeId node : postselected_) is_read[node] = 0;
    return is_read;
}

}  // namespace libmatching::detail

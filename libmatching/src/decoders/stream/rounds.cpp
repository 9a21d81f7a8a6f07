#include "decoders/stream/rounds.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "model/errors/model_internals.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kCoordinatesTried = 6;
/// A coordinate that stands still through a `repeat` block of more detectors than this is not the time.
constexpr std::uint64_t kLongestStandstill = 1 << 10;
/// A period of more detectors than this is too long for a round, if a block within it has a shorter one.
constexpr std::uint64_t kLongPeriod = 1 << 12;

/// Lists detector 0, and those at which a column of `rows` rises. Returns whether it never falls.
bool find_rises(const std::vector<double>& rows, std::size_t column, std::vector<NodeId>& rises) {
    rises = {0};
    bool falls = false;
    double latest = std::nan("");
    for (NodeId node = 0; node < rows.size() / kCoordinatesTried; ++node) {
        const double value = rows[node * kCoordinatesTried + column];
        if (value > latest) rises.push_back(node);
        falls = falls || value < latest;
        if (!std::isnan(value)) latest = value;
    }
    return !falls;
}

/// Whether two detectors have the same coordinates, other than a time alone, as where a shift of time was left out.
bool repeats_a_point(const std::vector<double>& rows) {
    std::set<std::vector<double>> points;
    for (auto row = rows.begin(); row != rows.end(); row += kCoordinatesTried) {
        const auto end = std::find_if(row, row + kCoordinatesTried, [](double value) { return std::isnan(value); });
        if (end - row > 1 && !points.emplace(row, end).second) return true;
    }
    return false;
}

std::uint64_t guess_length(const ModelProgram& program, std::size_t first, std::size_t end, std::uint64_t otherwise) {
    const std::optional<std::size_t> block = longest_block(program, first, end);
    if (!block) return otherwise;
    const std::uint64_t period = extent_of_body(program, *block).shift;
    return period <= kLongPeriod ? period : guess_length(program, *block + 1, program.instructions[*block].end, period);
}

}  // namespace

Rounds::Rounds(const ErrorModel& whole, const std::optional<Periods>& variable_block, const ShortModel& survey,
               NodeId span) {
    const std::vector<double> rows = survey.model.detector_coordinates(kCoordinatesTried);
    std::vector<NodeId> rises;
    starts_ = {0};
    for (std::size_t column = 0; column < kCoordinatesTried; ++column) {
        if (!find_rises(rows, column, rises) || rises.size() < starts_.size()) continue;
        starts_.swap(rises);
        coordinate_ = column;
    }
    starts_.push_back(static_cast<NodeId>(survey.model.num_detectors()));

    // Each round of the survey stands for as many as there are passes through the loops around it.
    std::vector<std::uint64_t> copies(size(), 1);
    bool has_time = size() > 1;
    for (const ShortModel::Block& block : survey.blocks) {
        const std::size_t first = before(block.loop_start);
        const std::size_t end = before(block.loop_start + block.loop_length);
        for (std::size_t round = first; round < end; ++round) copies[round] *= block.passes;
        has_time = has_time && (first < end || block.loop_length * block.passes <= kLongestStandstill);
    }
    total_ = std::accumulate(copies.begin(), copies.end(), std::uint64_t{0});
    if (const ShortModel::Block* block = survey.variable_block(); block != nullptr && variable_block) {
        const std::uint64_t steady = block->start + (block->count - 2) * block->period;
        for (std::size_t round = before(steady); round < before(steady + block->period); ++round)
            per_period_ += copies[round];
        total_ = total_ + variable_block->count() * per_period_ - block->count * per_period_;
        has_time = has_time && per_period_ > 0;
    }
    are_physical_ = has_time && !repeats_a_point(rows);
    if (has_time) return;

    const ModelProgram& program = ModelInternals::program(whole);
    guessed_length_ = std::max<NodeId>(span, 1);
    if (!survey.blocks.empty())
        guessed_length_ = guess_length(program, 0, program.instructions.size(), guessed_length_);
    find_starts(survey);
    per_period_ = variable_block && variable_block->period() == guessed_length_ ? 1 : 0;
    const std::uint64_t rest = whole.num_detectors() - std::min<std::uint64_t>(whole.num_detectors(), start(1));
    total_ = 1 + (rest + guessed_length_ - 1) / guessed_length_;
}

Rounds Rounds::in(const ShortModel& other) const {
    Rounds rounds = *this;
    rounds.find_starts(other);
    return rounds;
}

void Rounds::find_starts(const ShortModel& model) {
    const auto end = static_cast<NodeId>(model.model.num_detectors());
    if (are_guessed()) {
        const ShortModel::Block* const block = model.variable_block();
        const std::uint64_t offset = block != nullptr ? block->start % guessed_length_ : 0;
        starts_ = {0};
        for (std::uint64_t node = offset == 0 ? guessed_length_ : offset; node < end; node += guessed_length_) {
            starts_.push_back(static_cast<NodeId>(node));
        }
    } else {
        find_rises(model.model.detector_coordinates(kCoordinatesTried), coordinate_, starts_);
    }
    starts_.push_back(end);
}

std::size_t Rounds::of(NodeId detector) const {
    return static_cast<std::size_t>(std::upper_bound(starts_.begin(), starts_.end(), detector) - starts_.begin()) - 1;
}

std::size_t Rounds::before(std::uint64_t detector) const {
    return static_cast<std::size_t>(std::lower_bound(starts_.begin(), starts_.end() - 1, detector) - starts_.begin());
}

std::uint64_t Rounds::longest(std::uint64_t count) const {
    NodeId most = 0;
    for (std::size_t round = 0; round < size(); ++round) most = std::max(most, start(round + count) - start(round));
    return most;
}

}  // namespace libmatching::detail

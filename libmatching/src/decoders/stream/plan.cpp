#include "decoders/stream/plan.h"

#include <algorithm>
#include <numeric>

#include "decoders/decoder/loaded_decoder.h"
#include "decoders/stream/distance_in_rounds.h"
#include "matcher/graph/graph_data.h"
#include "model/errors/leakage.h"
#include "model/errors/model_internals.h"
#include "util/interner.h"
#include "util/message.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// Where a shot may end early, all that follows the variable block waits for the last window. So the `repeat` blocks
/// there may have at most this many detectors.
constexpr std::uint64_t kLongestRepeatsInTail = 1 << 15;

/// The block that a shot may cut short, if any.
std::optional<Periods> find_variable_block(const ErrorModel& model) {
    const std::optional<Periods> periods = Periods::of(model);
    if (!periods) return std::nullopt;
    const ModelProgram& program = ModelInternals::program(model);
    std::uint64_t repeated = 0;
    for (std::size_t index = program.instructions[periods->instruction()].end; index < program.instructions.size();) {
        const ModelProgram::Instruction& each = program.instructions[index];
        const bool is_block = each.kind == ModelProgram::Kind::kRepeat;
        if (is_block) repeated = Extent::sum(repeated, extent_of(program, index, each.end).shift);
        index = is_block ? each.end : index + 1;
    }
    return repeated <= kLongestRepeatsInTail ? periods : std::nullopt;
}

/// Enough repeats to show the model's rounds and its distance: a few steady ones, and more if they are small.
std::uint64_t repeats_to_survey(const Periods& periods) {
    const std::uint64_t unsteady = (periods.first_steady() - periods.end_of_body(0)) / periods.period() + 1;
    return std::max(periods.fewest(), unsteady + std::clamp<std::uint64_t>((1 << 12) / periods.period(), 3, 12));
}

/// The most rounds by which two detectors of one error differ, and at least 1.
std::size_t widest_error(const Timeline& timeline, const Rounds& rounds) {
    std::vector<NodeId> furthest(timeline.num_detectors());
    timeline.for_each_extent([&](NodeId first, NodeId last) { furthest[first] = std::max(furthest[first], last); });
    std::size_t widest = 1;
    for (NodeId node = 0; node < furthest.size(); ++node) {
        if (furthest[node] > node) widest = std::max(widest, rounds.of(furthest[node]) - rounds.of(node));
    }
    return widest;
}

void refuse_colour_code(const ErrorModel& model) {
    if (LoadedDecoder(model, {}).colouring == nullptr) return;
    throw InvalidInput("a colour code cannot be decoded as a stream; a Decoder takes its shots whole");
}

}  // namespace

Plan::Plan(const ErrorModel& model, const StreamOptions& options)
    : use(options.correlations ? Problem::Use::kCorrelated : Problem::Use::kPlain),
      num_detectors(model.num_detectors()),
      num_observables(model.num_observables()),
      model_(model) {
    if (options.commit == 0U || options.buffer == 0U) throw InvalidInput("commit and buffer must be at least 1 round");
    shortening_.variable_block = find_variable_block(model);
    const ModelProgram& program = ModelInternals::program(model);
    undetectable_flips_ = likely_undetectable_flips(program, 0, program.instructions.size());
    const Layout layout = lay_out(options);
    const ShortModel::Block* const block = layout.short_model.variable_block();
    if (const auto& periods = shortening_.variable_block; periods && block != nullptr) {
        tail_length_ = num_detectors - std::min(num_detectors, periods->end_of_body(periods->count()));
        shortest_with_last_window_ = periods->num_detectors(block->count);
        const std::size_t repeat = periods->instruction();
        undetectable_flips_per_period_ =
            likely_undetectable_flips(program, repeat + 1, program.instructions[repeat].end);
    }
    make_windows(layout, list_stretches(layout));
}

/// A first look at the model, before the size of a window is known.
Plan::Layout Plan::survey() const {
    ShortModel::Options options = shortening_;
    if (options.variable_block) options.variable_count = repeats_to_survey(*options.variable_block);
    ShortModel short_model(model_, options);
    Timeline timeline(short_model.model);
    Rounds rounds(model_, options.variable_block, short_model, timeline.span());
    return {std::move(short_model), std::move(timeline), std::move(rounds)};
}

/// Chooses the size of a window, and returns a layout whose loops have room for one on each side.
Plan::Layout Plan::lay_out(const StreamOptions& options) {
    Layout layout = survey();
    span = layout.timeline.span();
    num_rounds = std::max<std::uint64_t>(layout.rounds.total() - 1, 1);
    rounds_are_physical = layout.rounds.are_physical();
    const Graph graph = Graph::from_error_model(with_leakage_converted(layout.short_model.model));
    warnings = graph.warnings(/*with_correlations=*/true);
    if (graph.num_hyperedges_left_out() > 0 || GraphData::of(graph).num_errors_with_new_edges > 0 ||
        GraphData::of(graph).lost_distance == LostDistance::kLikely)
        refuse_colour_code(layout.short_model.model);
    const std::vector<NodeId>* const heralds = ModelInternals::heralds(model_);
    const bool has_heralds =
        GraphData::of(graph).has_heralds || (heralds != nullptr && !heralds->empty() && !layout.short_model.is_whole);
    if (has_heralds && !correlations()) use = Problem::Use::kOnePass;
    const std::size_t widest = widest_error(layout.timeline, layout.rounds);
    set_sizes(options.buffer ? *options.buffer : distance_in_rounds(graph, layout.rounds, widest), layout, options);
    for (bool is_survey = !layout.short_model.blocks.empty();; is_survey = false) {
        const bool is_tight = widen_margins(layout);
        if (!is_survey && (!is_tight || layout.short_model.is_whole)) return layout;
        layout.short_model = ShortModel(model_, shortening_);
        layout.timeline = Timeline(layout.short_model.model);
        layout.rounds = layout.rounds.in(layout.short_model);
        set_sizes(buffer, layout, options);
    }
}

void Plan::set_sizes(std::uint64_t wanted_buffer, const Layout& layout, const StreamOptions& options) {
    const Rounds& rounds = layout.rounds;
    const std::size_t widest = widest_error(layout.timeline, rounds);
    if (options.buffer && *options.buffer < widest) {
        throw InvalidInput(message("the model cannot be windowed with a buffer of ", *options.buffer,
                                   " rounds, since one error flips detectors ", widest,
                                   " rounds apart; raise the buffer, or number the detectors in order of time"));
    }
    buffer = std::min(std::max<std::uint64_t>(wanted_buffer, options.buffer ? 0 : 2 * widest), rounds.total());
    commit = 2 * buffer;
    // Whole periods make all the windows in the body one.
    if (const std::uint64_t each = rounds.per_period(); each > 0 && each <= commit)
        commit += (each - commit % each) % each;
    commit = std::min<std::uint64_t>(options.commit.value_or(commit), rounds.total());
}

/// Fits the next layout's loops to the windows. Returns whether the margins of this one are too narrow.
bool Plan::widen_margins(const Layout& layout) {
    const Rounds& rounds = layout.rounds;
    std::uint64_t round_length = 1;  // In the block where it is greatest.
    for (const ShortModel::Block& block : layout.short_model.blocks) {
        const std::uint64_t first =
            block.start + (block.count - std::min<std::uint64_t>(block.count, 2)) * block.period;
        const std::uint64_t count = rounds.before(first + block.period) - rounds.before(first);
        round_length = std::max(round_length, (block.period + count - 1) / std::max<std::uint64_t>(count, 1));
    }
    shortening_.loop_length = Extent::product(commit, round_length);
    if (const auto& periods = shortening_.variable_block; periods && rounds.per_period() > 0) {
        // A body with no blocks of its own is gone through in steps of exactly `commit`, until they come round again.
        const ModelProgram& program = ModelInternals::program(model_);
        const std::size_t repeat = periods->instruction();
        if (count_blocks(program, repeat + 1, program.instructions[repeat].end) == 0)
            shortening_.variable_loop_periods = commit / std::gcd(commit, rounds.per_period());
    }

    // A loop is moved on to the start of a round. A window has errors from two spans before it to one after.
    const std::uint64_t longest_round = rounds.longest(1);
    const std::uint64_t before = longest_round + 2 * std::uint64_t{span};
    const std::uint64_t window =
        std::max(rounds.longest(commit + buffer), Extent::product(commit + buffer, round_length));
    const std::uint64_t after = Extent::sum(window, before + span);
    if (before <= shortening_.margin_before && after <= shortening_.margin_after) return false;
    shortening_.margin_before = std::max(shortening_.margin_before, before);
    // A round to spare mostly saves laying the model out again.
    shortening_.margin_after = std::max(shortening_.margin_after, Extent::sum(after, longest_round));
    return true;
}

NodeId Plan::origin_before(NodeId detector) const {
    // An error may tie an edge to one that is a span before it, whose own errors reach back another.
    return detector - std::min(detector, 2 * span);
}

/// A step commits fewer rounds where that makes it end at the start or the end of a loop.
std::vector<Plan::Stretch> Plan::list_stretches(const Layout& layout) {
    const Rounds& rounds = layout.rounds;
    std::vector<ShortModel::Block> ahead;  // The loops still to come, the nearest last.
    for (const ShortModel::Block& block : layout.short_model.blocks) {
        if (block.loop_length > 0) ahead.emplace_back(block).loop_start = rounds.start(rounds.before(block.loop_start));
    }
    std::sort(ahead.begin(), ahead.end(), [](const auto& a, const auto& b) { return a.loop_start > b.loop_start; });
    struct OpenLoop {
        std::uint64_t end;
        LoopEnd mark;
    };
    constexpr std::uint64_t kEndless = UINT64_MAX;
    std::vector<OpenLoop> open;
    std::vector<Stretch> stretches;
    for (NodeId first = 0;; first = stretches.back().line) {
        if (!ahead.empty() && first >= ahead.back().loop_start) {
            const ShortModel::Block& block = ahead.back();
            open.push_back(
                {first + block.loop_length, {stretches.size(), block.is_variable ? kEndless : block.passes}});
            ahead.pop_back();
        }
        const std::size_t round = rounds.of(first);
        const NodeId end = rounds.start(round + commit + buffer);
        const std::uint64_t needed = std::min<std::uint64_t>(end + tail_length_, layout.timeline.num_detectors());
        last_length_ = std::max(last_length_, needed - origin_before(first));
        if (needed == layout.timeline.num_detectors()) return stretches;

        std::uint64_t line = rounds.start(round + commit);
        // A loop of whole steps may start at any step.
        if (!ahead.empty() && !(ahead.back().is_variable && shortening_.variable_loop_periods > 0))
            line = std::min(line, ahead.back().loop_start);
        if (!open.empty()) line = std::min(line, open.back().end);
        stretches.push_back({origin_before(first), static_cast<NodeId>(line), end, {}});
        if (open.empty() || line < open.back().end) continue;
        stretches.back().loop = open.back().mark;
        open.pop_back();
        if (stretches.back().loop.passes == kEndless) return stretches;
    }
}

void Plan::make_windows(const Layout& layout, const std::vector<Stretch>& stretches) {
    const Timeline& timeline = layout.timeline;
    const std::vector<std::uint8_t> is_read = timeline.find_detectors_to_read(layout.short_model.blocks, use);
    std::vector<Stretch> distinct;
    Interner keys;
    Poller poller;
    for (const Stretch& each : stretches) {
        poller.poll_if_due();
        const std::size_t window = keys.intern(timeline.key_of_slice(each.origin, each.end, is_read));
        if (window == distinct.size()) distinct.push_back(each);
        steps.push_back({window, each.line - each.origin,
                         static_cast<std::size_t>(each.end - each.origin + tail_length_),
                         origin_before(each.line) - each.origin, each.loop});
    }
    // As a `Decoder` would give them, where one window holds the whole shot.
    row_budget_ = kDefaultRowBudget / (correlations() ? 2 : 1) / (distinct.size() + 1);
    for (const Stretch& each : distinct) {
        poller.poll_if_due();
        windows.push_back(
            std::make_unique<const Window>(timeline.slice(each.origin, each.end, is_read), use, row_budget_));
    }
    windows.push_back(last_window(timeline, is_read));
}

std::unique_ptr<const Window> Plan::last_window(const Timeline& timeline,
                                                const std::vector<std::uint8_t>& is_read) const {
    const NodeId end = timeline.num_detectors();
    const auto origin = static_cast<NodeId>(end - std::min<std::uint64_t>(end, last_length_));
    return std::make_unique<const Window>(timeline.slice(origin, end, is_read), use, row_budget_);
}

void Plan::check_length(std::uint64_t length) const {
    if (length == num_detectors) return;
    std::string other_ends;
    if (const auto& periods = shortening_.variable_block) {
        const std::uint64_t shortest = periods->num_detectors(periods->fewest());
        const std::uint64_t next = std::max(length + (num_detectors - length) % periods->period(), shortest);
        if (next == length) return;
        other_ends = message(", or fewer by whole periods of ", periods->period(), ", such as ", next);
    } else if (Periods::of(model_)) {
        other_ends = message(" (it cannot end early, since the repeat blocks after the model's longest have over ",
                             kLongestRepeatsInTail, " detectors)");
    }
    throw InvalidInput(message("the shot has only ", length, " detectors so far, but must have ", num_detectors,
                               other_ends, "; push the rest, or reset the stream"));
}

void Plan::flip_undetectable(std::uint64_t length, Span<std::uint8_t> prediction) const {
    for (const FaultId id : undetectable_flips_) prediction[id] ^= 1;
    if (undetectable_flips_per_period_.empty() || (num_detectors - length) % (2 * period()) == 0) return;
    for (const FaultId id : undetectable_flips_per_period_) prediction[id] ^= 1;
}

std::unique_ptr<const Window> Plan::make_last_window(std::uint64_t length) const {
    ShortModel::Options options = shortening_;
    if (const auto& periods = options.variable_block)
        options.variable_count = periods->count() - (num_detectors - length) / periods->period();
    const ShortModel short_model(model_, options);
    const Timeline timeline(short_model.model);
    return last_window(timeline, timeline.find_detectors_to_read(short_model.blocks, use));
}

}  // namespace libmatching::detail

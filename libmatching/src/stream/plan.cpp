#include "stream/plan.h"

#include <algorithm>
#include <numeric>

#include "stream/distance_in_rounds.h"
#include "util/interner.h"
#include "util/message.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// The repeats of a sample that shows the model's rounds and its distance: a few steady ones, and more if they are
/// small.
std::uint64_t repeats_to_survey(const Periods& periods) {
    const std::uint64_t unsteady = (periods.first_steady() - periods.end_of_body(0)) / periods.period() + 1;
    return std::max(periods.fewest(), unsteady + std::clamp<std::uint64_t>((1 << 12) / periods.period(), 3, 12));
}

}  // namespace

Plan::Plan(const ErrorModel& model, const StreamOptions& options)
    : correlations(options.correlations),
      num_detectors(model.num_detectors()),
      num_observables(model.num_observables()),
      periods_(Periods::of(model)) {
    std::uint64_t count = periods_ ? repeats_to_survey(*periods_) : 0;
    const ErrorModel survey = periods_ ? periods_->with(count) : model;
    Timeline timeline(survey);
    span = timeline.span();
    const Rounds rounds(survey, timeline, periods_, count);
    num_rounds = std::max<std::uint64_t>(rounds.size() - 1, 1);
    choose_sizes(survey, timeline, rounds, options);
    if (periods_) tail_length_ = num_detectors - std::min(num_detectors, periods_->end_of_body(periods_->count()));
    const std::vector<Stretch> stretches = list_stretches(rounds);
    if (periods_) {
        // Enough repeats for every step's errors, and for a last window that starts where they are steady.
        const std::uint64_t length = std::max(stretches.back().end + span, periods_->first_steady() + last_length_);
        count = std::min(periods_->count(), (length - periods_->end_of_body(0)) / period() + 2);
        timeline = Timeline(periods_->with(count));
    }
    make_windows(timeline, count, stretches);
}

void Plan::choose_sizes(const ErrorModel& sample, const Timeline& timeline, const Rounds& rounds,
                        const StreamOptions& options) {
    if (options.commit == 0U || options.buffer == 0U) throw InvalidInput("commit and buffer must be at least 1 round");
    const Graph graph = Graph::from_error_model(sample);
    warnings = graph.warnings(correlations);
    std::size_t widest = 1;
    timeline.for_each_extent(
        [&](NodeId first, NodeId last) { widest = std::max(widest, rounds.of(last) - rounds.of(first)); });
    if (options.buffer && *options.buffer < widest) {
        throw InvalidInput(message("the model cannot be windowed with a buffer of ", *options.buffer,
                                   " rounds, since one error flips detectors ", widest,
                                   " rounds apart; raise the buffer, or number the detectors in order of time"));
    }
    buffer = options.buffer ? *options.buffer : std::max(2 * widest, distance_in_rounds(graph, rounds));
    buffer = std::min(buffer, rounds.size());
    commit = 2 * buffer;
    // Whole periods make all the windows in the body one.
    if (const std::uint64_t each = rounds.per_period(); each > 0 && each <= commit)
        commit += (each - commit % each) % each;
    commit = std::min<std::uint64_t>(options.commit.value_or(commit), rounds.size());
}

std::uint64_t Plan::origin_before(std::uint64_t detector) const {
    // An error may tie an edge to one that is a span before it, whose own errors reach back another.
    return detector - std::min<std::uint64_t>(detector, 2 * std::uint64_t{span});
}

/// Ends with one more than there are steps: where a shot is when it has been through them all.
std::vector<Plan::Stretch> Plan::list_stretches(const Rounds& rounds) {
    std::vector<Stretch> stretches;
    std::size_t num_steady = 0;
    const std::uint64_t cycle = rounds.per_period() / std::gcd(rounds.per_period(), commit);
    for (std::uint64_t round = 0;; round += commit) {
        const Stretch stretch{origin_before(rounds.start(round)), rounds.start(round + commit),
                              std::min(rounds.start(round + commit + buffer), num_detectors)};
        stretches.push_back(stretch);
        last_length_ = std::max(last_length_, std::min(stretch.end + tail_length_, num_detectors) - stretch.origin);
        if (last_length_ > kMaxNodes) {
            throw InvalidInput(message("a window of ", commit, " + ", buffer, " rounds is past the limit of ",
                                       kMaxNodes, " detectors"));
        }
        const bool is_last = stretch.end + tail_length_ >= num_detectors;
        if (is_last || (periods_ && num_steady == cycle)) {
            again_from_ = stretches.size() - 1 - (is_last ? 0 : num_steady);
            return stretches;
        }
        num_steady += periods_ && round >= rounds.first_steady() && stretch.origin >= periods_->first_steady();
    }
}

void Plan::make_windows(const Timeline& timeline, std::uint64_t count, const std::vector<Stretch>& stretches) {
    sample_length_ = timeline.num_detectors();
    const std::vector<std::uint8_t> is_read = timeline.find_detectors_to_read(periods_, count, correlations);
    std::vector<Window::Source> sources;
    Interner distinct;
    Poller poller;
    for (std::size_t i = 0; i + 1 < stretches.size(); ++i) {
        poller.poll_if_due();
        const auto origin = static_cast<NodeId>(stretches[i].origin);
        const auto end = static_cast<NodeId>(stretches[i].end);
        Window::Source source{timeline.slice(origin, std::min(end + span, timeline.num_detectors())),
                              {is_read.begin() + origin, is_read.begin() + end}};
        const std::size_t window = distinct.intern(source.key());
        if (window == sources.size()) sources.push_back(std::move(source));
        steps.push_back({window, static_cast<NodeId>(stretches[i].line - origin),
                         static_cast<std::size_t>(end - origin + tail_length_),
                         static_cast<NodeId>(stretches[i + 1].origin - origin)});
    }
    sources.push_back(last_source(timeline, is_read));
    // As a `Decoder` would give them, where one window holds the whole shot.
    row_budget_ = kDefaultRowBudget / (correlations ? 2 : 1) / sources.size();
    for (Window::Source& source : sources) {
        poller.poll_if_due();
        windows.push_back(std::make_unique<const Window>(std::move(source), correlations, row_budget_));
    }
}

Window::Source Plan::last_source(const Timeline& timeline, const std::vector<std::uint8_t>& is_read) const {
    const NodeId end = timeline.num_detectors();
    const auto origin = static_cast<NodeId>(end - std::min<std::uint64_t>(end, last_length_));
    return {timeline.slice(origin, end), {is_read.begin() + origin, is_read.end()}};
}

void Plan::check_length(std::uint64_t length) const {
    if (length == num_detectors) return;
    std::string other_ends;
    if (periods_) {
        const std::uint64_t shortest = periods_->num_detectors(periods_->fewest());
        const std::uint64_t next = std::max(length + (num_detectors - length) % period(), shortest);
        if (next == length) return;
        other_ends = message(", or fewer by whole periods of ", period(), ", such as ", next);
    }
    throw InvalidInput(message("the shot has only ", length, " detectors so far, but must have ", num_detectors,
                               other_ends, "; push the rest, or reset the stream"));
}

std::unique_ptr<const Window> Plan::make_last_window(std::uint64_t length) const {
    const Periods& periods =
        periods_.value();  // NOLINT(bugprone-unchecked-optional-access): flat shots have one length.
    const std::uint64_t count = periods.count() - (num_detectors - length) / period();
    const Timeline timeline(periods.with(count));
    return std::make_unique<const Window>(
        last_source(timeline, timeline.find_detectors_to_read(periods_, count, correlations)), correlations,
        row_budget_);
}

}  // namespace libmatching::detail

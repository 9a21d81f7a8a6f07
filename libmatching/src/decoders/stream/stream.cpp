#include "decoders/stream/stream.h"

#include <algorithm>

#include "decoders/stream/warm_up_syndromes.h"
#include "util/message.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kBitsPerPush = 1 << 13;
/// How many of a shot's defects are matched for each one of a warm-up syndrome.
constexpr std::size_t kWorkPerWarmUp = 16;

}  // namespace

Stream::WindowDecoder::WindowDecoder(const Window& source) : window(source), decoder(source.problem) {
    if (source.problem.lifting) lifter = std::make_unique<Lifter>(*source.problem.lifting);
}

Stream::Stream(const Plan& plan)
    : plan_(plan),
      step_(plan.steps.size()),
      prediction_(plan.num_observables),
      last_flips_(plan.num_observables),
      packed_(kBitsPerPush / 8),
      fired_(kBitsPerPush + BitScanner::kSlack) {
    for (const auto& window : plan.windows) decoders_.push_back(std::make_unique<WindowDecoder>(*window));
}

void Stream::keep_last_window_warm() {
    plan_.windows.back()->fill_rows();
    if (!plan_.steps.empty()) warm_up_syndromes_ = make_warm_up_syndromes(*plan_.windows.back());
    // So that no later warm-up has to allocate.
    for (std::size_t i = 0; i < warm_up_syndromes_.size(); ++i) {
        poller_.poll_if_due();
        warm_up();
    }
}

void Stream::reset() {
    step_.reset();
    origin_ = num_held_ = first_ = 0;
    pending_.clear();
    carried_.clear();
    causes_.clear();
    std::fill(prediction_.begin(), prediction_.end(), 0);
}

void Stream::check_room(std::uint64_t count) const {
    if (count <= plan_.num_detectors - num_pushed()) return;
    throw InvalidInput(message("a shot has at most ", plan_.num_detectors, " detectors, but ", count,
                               " were pushed after ", num_pushed(), "; finish each shot before the next"));
}

void Stream::push(Span<const NodeId> fired, std::uint64_t count) {
    check_room(count);
    if (std::adjacent_find(fired.begin(), fired.end(), std::greater_equal<>()) != fired.end() ||
        (!fired.empty() && fired[fired.size() - 1] >= count)) {
        throw InvalidInput(message("the fired detectors must ascend, and be below the ", count, " that are pushed"));
    }
    take(fired, count);
}

void Stream::push_packed(const std::uint8_t* bits, std::uint64_t count) {
    check_room(count);
    if (count > 0 && bits == nullptr) throw InvalidInput("the bits are null");
    if (count % 8 != 0 && bits[count / 8] >> count % 8 != 0) throw InvalidInput("a padding bit is set");
    for (std::uint64_t done = 0; done < count; done += kBitsPerPush) {
        take_packed(bits + done / 8, std::min<std::uint64_t>(count - done, kBitsPerPush));
    }
}

void Stream::push_bytes(Span<const std::uint8_t> bits) {
    check_room(bits.size());
    const auto pack_from = [&](std::size_t first) {
        return scanner_.pack(&bits[first], std::min(bits.size() - first, kBitsPerPush), packed_.data());
    };
    for (std::size_t done = 0; done < bits.size(); done += kBitsPerPush) {
        if (pack_from(done)) continue;
        const std::uint8_t* bad = std::find_if(&bits[done], bits.end() - 1, [](std::uint8_t bit) { return bit > 1; });
        throw InvalidInput(
            message("entry ", bad - bits.begin(), " is ", int{*bad}, ", not 0 or 1; reduce it with % 2"));
    }
    for (std::size_t done = 0; done < bits.size(); done += kBitsPerPush) {
        if (bits.size() > kBitsPerPush) pack_from(done);
        take_packed(packed_.data(), std::min(bits.size() - done, kBitsPerPush));
    }
}

void Stream::take_packed(const std::uint8_t* bits, std::size_t count) {
    const std::size_t num_fired = scanner_.find_set_bits(bits, bytes_for(count), fired_.data());
    take({fired_.data(), num_fired}, count);
}

void Stream::take(Span<const NodeId> fired, std::uint64_t count) {
    const NodeId* next = fired.begin();
    for (std::uint64_t done = 0; done < count;) {
        const std::uint64_t end = is_at_a_step() ? std::min(count, done + next_step().needed + 1 - num_held_) : count;
        const auto shift = static_cast<NodeId>(num_held_ - done);
        for (; next != fired.end() && *next < end; ++next) pending_.push_back(*next + shift);
        num_held_ += end - std::exchange(done, end);
        while (is_at_a_step() && num_held_ > next_step().needed) take_step(next_step());
        if (done < count) poller_.poll_if_due();
    }
}

void Stream::take_step(const Plan::Step& step) {
    WindowDecoder& own = *decoders_[step.window];
    match(own, 0, /*with_edges=*/true);
    work_since_warm_up_ += defects_.size();
    commit(own, first_, step.line);
    flip_likely(own.window, first_, step.line);
    carry_over(own.window, step);
    step_.advance(step.loop);
    if (warm_up_syndromes_.size() > 0 &&
        work_since_warm_up_ >= kWorkPerWarmUp * warm_up_syndromes_[next_warm_up_].size())
        warm_up();
}

void Stream::warm_up() {
    WindowDecoder& own = *decoders_.back();
    own.decoder.solve_after({}, 0, warm_up_syndromes_[next_warm_up_], plan_.correlations(), /*with_edges=*/false);
    write_single_prediction(own.decoder, last_flips_);
    next_warm_up_ = (next_warm_up_ + 1) % warm_up_syndromes_.size();
    work_since_warm_up_ = 0;
}

void Stream::finish(std::uint8_t* prediction) {
    const std::uint64_t length = num_pushed();
    plan_.check_length(length);
    if (!plan_.has_last_window(length) && !(short_decoder_ && short_length_ == length)) {
        short_decoder_.reset();
        short_window_ = plan_.make_last_window(length);
        short_decoder_ = std::make_unique<WindowDecoder>(*short_window_);
        short_length_ = length;
    }
    WindowDecoder& own = plan_.has_last_window(length) ? *decoders_.back() : *short_decoder_;
    const auto end = static_cast<NodeId>(own.window.is_read.size());
    const auto shift = static_cast<NodeId>(end - num_held_);
    // With weights of its own, the window's prediction is all that is left to add, and that needs no paths.
    match(own, shift, /*with_edges=*/plan_.weighs_errors());
    if (plan_.weighs_errors()) {
        commit(own, first_ + shift, end);
    } else {
        write_single_prediction(own.decoder, last_flips_);
        for (std::size_t id = 0; id < prediction_.size(); ++id) prediction_[id] ^= last_flips_[id];
    }
    flip_likely(own.window, first_ + shift, end);
    plan_.flip_undetectable(length, prediction_);
    work_since_warm_up_ = 0;
    std::copy(prediction_.begin(), prediction_.end(), prediction);
    reset();
}

/// Lists in `defects_` what a window has to match. Its numbers for detectors are greater by `shift`.
void Stream::list_defects(const Window& window, NodeId shift) {
    read_.resize(pending_.size());
    std::size_t count = 0;
    for (std::size_t i = 0; i < pending_.size() && pending_[i] + shift < window.is_read.size(); ++i) {
        read_[count] = pending_[i] + shift;
        count += window.is_read[read_[count]];
    }
    flips_.clear();
    for (const NodeId node : carried_) {
        if (window.is_matched(node + shift)) flips_.push_back(node + shift);
    }
    const NodeId first = first_ + shift;
    for (const NodeId node : window.likely.detectors) {
        const bool is_pending = node >= first || (node + plan_.span >= first && window.is_herald(node));
        if (is_pending && window.is_matched(node)) flips_.push_back(node);
    }
    if (!window.likely.detectors.empty()) cancel_pairs(flips_);
    sum_of_sorted({read_.data(), count}, flips_, defects_);
}

/// Matches the pending defects that are in a window. It leaves the causes in `edges_`.
void Stream::match(WindowDecoder& own, NodeId shift, bool with_edges) {
    list_defects(own.window, shift);
    edges_.clear();
    for (const auto& [u, v] : causes_) {
        if (const auto edge = own.window.graph.find_edge(u + shift, v == kBoundary ? v : v + shift))
            edges_.push_back(*edge);
    }
    try {
        own.decoder.solve_after(edges_, first_ + shift, defects_, plan_.correlations(), with_edges);
    } catch (const NoSolution&) {
        const std::string place =
            message("from detector ", num_committed(), " to ", origin_ + own.window.is_read.size() - shift);
        reset();
        throw NoSolution(
            message("No perfect matching could be found in the window ", place,
                    ": part of it has an odd number of defects and no way to the boundary. The shot is dropped; "
                    "if it has a correction as a whole, raise the buffer"));
    }
}

/// Keeps the matched edges that start before `line`, and lists the defects that they leave from there on.
void Stream::commit(WindowDecoder& own, NodeId first, NodeId line) {
    const FrozenGraph& graph = own.window.problem.graph;
    flips_.clear();
    // An error may have edges on both sides of the last line, so those just before it are lifted anew.
    flip_lifted(own);
    own.decoder.for_each_edge([&](EdgeId edge) {
        const auto [low, high] = std::minmax(graph.topology.ends(edge)[0], graph.topology.ends(edge)[1]);
        if (low >= line || (low < first && own.window.is_herald(low))) return;
        for (const FaultId id : graph.faults[edge]) prediction_[id] ^= 1;
        const bool is_to_boundary = high == graph.topology.boundary();
        if (high >= line && !is_to_boundary) flips_.push_back(high);
        if (!plan_.weighs_errors()) return;
        edges_.push_back(edge);
        if (low + plan_.span >= line) causes_.push_back({low, is_to_boundary ? kBoundary : high});
    });
    flip_lifted(own);
}

void Stream::flip_likely(const Window& window, NodeId first, NodeId line) {
    for (const auto& [node, id] : window.likely.observables) {
        if (node >= first && node < line) prediction_[id] ^= 1;
    }
}

void Stream::flip_lifted(WindowDecoder& own) {
    if (!own.lifter) return;
    cancel_pairs(edges_);
    for (const FaultId id : own.lifter->lift(edges_)) prediction_[id] ^= 1;
}

void Stream::carry_over(const Window& window, const Plan::Step& step) {
    const auto is_stale = [&](NodeId node) { return node + plan_.span < step.line; };
    const auto line = std::lower_bound(pending_.begin(), pending_.end(), step.line);
    const auto is_spent = [&](NodeId node) { return is_stale(node) || !window.is_herald(node); };
    pending_.erase(std::remove_if(pending_.begin(), line, is_spent), line);
    for (NodeId& node : pending_) node -= step.advance;

    flips_.insert(flips_.end(), std::lower_bound(carried_.begin(), carried_.end(), step.line), carried_.end());
    cancel_pairs(flips_);
    carried_.clear();
    for (const NodeId node : flips_) carried_.push_back(node - step.advance);

    causes_.erase(std::remove_if(causes_.begin(), causes_.end(), [&](const Ends& ends) { return is_stale(ends[0]); }),
                  causes_.end());
    for (auto& [u, v] : causes_) {
        u -= step.advance;
        if (v != kBoundary) v -= step.advance;
    }
    origin_ += step.advance;
    num_held_ -= step.advance;
    first_ = step.line - step.advance;
}

}  // namespace libmatching::detail

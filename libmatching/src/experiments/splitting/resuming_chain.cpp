#include "experiments/splitting/resuming_chain.h"

#include <array>

#include "decoders/batch/chunk_output.h"

namespace libmatching::detail {

/// Returns the detectors that the events flip. The trial gets their observables, and those of the kept set.
Span<const NodeId> ResumingChain::add_to_trial(Span<const std::uint32_t> events) {
    const Span<const Target> targets = builder_.add_up(events);
    trial_.observables = kept_.observables;
    std::size_t count = targets.size();
    for (; count > 0 && targets[count - 1] >= model_.num_detectors(); --count)
        trial_.observables ^= std::uint64_t{1} << (targets[count - 1] - model_.num_detectors());
    return {targets.data(), count};
}

/// If it does, this also lists its uncorrected events.
bool ResumingChain::does_trial_fail(std::optional<std::uint64_t> prediction) {
    if (!prediction) return false;
    std::array<std::uint8_t, 8> mistakes{};
    write_fault_mask(mistakes.data(), /*bit_packed=*/true, *prediction ^ trial_.observables, judge_.num_observables());
    if (judge_.verdict(mistakes.data()) != Verdict::kWrong) return false;
    trial_.uncorrected.clear();
    for (std::uint32_t i = 0; i < trial_.set.size(); ++i) {
        const Span<const EdgeId> edges = edges_of_[trial_.set[i]];
        if (!edges.empty() && !decoder_.has_edge(edges[0])) trial_.uncorrected.push_back(i);
    }
    return true;
}

void ResumingChain::settle(bool is_accepted) {
    if (!is_accepted) return decoder_.undo();
    decoder_.keep();
    std::swap(kept_, trial_);
}

bool ResumingChain::start(const EventList& set) {
    EventList events = model_.likely;
    events.insert(events.end(), set.begin(), set.end());
    kept_.observables = 0;
    trial_.set = set;
    const bool fails = does_trial_fail(decoder_.start(add_to_trial(events)));
    std::swap(kept_, trial_);
    return fails;
}

void ResumingChain::step_to(const EventList& trial, Span<const std::uint32_t> changed) {
    if (changed.empty()) return;
    trial_.set = trial;
    settle(does_trial_fail(decoder_.change(add_to_trial(changed))));
}

/// Metropolis and Hastings' rule weighs the chance of picking that event against the chance of picking it back.
void ResumingChain::shift_uncorrected() {
    if (kept_.uncorrected.empty()) return;
    const std::uint32_t place = kept_.uncorrected[high_product(random_(), kept_.uncorrected.size())];
    const std::array<std::uint32_t, 2> changed = {kept_.set[place], model_.shift(kept_.set[place], random_)};
    if (changed[0] == changed[1]) return;
    trial_.set = kept_.set;
    trial_.set[place] = changed[1];
    const std::vector<std::uint32_t>& back = trial_.uncorrected;
    settle(does_trial_fail(decoder_.change(add_to_trial(changed))) &&
           std::binary_search(back.begin(), back.end(), place) &&
           random_.uniform() * static_cast<double>(back.size()) <= static_cast<double>(kept_.uncorrected.size()));
}

}  // namespace libmatching::detail

#include "model/errors/error_table.h"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "model/errors/model_internals.h"
#include "util/interner.h"
#include "util/parity.h"

namespace libmatching::detail {

ErrorTable::ErrorTable(const ErrorModel& model, Channels kind) {
    model.check_size();
    std::vector<Target> own(model.num_detectors());
    std::iota(own.begin(), own.end(), 0);
    *this = ErrorTable(model, own, static_cast<Target>(own.size()), kind);
}

ErrorTable::ErrorTable(const ErrorModel& model, Span<const Target> target_of_detector, Target first_observable,
                       Channels kind) {
    const auto* const channel_of_id = kind == Channels::kExclusive ? ModelInternals::channels(model) : nullptr;
    Interner rows;
    std::vector<Target> flipped;
    std::uint32_t id = 0;
    ModelInternals::for_each_error(model, id, [&](double probability, Span<const Symptom> pieces) {
        flipped.clear();
        for (const Symptom& piece : pieces) {
            for (const NodeId node : piece.detectors) {
                if (target_of_detector[node] != kIgnored) flipped.push_back(target_of_detector[node]);
            }
            for (const FaultId observable : piece.observables) flipped.push_back(first_observable + observable);
        }
        cancel_pairs(flipped);
        if (flipped.empty()) return row_of_id.push_back(kIgnored);
        if (channel_of_id != nullptr) flipped.push_back((*channel_of_id)[id]);
        const std::uint32_t row = row_of_id.emplace_back(rows.intern(flipped));
        if (row == size()) {
            probabilities.push_back(0);
            if (channel_of_id != nullptr) add_row_of_channel(flipped);
        }
        probabilities[row] = is_exclusive(row) ? std::min(probabilities[row] + probability, 1.0)
                                               : either_probability(probabilities[row], probability);
    });
    if (channel_of_id == nullptr) targets = std::move(rows).keys();
}

void ErrorTable::add_row_of_channel(const std::vector<std::uint32_t>& targets_and_channel) {
    targets.push_back({targets_and_channel.data(), targets_and_channel.size() - 1});
    channels.push_back(targets_and_channel.back());
    if (channels.back() != kIndependent) num_channels = std::max<std::size_t>(num_channels, channels.back() + 1);
}

ErrorTable ErrorTable::by_probability() const {
    std::vector<std::uint32_t> order(size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return probabilities[a] < probabilities[b]; });
    if (!channels.empty()) {
        // Outcomes of one probability have one rate only where as much comes before them.
        std::vector<double> so_far(num_channels), earlier(size(), -1);
        for (const std::uint32_t row : order) {
            if (is_exclusive(row))
                earlier[row] = std::exchange(so_far[channels[row]], so_far[channels[row]] + probabilities[row]);
        }
        std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) {
            return std::tie(probabilities[a], earlier[a]) < std::tie(probabilities[b], earlier[b]);
        });
    }
    ErrorTable sorted;
    sorted.num_channels = num_channels;
    std::vector<std::uint32_t> places(size(), kIgnored);
    for (const std::uint32_t row : order) {
        if (probabilities[row] == 0) continue;
        places[row] = static_cast<std::uint32_t>(sorted.size());
        sorted.probabilities.push_back(probabilities[row]);
        sorted.targets.push_back(targets[row]);
        if (!channels.empty()) sorted.channels.push_back(channels[row]);
    }
    for (const std::uint32_t row : row_of_id) sorted.row_of_id.push_back(row == kIgnored ? kIgnored : places[row]);
    return sorted;
}

std::vector<double> ErrorTable::totals_of_channels() const {
    std::vector<double> totals(num_channels);
    for (std::size_t row = 0; row < channels.size(); ++row) {
        if (is_exclusive(row)) totals[channels[row]] = std::min(totals[channels[row]] + probabilities[row], 1.0);
    }
    return totals;
}

std::vector<double> ErrorTable::chances_of_earlier() const {
    std::vector<double> so_far(num_channels), earlier(size());
    for (std::size_t row = 0; row < channels.size(); ++row) {
        if (!is_exclusive(row)) continue;
        earlier[row] = so_far[channels[row]];
        so_far[channels[row]] += probabilities[row];
    }
    return earlier;
}

void ErrorTable::keep_what_happens(std::vector<std::uint32_t>& events) const {
    if (!channels.empty()) {
        const auto key = [&](std::uint32_t row) { return std::pair(channels[row], row); };
        std::sort(events.begin(), events.end(), [&](auto a, auto b) { return key(a) < key(b); });
        const auto excludes = [&](auto a, auto b) { return is_exclusive(a) && channels[a] == channels[b]; };
        events.erase(std::unique(events.begin(), events.end(), excludes), events.end());
    }
    cancel_pairs(events);
}

}  // namespace libmatching::detail

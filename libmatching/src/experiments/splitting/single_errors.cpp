#include "experiments/splitting/single_errors.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace libmatching::detail {
namespace {

constexpr std::size_t kShotsPerBatch = 1024;
/// Each round ends when every error that is left has been in this many shots. The first passes 95% of the errors that
/// make a tenth of shots fail, and an eighth of the harmless ones.
constexpr std::array<std::uint32_t, 3> kTrials = {40, 120, 360};
/// The noise is set such that this share of shots fail. An error nearly fails if this many times as many do with it.
constexpr double kUsualShare = 0.015;
constexpr double kLeastRatio = 4;

/// Counts the failures of the shots that each error is put in. Many errors share a shot, and take the place of some of
/// its noise, so that a trial costs little more than its own defects.
class Trials {
  public:
    Trials(const EventModel& model, const Ladder& ladder, FailureTest& test, Random& random)
        : ladder_(ladder), test_(test), random_(random), failures_(model.size()) {
        // An error that is nearly random, such as a gauge, is no more of a disturbance than one at 10%.
        for (std::uint32_t error = 0; error < model.size(); ++error) {
            top_events_ += std::min(ladder.rate_at_top({&error, 1}), 0.1);
        }
        // At the top of a ladder that forces an error, one is enough to make shots fail.
        most_others_ = ladder.forced().per_set() == 0 ? top_events_ / 2 : 0;
        load_ = top_events_ - 0.8 * most_others_;
    }

    std::uint32_t failures(std::uint32_t error) const { return failures_[error]; }

    /// Puts each error in this many more shots. The first call also sets the noise.
    void run(EventList errors, std::uint32_t count) {
        for (std::uint32_t pass = 0; pass < count; ++pass) {
            for (std::size_t i = errors.size(); i > 1; --i)
                std::swap(errors[i - 1], errors[high_product(random_(), i)]);
            for (std::size_t first = 0; first < errors.size();) first += add_shot(errors, first);
        }
        decode();
        is_first_call_ = false;
    }

  private:
    /// Returns how many of the errors it has taken.
    std::size_t add_shot(const EventList& errors, std::size_t first) {
        const double others = std::floor(std::min(load_, most_others_));
        // Of few errors, a bad one would be in too many of the others' shots.
        const std::size_t count =
            std::min({static_cast<std::size_t>(others), errors.size() / 16, errors.size() - first - 1}) + 1;
        const double replaced = others > 0 ? static_cast<double>(count - 1) / others : 1;
        const double share_of_noise = 1 - replaced * (1 - (load_ - others) / top_events_);
        events_.clear();
        const auto noise = static_cast<double>(ladder_.top_source().append(random_, events_));
        events_.resize(static_cast<std::size_t>(std::min(share_of_noise * noise + 1 - random_.uniform(), noise)));
        events_.insert(events_.end(), &errors[first], &errors[first] + count);
        test_.add(events_);
        tried_.push_back(Span<const std::uint32_t>(&errors[first], count));
        if (tried_.size() == kShotsPerBatch) decode();
        return count;
    }

    void decode() {
        const Span<const std::uint8_t> fails = test_.results();
        double num_failures = 0.5;
        for (std::size_t shot = 0; shot < fails.size(); ++shot) {
            num_failures += fails[shot];
            for (const std::uint32_t error : tried_[shot]) failures_[error] += fails[shot];
        }
        tried_ = {};
        if (!is_first_call_ || fails.size() < kShotsPerBatch) return;
        // Failures go as the noise to the power of the events that they need.
        load_ *= std::pow(kUsualShare * kShotsPerBatch / num_failures, 1 / (ladder_.num_needed + 1));
        load_ = std::min(load_, top_events_ + most_others_);
    }

    const Ladder& ladder_;
    FailureTest& test_;
    Random& random_;
    double top_events_ = 0;  ///< Per shot at the ladder's top.
    double most_others_;     ///< The errors that share a shot with one that is tried.
    double load_;            ///< Those, and the events of noise.
    bool is_first_call_ = true;
    std::vector<std::uint32_t> failures_;  ///< By error.
    Jagged<std::uint32_t> tried_;          ///< By shot that waits to be decoded.
    EventList events_;
};

}  // namespace

EventList failing_alone(Span<const std::uint32_t> errors, FailureTest& test) {
    for (const std::uint32_t& error : errors) test.add({&error, 1});
    const Span<const std::uint8_t> fails = test.results();
    EventList found;
    for (std::size_t i = 0; i < errors.size(); ++i) {
        if (fails[i] != 0) found.push_back(errors[i]);
    }
    return found;
}

EventList nearly_failing(const EventModel& model, Span<const std::uint32_t> errors, const Ladder& ladder,
                         FailureTest& test, Random& random) {
    Trials trials(model, ladder, test, random);
    EventList left(errors.begin(), errors.end());
    double least = 0;
    for (std::size_t round = 0; round < kTrials.size() && !left.empty(); ++round) {
        trials.run(left, kTrials[round] - (round == 0 ? 0 : kTrials[round - 1]));
        if (round == 0) {
            EventList ranked = left;
            const auto median = ranked.begin() + static_cast<std::ptrdiff_t>((ranked.size() - 1) / 2);
            std::nth_element(ranked.begin(), median, ranked.end(),
                             [&](auto a, auto b) { return trials.failures(a) < trials.failures(b); });
            least = kLeastRatio * std::max(static_cast<double>(trials.failures(*median)) / kTrials[0], kUsualShare);
        }
        // Until the last round, an error stays if its count could be low by chance.
        const double expected = least * kTrials[round];
        const double needed = round + 1 < kTrials.size() ? std::max(expected - std::sqrt(expected), 2.0) : expected;
        const auto is_cleared = [&](std::uint32_t error) { return trials.failures(error) < needed; };
        left.erase(std::remove_if(left.begin(), left.end(), is_cleared), left.end());
    }
    return left;
}

}  // namespace libmatching::detail

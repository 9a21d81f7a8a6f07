#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/errors/error_table.h"
#include "model/sample/alias_table.h"
#include "util/random.h"

namespace libmatching::detail {

/// Draws the events of a table's errors in each shot, at a cost for each. Immutable.
///
/// An independent error of probability p is given events at the rate -ln(1 - 2p) / 2, so that their number is odd with
/// probability p. A shot's events are then a Poisson count, each picked from one table. The rate grows without
/// bound towards p = 1/2, so likely errors toss a coin each instead.
///
/// Shots come in blocks, each with a random stream of its own, so a shot depends on the seed and its number alone.
class ErrorSampler {
  public:
    /// Shots with fewer events than `fewest_events` are of no interest to the caller, unless there are coins.
    explicit ErrorSampler(const ErrorTable& errors, std::size_t fewest_events = 1);

    /// A power of two. Starting within a block costs as much as sampling it up to there.
    std::size_t shots_per_block() const { return shots_per_block_; }
    bool has_coins() const { return !coins_.empty(); }
    /// The most errors that a shot lists.
    std::size_t max_errors() const { return max_events_ + coins_.size(); }

    /// Calls `visit(shot, errors)` for the shots of interest from `first` up to `end`, which must be in one block.
    /// They are events, as in `ErrorTable`. `room` must hold `max_errors()`.
    template <class Visit>
    void sample(std::uint64_t seed, std::uint64_t first, std::uint64_t end, std::uint32_t* room, Visit&& visit) const {
        if (chance_of_none_ == 1 && log_chance_of_none_ == 0) return;
        Random random(seed, first / shots_per_block_);
        for (std::uint64_t shot = first - first % shots_per_block_; (shot += skip(random)) < end; ++shot) {
            const Span<const std::uint32_t> errors = draw(random, room);
            if (shot >= first) visit(shot, errors);
        }
    }

    /// One shot from the caller's random stream. It lists no errors if it is of no interest.
    Span<const std::uint32_t> sample_one(Random& random, std::uint32_t* room) const {
        return random.uniform() > chance_of_none_ ? draw(random, room) : Span<const std::uint32_t>();
    }

  private:
    struct Coin {
        std::uint64_t threshold;  ///< Of 2^63.
        std::uint32_t error;
    };

    /// Neighbouring errors of one probability. Most models have few, so the table of them stays in the cache.
    struct Group {
        std::uint32_t first;
        std::uint32_t size;
    };

    Span<const std::uint32_t> draw(Random& random, std::uint32_t* room) const {
        std::size_t count = fewest_events_ + counts_.pick(random());
        for (std::size_t i = 0; i < count; ++i) room[i] = pick_error(random);
        for (const Coin& coin : coins_) {
            room[count] = coin.error;
            count += random() >> 1 < coin.threshold;
        }
        return {room, count};
    }

    std::uint32_t pick_error(Random& random) const {
        const Group group = groups_[events_.pick(random())];
        return group.first + static_cast<std::uint32_t>(high_product(random(), group.size));
    }

    /// How many shots of no interest come before the next: a geometric number.
    std::uint64_t skip(Random& random) const {
        const double uniform = random.uniform();
        if (uniform > chance_of_none_) return 0;
        const double skipped = std::log(uniform) / log_chance_of_none_;
        return static_cast<std::uint64_t>(std::min(skipped, static_cast<double>(shots_per_block_)));
    }

    double tabulate_counts(double rate, std::size_t fewest_events);

    std::vector<Coin> coins_;
    std::vector<Group> groups_;
    AliasTable events_;  ///< Of `groups_`.
    AliasTable counts_;  ///< Of the events in a shot of interest, less `fewest_events_`.
    std::size_t fewest_events_ = 0;
    std::size_t max_events_ = 0;
    double chance_of_none_ = 0;  ///< That a shot is of no interest.
    double log_chance_of_none_ = 0;
    std::size_t shots_per_block_ = 0;
};

}  // namespace libmatching::detail

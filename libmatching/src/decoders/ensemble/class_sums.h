#pragma once

#include <array>
#include <vector>

#include "decoders/ensemble/error_index.h"
#include "decoders/ensemble/frontier.h"
#include "decoders/ensemble/pool_beliefs.h"

namespace libmatching::detail {

/// Sums the odds of all sets of some errors that give a syndrome, by the observables that they flip. For one thread.
///
/// It sweeps through the errors a detector at a time. A detector is open from its first error to its last, and
/// partial sets that agree on the open detectors and the observables are added up. So the sums are exact while few
/// detectors are open, or there are at most `max_states` kinds of set. Past that, the less promising are dropped.
class ClassSums {
  public:
    ClassSums(const ErrorIndex& table, std::size_t max_states);

    void set_max_states(std::size_t count) { max_states_ = count; }

    /// Returns false if it finds no such set, or the errors are too wide. `odds` are by error, if not the table's.
    bool sum(Span<const std::uint32_t> errors, Span<const NodeId> defects, const double* odds = nullptr);

    /// Whether it had to drop too much to be trusted, or to have more than 64 detectors and observables open.
    bool was_too_wide() const { return was_too_wide_; }

    /// What the likeliest class flips, in each cluster of errors that share detectors. 0 or 1 per observable.
    const std::vector<std::uint8_t>& prediction() const { return prediction_; }
    /// The share of the sum in which each observable differs from that.
    const std::vector<double>& doubts() const { return doubts_; }
    /// The sum of that class, as a weight.
    double weight() const { return weight_; }

  private:
    static constexpr std::uint32_t kNone = UINT32_MAX;
    /// Once an observable has a bit of the frontier past these, it is worth looking for some to free.
    static constexpr std::uint64_t kUsualBits = (std::uint64_t{1} << 24) - 1;

    /// A detector that one of the errors flips.
    struct Check {
        NodeId node;
        std::uint32_t first;     ///< Its errors are in `errors_of_checks_` from here,
        std::uint32_t end;       ///< up to here.
        std::uint32_t num_left;  ///< Of those, how many are not yet added.
        /// Once it is open: how many detectors its errors would open and leave open.
        std::uint32_t num_beyond;
        std::uint32_t visitor;  ///< The last check that opened beside it.
        bool has_fired;
        std::uint64_t bit;  ///< In the frontier; 0 until it opens.
    };

    void list_checks(Span<const std::uint32_t> errors);
    bool sweep();
    bool close(std::uint32_t check);
    bool open(std::uint32_t check);
    bool add(std::uint32_t place);
    std::uint64_t take_bit();
    std::uint64_t bit_of_observable(FaultId id);
    bool prune();
    void propagate_beliefs();
    void retire_observables(std::uint64_t bits, std::uint64_t values);
    void retire_agreed_observables();
    void finish_cluster();

    /// Mostly how many other detectors that would leave open, and then how many errors it takes.
    static std::uint32_t cost_of_closing(const Check& check) { return 128 * check.num_beyond + check.num_left; }
    Span<const std::uint32_t> errors_of(const Check& check) const {
        return {&errors_of_checks_[check.first], check.end - check.first};
    }

    const ErrorIndex& table_;
    std::size_t max_states_;
    std::vector<std::uint32_t> check_of_node_;  ///< All `kNone` between sums.
    Frontier frontier_;
    PoolBeliefs beliefs_;

    // These last for one sum.
    Span<const std::uint32_t> errors_;
    const double* odds_ = nullptr;
    std::vector<std::uint8_t> is_added_;  ///< By place in `errors_`.
    std::vector<Check> checks_;
    std::vector<std::uint32_t> errors_of_checks_;  ///< As places in `errors_`.
    std::vector<std::uint32_t> open_;              ///< Checks.
    bool has_beliefs_ = false;
    std::uint64_t free_bits_ = 0;
    std::uint64_t observable_bits_ = 0;
    std::array<FaultId, 64> observable_at_{};  ///< By bit.
    std::vector<std::uint8_t> prediction_;
    std::vector<double> doubts_;
    double weight_ = 0;
    double dropped_ = 0;  ///< The sum of the shares that pruning has dropped in this cluster.
    bool was_too_wide_ = false;
};

}  // namespace libmatching::detail

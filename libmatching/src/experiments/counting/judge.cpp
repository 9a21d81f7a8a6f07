#include "experiments/counting/judge.h"

#include <algorithm>
#include <cmath>

#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching {

Counts& Counts::add(const Counts& other, std::uint64_t times) {
    shots += times * other.shots;
    discards += times * other.discards;
    errors += times * other.errors;
    by_gap.resize(std::max(by_gap.size(), other.by_gap.size()));
    for (std::size_t gap = 0; gap < other.by_gap.size(); ++gap) {
        by_gap[gap].shots += times * other.by_gap[gap].shots;
        by_gap[gap].errors += times * other.by_gap[gap].errors;
    }
    errors_by_observable.resize(std::max(errors_by_observable.size(), other.errors_by_observable.size()));
    for (std::size_t id = 0; id < other.errors_by_observable.size(); ++id) {
        errors_by_observable[id] += times * other.errors_by_observable[id];
    }
    return *this;
}

Counts count_mistakes(const std::uint8_t* mistakes, std::size_t num_shots, std::size_t num_observables,
                      Span<const FaultId> postselected_observables) {
    const detail::Judge judge(num_observables, postselected_observables);
    Counts counts;
    counts.errors_by_observable.resize(num_observables);
    for (std::size_t shot = 0; shot < num_shots; ++shot)
        judge.count(mistakes + shot * judge.row_bytes(), nullptr, counts);
    return counts;
}

namespace detail {
namespace {

/// The small term is for a cap of whole decibels.
void lower(double& decibels, double gap) {
    decibels = std::min(decibels, gap * (10 / std::log(10)) + 1e-9);
}

}  // namespace

Judge::Judge(std::size_t num_observables, Span<const FaultId> postselected, std::size_t cut)
    : num_observables_(num_observables), postselected_(bytes_for(num_observables)), cut_(cut) {
    for (const FaultId id : postselected) {
        if (id >= num_observables) {
            throw InvalidInput(message("cannot post-select observable ", id, "; the model has ", num_observables));
        }
        if (!get_bit(postselected_.data(), id)) flip_bit(postselected_.data(), id);
    }
}

std::size_t Judge::smallest_gap(const double* gaps) const {
    double decibels = kMaxGapDecibels;
    for (std::size_t id = 0; id < num_observables_; ++id) lower(decibels, gaps[id]);
    return static_cast<std::size_t>(decibels);
}

std::size_t Judge::margin(const double* gaps) const {
    double decibels = kMaxGapDecibels;
    for (std::size_t id = 0; id < num_observables_; ++id) {
        if (!get_bit(postselected_.data(), id)) lower(decibels, gaps[id]);
    }
    return static_cast<std::size_t>(decibels);
}

void Judge::count_details(Verdict verdict, const std::uint8_t* mistakes, const double* gaps, Counts& counts) const {
    if (verdict == Verdict::kDiscarded) return void(++counts.discards);
    if (gaps != nullptr) {
        const std::size_t gap = smallest_gap(gaps);
        if (counts.by_gap.size() <= gap) counts.by_gap.resize(gap + 1);
        ++counts.by_gap[gap].shots;
        counts.by_gap[gap].errors += verdict == Verdict::kWrong;
        if (gap < cut_) return void(++counts.discards);
    }
    if (verdict == Verdict::kRight) return;
    ++counts.errors;
    counts.errors_by_observable.resize(num_observables_);
    for (std::size_t id = 0; id < num_observables_; ++id) counts.errors_by_observable[id] += get_bit(mistakes, id);
}

}  // namespace detail
}  // namespace libmatching

#include "estimate/long_sampler.h"

#include "model/model_internals.h"
#include "model/periods.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// Past this, unrolling takes hundreds of megabytes.
constexpr std::size_t kLongModel = 1 << 20;
/// Enough to hide the cost of starting a piece. Seeded shots depend on it.
constexpr std::uint64_t kDetectorsPerPiece = 1 << 12;

}  // namespace

bool is_long(const ErrorModel& model) {
    const bool is_large =
        model.num_detectors() > kLongModel || !ModelInternals::program(model).why_not_unrolled.empty();
    return is_large && Periods::of(model).has_value();
}

LongSampler::Segment::Segment(const ErrorModel& model, std::uint64_t own_shift, std::uint64_t own_times)
    : shift(own_shift),
      times(own_times),
      first_observable(static_cast<Target>(model.num_detectors())),
      errors(model),
      sampler(errors.probabilities),
      targets(errors, model.num_detectors() + model.num_observables()) {}

LongSampler::LongSampler(const ErrorModel& model)
    : num_detectors_(model.num_detectors()), num_observables_(model.num_observables()) {
    const std::optional<Periods> periods = Periods::of(model);
    if (!periods) {
        segments_.emplace_back(model, num_detectors_, 1);
        return;
    }
    const std::uint64_t each = std::min(kDetectorsPerPiece / periods->period() + 1, periods->count());
    const std::uint64_t odd = periods->count() % each;
    segments_.emplace_back(periods->with(odd, true, false), periods->end_of_body(odd), 1);
    segments_.emplace_back(periods->with(each, false, false), each * periods->period(), periods->count() / each);
    segments_.emplace_back(periods->with(0, false, true), num_detectors_, 1);
}

LongSampler::Shot::Shot(const LongSampler& sampler) : sampler_(sampler), observables_(sampler.num_observables_) {
    for (const Segment& segment : sampler.segments_) {
        builders_.emplace_back(segment.targets);
        room_.resize(std::max(room_.size(), segment.sampler.max_errors()));
    }
}

void LongSampler::Shot::begin(std::uint64_t seed, std::uint64_t number) {
    random_ = Random(seed, number);
    segment_ = times_ = size_ = num_fired_ = 0;
    num_left_ = sampler_.num_detectors_;
    fired_.clear();
    std::fill(observables_.begin(), observables_.end(), 0);
}

bool LongSampler::Shot::next() {
    if (segment_ == builders_.size()) return false;
    carried_.clear();
    for (std::size_t i = num_fired_; i < fired_.size(); ++i) carried_.push_back(static_cast<NodeId>(fired_[i] - size_));

    const Segment& segment = sampler_.segments_[segment_];
    const Span<const Target> targets = builders_[segment_].add_up(segment.sampler.sample_one(random_, room_.data()));
    std::size_t count = targets.size();
    for (; count > 0 && targets[count - 1] >= segment.first_observable; --count) {
        observables_[targets[count - 1] - segment.first_observable] ^= 1;
    }
    sum_of_sorted(carried_, {targets.data(), count}, fired_);
    size_ = std::min(segment.shift, num_left_);
    num_left_ -= size_;
    num_fired_ = static_cast<std::size_t>(std::lower_bound(fired_.begin(), fired_.end(), size_) - fired_.begin());
    if (++times_ == segment.times) {
        times_ = 0;
        ++segment_;
    }
    return true;
}

}  // namespace libmatching::detail

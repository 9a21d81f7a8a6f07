#include "libmatching/sampler.h"

#include <numeric>

#include "estimate/blocks.h"
#include "sample/error_list.h"
#include "sample/error_sampler.h"
#include "util/packed_bits.h"

namespace libmatching {
namespace {

using detail::Target;

detail::ErrorList all_errors(const ErrorModel& model) {
    std::vector<Target> targets(model.num_detectors());
    std::iota(targets.begin(), targets.end(), 0);
    return {model, targets, static_cast<Target>(targets.size())};
}

/// An array with a row of bits for each shot.
class Rows {
  public:
    Rows(std::uint8_t* bytes, std::size_t num_bits, bool bit_packed)
        : bytes_(bytes), width_(bit_packed ? bytes_for(num_bits) : num_bits), bit_packed_(bit_packed) {}

    bool is_missing() const { return bytes_ == nullptr && width_ > 0; }
    void clear(std::size_t first, std::size_t count) const { std::fill_n(bytes_ + first * width_, count * width_, 0); }

    void flip(std::size_t row, std::size_t bit) const {
        if (bit_packed_) return detail::flip_bit(bytes_ + row * width_, bit);
        bytes_[row * width_ + bit] ^= 1;
    }

  private:
    std::uint8_t* bytes_;
    std::size_t width_;
    bool bit_packed_;
};

}  // namespace

struct Sampler::Impl {
    explicit Impl(const ErrorModel& model)
        : num_detectors(model.num_detectors()),
          num_observables(model.num_observables()),
          errors(all_errors(model)),
          sampler(errors.probabilities) {}

    void flip(Span<const std::uint32_t> happened, std::size_t row, const Rows& detectors,
              const Rows& observables) const {
        for (const std::uint32_t error : happened) {
            for (const Target target : errors.targets[error]) {
                if (target < num_detectors) {
                    detectors.flip(row, target);
                } else {
                    observables.flip(row, target - num_detectors);
                }
            }
        }
    }

    std::size_t num_detectors;
    std::size_t num_observables;
    detail::ErrorList errors;
    detail::ErrorSampler sampler;
};

Sampler::Sampler(const ErrorModel& model) : impl_(std::make_shared<const Impl>(model)) {}

std::size_t Sampler::num_detectors() const {
    return impl_->num_detectors;
}

std::size_t Sampler::num_observables() const {
    return impl_->num_observables;
}

void Sampler::sample(const ShotRange& shots, std::uint8_t* detectors, std::uint8_t* observables, bool bit_packed,
                     std::size_t threads) const {
    const Rows detector_rows(detectors, num_detectors(), bit_packed);
    const Rows observable_rows(observables, num_observables(), bit_packed);
    if (shots.count > 0 && (detector_rows.is_missing() || observable_rows.is_missing())) {
        throw InvalidInput("the array for the detectors or the observables is null");
    }
    const detail::ErrorSampler& sampler = impl_->sampler;
    const auto write = [&](std::uint64_t shot, Span<const std::uint32_t> happened) {
        impl_->flip(happened, shot - shots.first, detector_rows, observable_rows);
    };
    detail::BlockRunner(shots, sampler.shots_per_block(), threads).run([&](auto for_each_piece) {
        std::vector<std::uint32_t> room(sampler.max_errors());
        for_each_piece([&](std::uint64_t first, std::uint64_t end) {
            detector_rows.clear(first - shots.first, end - first);
            observable_rows.clear(first - shots.first, end - first);
            sampler.sample(shots.seed, first, end, room.data(), write);
        });
    });
}

}  // namespace libmatching

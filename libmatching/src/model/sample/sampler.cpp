#include "libmatching/sampler.h"

#include <optional>

#include "model/errors/error_table.h"
#include "model/sample/blocks.h"
#include "model/sample/error_sampler.h"
#include "model/sample/long_sampler.h"
#include "model/sample/outcomes.h"
#include "util/lazy.h"
#include "util/packed_bits.h"

namespace libmatching {
namespace {

using detail::Target;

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

/// The tables for drawing whole shots.
struct WholeSampler {
    explicit WholeSampler(const ErrorModel& model)
        : num_detectors(model.num_detectors()),
          errors(detail::ErrorTable(model, detail::ErrorTable::Channels::kExclusive).by_probability()),
          sampler(errors) {}

    void sample(const ShotRange& shots, const Rows& detectors, const Rows& observables, std::size_t threads) const {
        const auto write = [&](std::uint64_t shot, Span<const std::uint32_t> happened) {
            for (const std::uint32_t error : happened) {
                for (const Target target : errors.targets[error]) {
                    if (target < num_detectors) {
                        detectors.flip(shot - shots.first, target);
                    } else {
                        observables.flip(shot - shots.first, target - num_detectors);
                    }
                }
            }
        };
        detail::BlockRunner(shots, sampler.shots_per_block(), threads).run([&](auto for_each_piece) {
            std::vector<std::uint32_t> room(sampler.max_errors());
            detail::Outcomes outcomes(errors.channels, errors.num_channels);
            for_each_piece([&](std::uint64_t first, std::uint64_t end) {
                detectors.clear(first - shots.first, end - first);
                observables.clear(first - shots.first, end - first);
                sampler.sample(shots.seed, first, end, room.data(),
                               [&](std::uint64_t shot, auto events) { write(shot, outcomes.of(events)); });
            });
        });
    }

    std::size_t num_detectors;
    detail::ErrorTable errors;
    detail::ErrorSampler sampler;
};

void sample_in_pieces(const detail::LongSampler& sampler, const ShotRange& shots, const Rows& detectors,
                      const Rows& observables, std::size_t threads) {
    const auto work = [&](detail::BatchRunner::Cursor& run) {
        detail::LongSampler::Shot shot(sampler);
        while (run.next()) {
            detectors.clear(run.first(), 1);
            observables.clear(run.first(), 1);
            shot.begin(shots.seed, shots.first + run.first());
            for (std::uint64_t done = 0; run.may_go_on() && shot.next(); done += shot.size()) {
                for (const NodeId node : shot.fired()) detectors.flip(run.first(), done + node);
            }
            for (std::size_t id = 0; id < shot.observables().size(); ++id) {
                if (shot.observables()[id] != 0) observables.flip(run.first(), id);
            }
        }
    };
    detail::BatchRunner(detail::check_range(shots).count, 1, threads).run(std::cref(work));
}

}  // namespace

struct Sampler::Impl {
    explicit Impl(const ErrorModel& own) : model(own) {
        if (detail::is_long(model) || !model.postselected_detectors().empty()) {
            in_pieces();
        } else {
            whole.emplace(model);
        }
    }

    const detail::LongSampler& in_pieces() const {
        return lazy_in_pieces.get([&] { return detail::LongSampler(model); });
    }

    ErrorModel model;
    std::optional<WholeSampler> whole;
    detail::Lazy<detail::LongSampler> lazy_in_pieces;
};

Sampler::Sampler(const ErrorModel& model) : impl_(std::make_shared<const Impl>(model)) {}

std::size_t Sampler::num_detectors() const {
    return impl_->model.num_detectors();
}

std::size_t Sampler::num_observables() const {
    return impl_->model.num_observables();
}

void Sampler::sample(const ShotRange& shots, std::uint8_t* detectors, std::uint8_t* observables, bool bit_packed,
                     std::size_t threads) const {
    const Rows detector_rows(detectors, num_detectors(), bit_packed);
    const Rows observable_rows(observables, num_observables(), bit_packed);
    if (shots.count > 0 && (detector_rows.is_missing() || observable_rows.is_missing())) {
        throw InvalidInput("the array for the detectors or the observables is null");
    }
    if (const auto& whole = impl_->whole) return whole->sample(shots, detector_rows, observable_rows, threads);
    sample_in_pieces(impl_->in_pieces(), shots, detector_rows, observable_rows, threads);
}

struct ShotStream::Impl {
    explicit Impl(const Sampler& own) : sampler(own), shot(own.impl_->in_pieces()), num_left(own.num_detectors()) {}

    Sampler sampler;  ///< Keeps the tables.
    detail::LongSampler::Shot shot;
    std::uint64_t num_left;
    std::uint64_t num_read = 0;  ///< Of the current piece.
};

ShotStream::ShotStream(const Sampler& sampler, std::uint64_t seed, std::uint64_t shot)
    : impl_(std::make_unique<Impl>(sampler)) {
    impl_->shot.begin(seed, shot);
}
ShotStream::ShotStream(ShotStream&& other) noexcept = default;
ShotStream& ShotStream::operator=(ShotStream&& other) noexcept = default;
ShotStream::~ShotStream() = default;

std::uint64_t ShotStream::num_left() const {
    return impl_->num_left;
}

void ShotStream::read(std::uint8_t* bits, std::size_t count, bool bit_packed) {
    const Rows row(bits, count, bit_packed);
    if (count > num_left() || row.is_missing())
        throw InvalidInput("the shot has fewer detectors left, or the array is null");
    row.clear(0, 1);
    detail::LongSampler::Shot& shot = impl_->shot;
    std::uint64_t& first = impl_->num_read;
    for (std::size_t done = 0; done < count;) {
        if (first == shot.size() && shot.next()) first = 0;
        const std::uint64_t end = std::min<std::uint64_t>(shot.size(), first + (count - done));
        const NodeId* node = std::lower_bound(shot.fired().begin(), shot.fired().end(), first);
        for (; node != shot.fired().end() && *node < end; ++node) row.flip(0, done + *node - first);
        done += end - std::exchange(first, end);
    }
    impl_->num_left -= count;
    // The last errors may flip observables alone.
    while (impl_->num_left == 0 && shot.next()) continue;
}

Span<const std::uint8_t> ShotStream::observables() const {
    return impl_->shot.observables();
}

}  // namespace libmatching

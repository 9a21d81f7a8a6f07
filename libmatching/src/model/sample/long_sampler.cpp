#include "model/sample/long_sampler.h"

#include "model/errors/model_internals.h"
#include "model/errors/periods.h"
#include "util/message.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

/// Past this, unrolling takes hundreds of megabytes.
constexpr std::size_t kLongModel = 1 << 20;
/// Enough to hide the cost of starting a piece. Seeded shots depend on it.
constexpr std::uint64_t kDetectorsPerPiece = 1 << 12;
/// Each block has tables of its own, so a model with several has smaller pieces. Seeded shots depend on it.
constexpr std::uint64_t kDetectorsPerSmallPiece = 1 << 8;

constexpr std::uint64_t kMostDrawsPerKeptShot = 10'000'000;

using Kind = ModelProgram::Kind;

/// The instructions from `first` up to `end`, which must hold whole blocks.
ModelProgram copy_of(const ModelProgram& program, std::size_t first, std::size_t end) {
    ModelProgram part;
    part.num_observables = program.num_observables;
    for (std::size_t index = first; index < end; ++index) {
        const ModelProgram::Instruction& source = program.instructions[index];
        ModelProgram::Instruction& copy = part.instructions.emplace_back(source);
        part.arguments.push_back(program.arguments[index]);
        if (source.kind == Kind::kRepeat) copy.end -= static_cast<std::uint32_t>(first);
        if (source.kind == Kind::kRepeat || source.kind == Kind::kShift) continue;
        copy.first_piece = static_cast<std::uint32_t>(part.detectors.size());
        for (std::uint32_t piece = source.first_piece; piece < source.end; ++piece) {
            part.detectors.push_back(program.detectors[piece]);
            part.observables.push_back(program.observables[piece]);
        }
        copy.end = static_cast<std::uint32_t>(part.detectors.size());
    }
    return part;
}

bool can_be_cut_into_pieces(const ErrorModel& model) {
    const ModelProgram& program = ModelInternals::program(model);
    if (!model.postselected_detectors().empty() || ModelInternals::channels(model) != nullptr) return false;
    return count_blocks(program, 0, program.instructions.size()) > 1 || Periods::of(model).has_value();
}

}  // namespace

bool is_long(const ErrorModel& model) {
    const bool is_large =
        model.num_detectors() > kLongModel || !ModelInternals::program(model).why_not_unrolled.empty();
    return is_large && can_be_cut_into_pieces(model);
}

LongSampler::Segment::Segment(const ErrorModel& model, std::uint64_t own_shift)
    : shift(own_shift),
      first_observable(static_cast<Target>(model.num_detectors())),
      errors(ErrorTable(model, ErrorTable::Channels::kExclusive).by_probability()),
      sampler(errors),
      targets(errors, model.num_detectors() + model.num_observables()) {}

LongSampler::LongSampler(const ErrorModel& model)
    : num_detectors_(model.num_detectors()),
      num_observables_(model.num_observables()),
      postselected_(model.postselected_detectors()) {
    if (!can_be_cut_into_pieces(model)) {
        segments_.emplace_back(postselected_.empty() ? model : ModelInternals::as_written(model), num_detectors_);
        return;
    }
    const ModelProgram& program = ModelInternals::program(model);
    const std::size_t end = program.instructions.size();
    add_segments(program, 0, end, count_blocks(program, 0, end) == 1);
    segments_.back().shift = num_detectors_;
}

/// The last segment that it adds ends no loop.
void LongSampler::add_segments(const ModelProgram& program, std::size_t first, std::size_t end, bool is_only_block) {
    const std::uint64_t piece_length = is_only_block ? kDetectorsPerPiece : kDetectorsPerSmallPiece;
    for (std::size_t next = first; next < end;) {
        const std::size_t index = next;
        const ModelProgram::Instruction& repeat = program.instructions[index];
        next = repeat.kind == Kind::kRepeat ? repeat.end : index + 1;
        if (repeat.kind != Kind::kRepeat) continue;
        const Extent body = extent_of_body(program, index);
        const bool is_short = Extent::product(body.shift, repeat.amount) <= piece_length;
        if (body.num_detectors == 0 || (is_short && !is_only_block)) continue;
        const bool is_nested = body.shift > piece_length && count_blocks(program, index + 1, next) > 0;
        const std::uint64_t each = is_nested ? 1 : std::min(piece_length / body.shift + 1, repeat.amount);
        const auto add_up_to_next = [&](std::size_t from, std::uint64_t count) {
            ModelProgram part = copy_of(program, from, next);
            part.instructions[index - from].amount = count;
            add_segment(std::move(part));
        };
        add_up_to_next(std::exchange(first, next), repeat.amount % each);
        const std::size_t loop_start = segments_.size();
        if (is_nested) {
            add_segments(program, index + 1, next, false);
        } else {
            add_up_to_next(index, each);
        }
        segments_.back().loop = {loop_start, repeat.amount / each};
    }
    add_segment(copy_of(program, first, end));
}

void LongSampler::add_segment(ModelProgram part) {
    const std::uint64_t shift = extent_of(part, 0, part.instructions.size()).shift;
    segments_.emplace_back(model_of_part(std::move(part)), shift);
}

LongSampler::Shot::Shot(const LongSampler& sampler)
    : sampler_(sampler), segment_(sampler.segments_.size()), observables_(sampler.num_observables_) {
    for (const Segment& segment : sampler.segments_) {
        builders_.emplace_back(segment.targets);
        room_.resize(std::max(room_.size(), segment.sampler.max_errors()));
    }
}

void LongSampler::Shot::begin(std::uint64_t seed, std::uint64_t number) {
    random_ = Random(seed, number);
    segment_.reset();
    size_ = num_fired_ = 0;
    num_left_ = sampler_.num_detectors_;
    fired_.clear();
    std::fill(observables_.begin(), observables_.end(), 0);
}

Span<const Target> LongSampler::Shot::draw(std::size_t index) {
    const std::vector<NodeId>& postselected = sampler_.postselected_;
    const auto discards = [&](Target id) { return std::binary_search(postselected.begin(), postselected.end(), id); };
    Poller poller;
    for (std::uint64_t draws = 0; draws < kMostDrawsPerKeptShot; ++draws, poller.count_step()) {
        const Span<const Target> targets =
            builders_[index].add_up(sampler_.segments_[index].sampler.sample_one(random_, room_.data()));
        if (postselected.empty() || std::none_of(targets.begin(), targets.end(), discards)) return targets;
    }
    throw InvalidInput(message("post-selection discarded ", kMostDrawsPerKeptShot,
                               " shots in a row; sample the model without it, or post-select fewer detectors"));
}

bool LongSampler::Shot::next() {
    if (segment_.is_at_end()) return false;
    carried_.clear();
    for (std::size_t i = num_fired_; i < fired_.size(); ++i) carried_.push_back(static_cast<NodeId>(fired_[i] - size_));

    const Segment& segment = sampler_.segments_[segment_.index()];
    const Span<const Target> targets = draw(segment_.index());
    std::size_t count = targets.size();
    for (; count > 0 && targets[count - 1] >= segment.first_observable; --count) {
        observables_[targets[count - 1] - segment.first_observable] ^= 1;
    }
    sum_of_sorted(carried_, {targets.data(), count}, fired_);
    size_ = std::min(segment.shift, num_left_);
    num_left_ -= size_;
    num_fired_ = static_cast<std::size_t>(std::lower_bound(fired_.begin(), fired_.end(), size_) - fired_.begin());
    segment_.advance(segment.loop);
    return true;
}

}  // namespace libmatching::detail

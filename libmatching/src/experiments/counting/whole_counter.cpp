#include "experiments/counting/whole_counter.h"

#include <atomic>
#include <mutex>

#include "model/sample/blocks.h"

namespace libmatching::detail {
namespace {

/// Decodes shots a batch at a time, and counts how they went. For one thread.
class Tally {
  public:
    explicit Tally(const Experiment& experiment) : experiment_(experiment), queue_(experiment) {}

    /// A shot, as its ascending targets.
    void add(Span<const Target> targets) {
        if (!targets.empty() && targets[targets.size() - 1] >= experiment_.first_postselected) return add_discarded();
        queue_.add(targets);
        if (queue_.is_full()) decode();
    }

    void add_discarded() {
        ++counts_.shots;
        ++counts_.discards;
    }

    /// Shots that go as an empty one does. A custom decoder need not give each the same answer.
    void add_empty(std::uint64_t count) {
        for (; count > 0 && experiment_.decoder.own == nullptr; --count) add({});
        if (count == 0) return;
        if (!of_empty_shot_) {
            decode();
            Counts others = std::exchange(counts_, {});
            add({});
            decode();
            of_empty_shot_ = std::exchange(counts_, std::move(others));
        }
        counts_.add(*of_empty_shot_, count);
    }

    void decode() {
        queue_.decode([&](const std::uint8_t* mistakes, const double* gaps) {
            experiment_.judge.count(mistakes, gaps, counts_);
        });
        poller_.poll_if_due();
    }

    void decode_if_enough() {
        queue_.shots().num_shots >= experiment_.decoder.fewest_shots ? decode() : poller_.poll_if_due();
    }

    /// Of the shots that have been decoded.
    std::uint64_t errors() const { return counts_.errors; }

    /// Adds all its shots to the counts of several threads.
    void finish(Counts& total, std::mutex& mutex) {
        decode();
        const std::scoped_lock lock(mutex);
        total += counts_;
    }

  private:
    const Experiment& experiment_;
    ShotQueue queue_;
    Poller poller_;
    std::optional<Counts> of_empty_shot_;
    Counts counts_;
};

/// Lists the targets of a shot that was sampled elsewhere, and hands it to a tally. For one thread.
class RowReader {
  public:
    explicit RowReader(const Experiment& experiment)
        : experiment_(experiment), positions_(experiment.first_postselected + 16 + 2 * BitScanner::kSlack) {}

    void read(const std::uint8_t* detectors, const std::uint8_t* observables, Tally& tally) {
        targets_.clear();
        for (const std::uint32_t detector : set_bits(detectors, experiment_.first_observable)) {
            const Target target = experiment_.target_of_detector[detector];
            if (target == ErrorTable::kIgnored) continue;
            if (target >= experiment_.first_postselected) return tally.add_discarded();
            targets_.push_back(target);
        }
        for (const std::uint32_t id :
             set_bits(observables, experiment_.first_postselected - experiment_.first_observable)) {
            targets_.push_back(experiment_.first_observable + id);
        }
        tally.add(targets_);
    }

  private:
    Span<const std::uint32_t> set_bits(const std::uint8_t* row, std::size_t num_bits) {
        const std::size_t count = scanner_.find_set_bits(row, bytes_for(num_bits), positions_.data());
        if (count > 0 && positions_[count - 1] >= num_bits) throw InvalidInput("a shot has a padding bit set");
        return {positions_.data(), count};
    }

    const Experiment& experiment_;
    BitScanner scanner_ = BitScanner::best();
    std::vector<std::uint32_t> positions_;
    std::vector<Target> targets_;
};

}  // namespace

Counts WholeCounter::count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const {
    const Tables& tables = tables_.get([&] { return Tables(experiment.errors(), experiment); });
    BlockRunner runner(shots, tables.sampler.shots_per_block(), threads);
    Counts total;
    std::mutex mutex;
    std::atomic<std::uint64_t> errors{0};
    runner.run([&](auto for_each_piece) {
        Tally tally(experiment);
        SyndromeBuilder builder(tables.targets);
        std::vector<std::uint32_t> room(tables.sampler.max_errors());
        for_each_piece([&](std::uint64_t first, std::uint64_t end) {
            const std::uint64_t before = tally.errors();
            std::uint64_t left = end - first;
            tables.sampler.sample(shots.seed, first, end, room.data(), [&](std::uint64_t, auto happened) {
                if (tables.harmless.has(happened)) return;
                tally.add(builder.add_up(happened));
                --left;
            });
            tally.add_empty(left);
            tally.decode_if_enough();
            if (max_errors == UINT64_MAX || tally.errors() == before) return;
            errors += tally.errors() - before;
            if (errors >= max_errors) runner.stop();
        });
        tally.finish(total, mutex);
    });
    return total;
}

Counts WholeCounter::count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                           std::size_t threads) const {
    const std::size_t detector_bytes = bytes_for(experiment.first_observable);
    Counts total;
    std::mutex mutex;
    const auto work = [&](BatchRunner::Cursor& chunk) {
        Tally tally(experiment);
        RowReader reader(experiment);
        while (chunk.next()) {
            for (std::size_t shot = chunk.first(); shot < chunk.first() + chunk.count(); ++shot) {
                reader.read(detectors + shot * detector_bytes, observables + shot * experiment.judge.row_bytes(),
                            tally);
            }
        }
        tally.finish(total, mutex);
    };
    BatchRunner(num_shots, experiment.decoder.most_shots, threads).run(std::cref(work));
    return total;
}

}  // namespace libmatching::detail

#include "experiments/kept/kept_shots.h"

#include <numeric>

namespace libmatching::detail {
namespace {

constexpr std::uint64_t kKeptShotsPerBatch = 1024;

}  // namespace

void ShareCounts::add(const ShareCounts& other) {
    const auto add_all = [](std::vector<double>& sums, const std::vector<double>& more) {
        for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += more[i];
    };
    shots += other.shots;
    weight += other.weight;
    work += other.work;
    add_all(kept, other.kept);
    add_all(kept_squares, other.kept_squares);
    num_failures += other.num_failures;
}

double ShareCounts::relative_variance(std::size_t cut) const {
    if (kept[cut] == 0) return std::numeric_limits<double>::infinity();
    return std::max(kept_squares[cut] / kept[cut] / kept[cut] - 1 / shots, 0.0);
}

KeptShots::KeptShots(const CompoundModel& compound, const EventModel& model, std::size_t cut)
    : compound_(compound),
      cut_(cut),
      unraised_(model, std::vector<std::uint8_t>(model.size())),
      source_(unraised_, unraised_.factors(0)) {}

template <class Visit>
void KeptShots::draw(std::uint64_t num_shots, FailureTest& test, Random& random, Visit visit) const {
    std::vector<EventList> sets;
    for (std::uint64_t left = num_shots; left > 0; left -= sets.size()) {
        sets.resize(std::min(left, kKeptShotsPerBatch));
        for (EventList& set : sets) {
            set.clear();
            source_.append(random, set);
            test.add(set);
        }
        const Span<const Outcome> outcomes = test.outcomes();
        for (std::size_t i = 0; i < sets.size(); ++i) visit(sets[i], outcomes[i]);
    }
}

ShareCounts KeptShots::count(std::size_t num_shots, FailureTest& test, Random& random) const {
    ShareCounts counts(cut_);
    OverlapWeight overlap(compound_);
    test.cap_gaps(cut_);
    draw(num_shots, test, random, [&](const EventList& set, const Outcome& outcome) {
        const double weight = overlap.of(set, random);
        counts.weight += weight;
        counts.num_failures += outcome.verdict == Verdict::kWrong && outcome.gap >= cut_;
        if (outcome.verdict == Verdict::kDiscarded) return;
        counts.kept[std::min<std::size_t>(outcome.gap, cut_)] += weight;
        counts.kept_squares[std::min<std::size_t>(outcome.gap, cut_)] += weight * weight;
    });
    for (std::vector<double>* sums : {&counts.kept, &counts.kept_squares}) {
        std::partial_sum(sums->rbegin(), sums->rend(), sums->rbegin());
    }
    counts.shots = static_cast<double>(num_shots);
    counts.work = test.work();
    return counts;
}

WeightedSets KeptShots::sample(std::uint64_t num_shots, bool failures_only, FailureTest& test, Random& random) const {
    WeightedSets found;
    test.cap_gaps(cut_);
    draw(num_shots, test, random, [&](const EventList& set, const Outcome& outcome) {
        if (outcome.verdict == Verdict::kDiscarded || (failures_only && outcome.verdict == Verdict::kRight)) return;
        found.add(set, 1 / static_cast<double>(num_shots),
                  static_cast<std::uint16_t>(std::min<std::size_t>(outcome.gap, cut_)));
    });
    return found;
}

}  // namespace libmatching::detail

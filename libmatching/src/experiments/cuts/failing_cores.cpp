#include "experiments/cuts/failing_cores.h"

#include "util/pair_index.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kChangesPerRound = 2048;
/// For the work that it takes to make a change, and to find out whether it is new.
constexpr double kWorkPerChange = 4;
/// A core is tried half as often after this many changes.
constexpr double kChangesPerCore = 10;
constexpr double kShareFromTilt = 0.3;

/// Replaces one or two errors by one or two others: neighbours, or errors that the tilt favours. The result ascends.
EventList changed(Span<const std::uint32_t> core, const EventModel& model, const Tilt& tilt, Random& random) {
    EventList rest(core.begin(), core.end());
    EventList removed;
    for (std::size_t left = 1 + random() % 2; left > 0 && !rest.empty(); --left) {
        removed.push_back(std::exchange(rest[high_product(random(), rest.size())], rest.back()));
        rest.pop_back();
    }
    for (std::size_t left = 1 + random() % 2; left > 0 && !removed.empty(); --left) {
        const bool is_from_tilt = tilt.total_extra_rate() > 0 && random.uniform() <= kShareFromTilt;
        rest.push_back(is_from_tilt ? tilt.pick_extra(random)
                                    : model.pick_neighbour(removed[left % removed.size()], random));
    }
    std::sort(rest.begin(), rest.end());
    return rest;
}

}  // namespace

/// Finds a prefix from the shorter one and its last error. The lowest bit keeps the two in order.
auto FailingCores::index() const {
    return PairIndex(
        [this](std::uint32_t id) { return std::pair(2 * prefixes_[id].shorter, 2 * prefixes_[id].last + 1); });
}

std::size_t FailingCores::count_after(std::uint32_t prefix, Span<const std::uint32_t> events) const {
    std::size_t count = prefixes_[prefix].is_core ? 1 : 0;
    for (std::size_t i = 0; i < events.size(); ++i) {
        const std::uint32_t longer = index().find(table_, 2 * prefix, 2 * events[i] + 1);
        if (longer != kNoPrefix) count += count_after(longer, {events.data() + i + 1, events.size() - i - 1});
    }
    return count;
}

std::size_t FailingCores::count_in(EventList events) const {
    if (empty()) return 0;
    std::sort(events.begin(), events.end());
    return count_after(0, events);
}

/// Unless it has an error twice, or has a core already.
void FailingCores::add(const EventModel& model, const EventList& core) {
    double rate = 1;
    for (const std::uint32_t error : core) rate *= model.rates[error];
    if (rate == 0 || std::adjacent_find(core.begin(), core.end()) != core.end() || count_after(0, core) > 0) return;
    index().reserve(table_, prefixes_.size(), prefixes_.size() + core.size());
    std::uint32_t prefix = 0;
    for (const std::uint32_t error : core) {
        std::uint32_t& longer = index().entry(table_, 2 * prefix, 2 * error + 1);
        if (longer == kNoPrefix) {
            longer = static_cast<std::uint32_t>(prefixes_.size());
            prefixes_.push_back({prefix, error, false});
        }
        prefix = longer;
    }
    prefixes_[prefix].is_core = true;
    cores_.push_back(core);
    rates_.push_back(rate);
    total_rate_ += rate;
}

void FailingCores::grow(const EventModel& model, const Tilt& tilt, std::vector<EventList> seeds, double work,
                        FailureTest& test, Random& random) {
    // The cores that come from one seed are a family. Each family gets as many changes, or the first likely one would
    // get them all.
    struct Member {
        std::size_t family;
        double num_changes;
    };
    const std::size_t first = cores_.size();
    std::vector<Member> members;
    const auto add_to = [&](std::size_t family, const EventList& core) {
        add(model, core);
        members.resize(cores_.size() - first, {family, 0});
    };
    for (std::size_t i = 0; i < seeds.size(); ++i) {
        std::sort(seeds[i].begin(), seeds[i].end());
        add_to(i, seeds[i]);
    }
    if (members.empty()) return;
    work += test.work();
    std::vector<double> odds, of_family;
    while (test.work() < work) {
        work -= kWorkPerChange * kChangesPerRound;
        odds.clear();
        of_family.assign(seeds.size(), 0);
        for (const auto& [family, num_changes] : members) {
            of_family[family] +=
                odds.emplace_back(std::sqrt(rates_[first + odds.size()]) / (1 + num_changes / kChangesPerCore));
        }
        for (std::size_t i = 0; i < odds.size(); ++i) odds[i] /= of_family[members[i].family];
        const AliasTable to_change(odds);
        std::vector<std::pair<std::size_t, EventList>> trials;
        for (std::size_t i = 0; i < kChangesPerRound; ++i) {
            const std::uint32_t picked = to_change.pick(random());
            ++members[picked].num_changes;
            EventList trial = changed(cores_[first + picked], model, tilt, random);
            if (count_after(0, trial) == 0)
                test.add(trials.emplace_back(members[picked].family, std::move(trial)).second);
        }
        const Span<const std::uint8_t> fails = test.results();
        for (std::size_t i = 0; i < trials.size(); ++i) {
            if (fails[i] != 0) add_to(trials[i].first, trials[i].second);
        }
    }
    odds = rates_;
    for (double& each : odds) each /= total_rate_;
    by_rate_ = AliasTable(odds);
}

void FailingCores::sample(const Strata& strata, std::size_t cut, std::size_t num_shots, FailureTest& test,
                          Random& random, WeightedSets& found) const {
    EventList events;
    for (std::size_t shot = 0; shot < num_shots; ++shot) {
        const Span<const std::uint32_t> core = cores_[by_rate_.pick(random())];
        events.assign(core.begin(), core.end());
        strata.add_noise(random, events);
        test.add(events);
        const Depth depth = depth_of(test.outcomes()[0], cut);
        if (depth < kFirstWrong) continue;
        found.add(events, total_rate_ / static_cast<double>(num_shots * count_in(events)),
                  static_cast<std::uint16_t>(depth - kFirstWrong));
    }
}

}  // namespace libmatching::detail

#include "matcher/gaps/shot_by_component.h"

#include <algorithm>

namespace libmatching::detail {
namespace {

/// Most models number their detectors one component after another, which leaves nothing to sort.
template <class Items>
bool are_grouped(const Items& items) {
    return std::is_sorted(items.begin(), items.end(),
                          [](const auto& a, const auto& b) { return a.component < b.component; });
}

}  // namespace

/// A counting sort, which keeps the order within each component.
void ShotByComponent::group_ids() {
    ungrouped_ = ids_;
    in_use_.clear();
    for (const auto& each : ungrouped_) {
        if (places_[each.component]++ == 0) in_use_.push_back(each.component);
    }
    std::sort(in_use_.begin(), in_use_.end());
    std::uint32_t end = 0;
    for (const ComponentId component : in_use_) end += std::exchange(places_[component], end);
    for (const auto& each : ungrouped_) ids_[places_[each.component]++] = each;
    for (const ComponentId component : in_use_) places_[component] = 0;
}

void ShotByComponent::begin(const MatchedDefects& whole) {
    whole_ = whole;
    ids_.clear();
    const auto add = [&](BlossomId id, DefectId inside) {
        const ComponentId component = components_.of_node[whole.nodes[inside - 1]];
        if (component != Components::kNone) ids_.push_back({component, id});
    };
    for (DefectId u = 1; u <= whole.nodes.size(); ++u) add(u, u);
    if (whole.pairing != nullptr) whole.pairing->for_each_blossom(add);
    if (!are_grouped(ids_)) group_ids();

    runs_.clear();
    for (const Span<const Shortening> list : whole.shortenings) {
        for (std::size_t first = 0, end = 0; first < list.size(); first = end) {
            const ComponentId component = components_.of_edge[list[first].edge];
            while (end < list.size() && components_.of_edge[list[end].edge] == component) ++end;
            if (component != Components::kNone) runs_.push_back({component, {&list[first], end - first}});
        }
    }
    if (!are_grouped(runs_)) {
        std::sort(runs_.begin(), runs_.end(), [](const auto& a, const auto& b) { return a.component < b.component; });
    }

    ids_.push_back({Components::kNone, {}});
    runs_.push_back({Components::kNone, {}});
    next_id_ = ids_.data();
    next_run_ = runs_.data();
}

MatchedDefects ShotByComponent::take(ComponentId component) {
    own_ids_.clear();
    nodes_.clear();
    for (; next_id_->component == component; ++next_id_) {
        own_ids_.push_back(next_id_->item);
        if (next_id_->item <= whole_.nodes.size()) nodes_.push_back(whole_.nodes[next_id_->item - 1]);
    }
    shortenings_.clear();
    for (; next_run_->component == component; ++next_run_) shortenings_.push_back(next_run_->item);
    if (whole_.pairing == nullptr) return {nodes_, nullptr, shortenings_};
    pairing_.copy_subset(*whole_.pairing, own_ids_, nodes_.size(), new_ids_);
    return {nodes_, &pairing_, shortenings_};
}

}  // namespace libmatching::detail

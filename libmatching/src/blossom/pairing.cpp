#include "blossom/pairing.h"

#include <algorithm>

namespace libmatching::detail {

void Pairing::grow_buffers() {
    last_single_ = static_cast<BlossomId>(2 * num_defects_ + 1);
    const std::size_t size = std::size_t{last_single_} + 1;
    duals_.of.resize(size);
    mates_.resize(size);
    blossoms_.resize(size);
    top_of_group_.resize(size);
    choices_.resize(size);
    unmatched_.resize(size);
    for (DefectId u = 0; u < size; ++u) blossoms_[u] = {{}, kNoBlossom, kNoBlossom, u, u, 1, 0, 0, 0};
    ungroup(last_single_);
}

void Pairing::ungroup(std::size_t num_defects) {
    last_blossom_ = last_single_;
    for (DefectId u = 1; u <= num_defects; ++u) duals_.of[u].group = top_of_group_[u] = u;
}

/// Withdraws the choices that were not returned. Where distances tie, such a choice may still be tight and
/// lead to another unmatched defect, and is then taken. It is tight just when the two duals are equal.
void Pairing::settle_choices() {
    for (std::size_t i = 0; i < num_unmatched_; ++i) {
        const DefectId u = unmatched_[i];
        choices_[i] = std::exchange(mates_[u], Pair{u, u, 0});
        duals_.of[u].paired = 0;
    }
    for (std::size_t i = 0; i < num_unmatched_; ++i) {
        const Pair& choice = choices_[i];
        const bool tight = (duals_.of[choice.from].base == duals_.of[choice.to].base) && !choice.is_empty();
        if (tight && mates_[choice.from].is_empty() && mates_[choice.to].is_empty()) {
            set_mate(choice.from, choice);
            set_mate(choice.to, choice.reversed());
        }
    }
}

void Pairing::drop_matched() {
    std::size_t kept = 0;
    for (const DefectId defect : unmatched()) {
        unmatched_[kept] = defect;
        kept += mates_[top(defect)].is_empty();
    }
    num_unmatched_ = kept;
}

void Pairing::set_group(BlossomId id, std::uint32_t group) {
    for_each_defect(id, [&](DefectId defect) { duals_.of[defect].group = group; });
}

BlossomId Pairing::enclose(Span<const BlossomId> cycle) {
    const BlossomId id = ++last_blossom_;
    if (id == blossoms_.size()) {
        mates_.resize(2 * std::size_t{id});
        blossoms_.resize(mates_.size());
    }
    const BlossomId largest = *std::max_element(
        cycle.begin(), cycle.end(), [&](BlossomId a, BlossomId b) { return blossoms_[a].size < blossoms_[b].size; });
    const std::uint32_t group = duals_.of[blossoms_[largest].first].group;
    std::uint32_t size = 0;
    BlossomId previous = cycle[cycle.size() - 1];
    for (const BlossomId part : cycle) {
        if (part != largest) set_group(part, group);
        if (!is_single(part)) blossoms_[part].dual += duals_.now;
        blossoms_[part].enclosing = id;
        blossoms_[previous].sibling = part;
        blossoms_[blossoms_[previous].last].next_defect = blossoms_[part].first;
        size += blossoms_[part].size;
        previous = part;
    }
    blossoms_[id] = {{}, kNoBlossom, kNoBlossom, blossoms_[cycle[0]].first, blossoms_[previous].last, size,
                     0,  0,          -duals_.now};
    mates_[id] = mates_[cycle[0]];
    top_of_group_[group] = id;
    return id;
}

void Pairing::open(BlossomId id, DefectId defect, std::vector<BlossomId>& cycle) {
    BlossomId part = defect;
    while (blossoms_[part].enclosing != id) part = blossoms_[part].enclosing;
    cycle.clear();
    do {
        cycle.push_back(part);
        part = blossoms_[part].sibling;
    } while (part != cycle[0]);

    // A group is named after one of its defects. The part that has that defect keeps the group.
    const std::uint32_t group = duals_.of[defect].group;
    const Distance shift = rate(id) * duals_.now;
    BlossomId heir = group;
    while (blossoms_[heir].enclosing != id) heir = blossoms_[heir].enclosing;
    for (const BlossomId each : cycle) {
        const std::uint32_t own_group = each == heir ? group : blossoms_[each].first;
        if (each != heir) set_group(each, own_group);
        top_of_group_[own_group] = each;
        if (!is_single(each)) blossoms_[each].dual -= shift;
    }
}

void Pairing::resolve_blossoms() {
    pending_.clear();
    for (BlossomId id = last_single_ + 1; id <= last_blossom_; ++id) {
        if (is_top(id)) pending_.push_back(id);
    }
    while (!pending_.empty()) {
        const BlossomId id = pending_.back();
        pending_.pop_back();
        const Pair mate = mates_[id];
        mates_[mate.from] = mate;
        // In each cycle around the matched defect, the other parts pair off with their neighbours.
        for (BlossomId base = mate.from; base != id; base = blossoms_[base].enclosing) {
            for (BlossomId a = blossoms_[base].sibling; a != base; a = blossoms_[blossoms_[a].sibling].sibling) {
                const BlossomId b = blossoms_[a].sibling;
                mates_[a] = blossoms_[a].link;
                mates_[b] = blossoms_[a].link.reversed();
                if (!is_single(a)) pending_.push_back(a);
                if (!is_single(b)) pending_.push_back(b);
            }
        }
    }
    ungroup(num_defects_);
}

}  // namespace libmatching::detail

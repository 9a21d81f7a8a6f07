#include "matcher/blossom/pairing.h"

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
    for (DefectId u = 0; u < size; ++u) {
        blossoms_[u] = {{}, kNoBlossom, kNoBlossom, u, u, 1, 0, 0, 0};
        duals_.of[u].group = top_of_group_[u] = u;
    }
    last_blossom_ = last_single_;
}

void Pairing::ungroup() {
    last_blossom_ = last_single_;
    is_resolved_ = false;
    for (const DefectId u : enclosed_) duals_.of[u].group = top_of_group_[u] = u;
    enclosed_.clear();
}

inline void Pairing::set_last_blossom(BlossomId id) {
    last_blossom_ = id;
    if (id < blossoms_.size()) return;
    mates_.resize(2 * std::size_t{id});
    blossoms_.resize(mates_.size());
}

/// Withdraws the choices that were not returned. Where distances tie, such a choice may still be tight and
/// lead to another unmatched defect, and is then taken. It is tight just when the two duals are equal.
void Pairing::settle_choices() {
    for (std::size_t i = 0; i < num_unmatched_; ++i) {
        choices_[i] = mates_[unmatched_[i]];
        unmatch(unmatched_[i]);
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
    const BlossomId id = last_blossom_ + 1;
    set_last_blossom(id);
    const BlossomId largest = *std::max_element(
        cycle.begin(), cycle.end(), [&](BlossomId a, BlossomId b) { return blossoms_[a].size < blossoms_[b].size; });
    const std::uint32_t group = duals_.of[blossoms_[largest].first].group;
    std::uint32_t size = 0;
    BlossomId previous = cycle[cycle.size() - 1];
    for (const BlossomId part : cycle) {
        if (part != largest) set_group(part, group);
        if (is_single(part)) {
            enclosed_.push_back(part);
        } else {
            blossoms_[part].dual += duals_.now;
        }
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
    blossoms_[id].dual = 0;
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
}

Span<const Pair> Pairing::list_pairs(std::vector<Pair>& room) {
    resolve();
    if (room.size() < num_defects_) room.resize(2 * num_defects_);
    std::size_t count = 0;
    for (DefectId u = 1; u <= num_defects_; ++u) {
        room[count] = mates_[u];
        count += mates_[u].to < u;
    }
    return {room.data(), count};
}

void Pairing::copy_with_room(const Pairing& other, std::size_t num_added) {
    reserve(other.num_defects_ + num_added);
    num_defects_ = other.num_defects_;
    num_unmatched_ = 0;
    total_dual_ = other.total_dual_;
    std::copy_n(other.duals_.of.begin(), num_defects_ + 1, duals_.of.begin());
    std::copy_n(other.mates_.begin(), num_defects_ + 1, mates_.begin());
    if (!other.has_blossoms()) return;
    enclosed_ = other.enclosed_;

    // Blossoms are numbered after the room for defects, which differs.
    const auto renumbered = [&](BlossomId id) {
        return other.is_single(id) ? id : id - other.last_single_ + last_single_;
    };
    const auto copy = [&](BlossomId id) {
        Blossom& blossom = blossoms_[renumbered(id)] = other.blossoms_[id];
        blossom.enclosing = renumbered(blossom.enclosing);
        blossom.sibling = renumbered(blossom.sibling);
        mates_[renumbered(id)] = other.mates_[id];
    };
    set_last_blossom(renumbered(other.last_blossom_));
    for (DefectId u = 1; u <= num_defects_; ++u) {
        copy(u);
        top_of_group_[u] = renumbered(other.top_of_group_[u]);
    }
    for (BlossomId id = other.last_single_ + 1; id <= other.last_blossom_; ++id) copy(id);
}

void Pairing::copy_subset(const Pairing& other, Span<const BlossomId> ids, std::size_t num_defects,
                          std::vector<BlossomId>& new_ids) {
    reserve(num_defects);
    set_last_blossom(last_single_ + static_cast<BlossomId>(ids.size() - num_defects));
    num_unmatched_ = 0;
    total_dual_ = 0;
    // A field that is not current may name anything of `other`, so all its ids have an entry.
    if (new_ids.size() < other.blossoms_.size()) new_ids.resize(other.blossoms_.size());
    for (std::size_t i = 0; i < ids.size(); ++i) {
        new_ids[ids[i]] = static_cast<BlossomId>(i < num_defects ? i + 1 : i + 1 - num_defects + last_single_);
    }
    const auto renumbered = [&](const Pair& pair) { return Pair{new_ids[pair.from], new_ids[pair.to], pair.route}; };
    for (const BlossomId old : ids) {
        const BlossomId id = new_ids[old];
        mates_[id] = renumbered(other.mates_[old]);
        if (is_single(id)) {
            duals_.of[id] = other.duals_.of[old];
            duals_.of[id].group = new_ids[duals_.of[id].group];
            total_dual_ += duals_.of[id].base;
        }
        if (!has_blossoms()) continue;
        Blossom& blossom = blossoms_[id] = other.blossoms_[old];
        blossom.link = renumbered(blossom.link);
        for (BlossomId* each : {&blossom.enclosing, &blossom.sibling, &blossom.first, &blossom.last}) {
            *each = new_ids[*each];
        }
        if (is_single(id)) {
            blossom.next_defect = new_ids[blossom.next_defect];
            top_of_group_[id] = new_ids[other.top_of_group_[old]];
            enclosed_.push_back(id);
        } else {
            total_dual_ -= blossom.dual * (blossom.size - 1);  // Each of its defects has counted it.
        }
    }
}

DefectId Pairing::add_defect() {
    const auto id = static_cast<DefectId>(++num_defects_);
    duals_.of[id] = {0, id, 0, 0};
    mates_[id] = {id, id, 0};
    return id;
}

void Pairing::add_unmatched() {
    unmatched_[num_unmatched_++] = add_defect();
}

void Pairing::add_partner_of(DefectId defect) {
    const DefectId partner = add_defect();
    set_mate(top(defect), {defect, partner, 0});
    set_mate(partner, {partner, defect, 0});
}

void Pairing::release(DefectId defect) {
    const Pair mate = std::exchange(mates_[top(defect)], {defect, defect, 0});
    duals_.of[mate.from].paired = 0;
    if (mate.is_empty() || mate.to == kBoundaryDefect) return;
    mates_[top(mate.to)] = {mate.to, mate.to, 0};
    duals_.of[mate.to].paired = 0;
}

/// Opens the top-level blossom of a defect, which must be unmatched and have no dual. The defect's part is left over.
void Pairing::take_apart(DefectId defect) {
    std::vector<BlossomId>& cycle = pending_;
    open(top(defect), defect, cycle);
    mates_[cycle[0]] = {defect, defect, 0};
    for (std::size_t i = 1; i < cycle.size(); i += 2) {
        set_mate(cycle[i], blossoms_[cycle[i]].link);
        set_mate(cycle[i + 1], blossoms_[cycle[i]].link.reversed());
    }
}

void Pairing::lower(DefectId defect, Distance amount) {
    for (release(defect);; take_apart(defect)) {
        const BlossomId id = top(defect);
        const Distance part = std::min(amount, dual(id));
        for_each_defect(id, [&](DefectId each) { duals_.of[each].base -= part; });
        if (!is_single(id)) blossoms_[id].dual -= part;
        total_dual_ -= part;
        amount -= part;
        if (amount == 0) return;
    }
}

void Pairing::remove(DefectId defect) {
    lower(defect, duals_.of[defect].base);
    while (top(defect) != defect) take_apart(defect);
    retire(defect);
}

void Pairing::list_unmatched() {
    is_resolved_ = false;
    num_unmatched_ = 0;
    for (DefectId u = 1; u <= num_defects_; ++u) {
        unmatched_[num_unmatched_] = u;
        const Pair& mate = mates_[top(u)];
        num_unmatched_ += (mate.from == u) & (mate.to == u);
    }
}

}  // namespace libmatching::detail

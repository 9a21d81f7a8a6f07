// The part of `LiveSearch` that serves a matcher which resumes: defects that come and go, and the way back.
#include "matcher/search/live_search.h"

namespace libmatching::detail {

/// Records all that waking or removing a defect can change.
void LiveSearch::record_region(DefectId u) {
    for (ClaimId id = u; id != kNoClaim; id = claims_[id].next) {
        record_claim(id);
        record_cell(claims_[id].node);
    }
}

void LiveSearch::place(DefectId u, NodeId node) {
    record_claim(u);
    record_cell(node);
    claims_[u].node = node;
    cells_[node] = {0, u, u};
}

void LiveSearch::remove(DefectId u) {
    record_region(u);
    for (ClaimId id = u; id != kNoClaim; id = claims_[id].next) {
        if (Cell& cell = cells_[claims_[id].node]; cell.claim == id) cell = {};
    }
    claims_[u].node = topology_.boundary();
    claims_[u].next = kNoClaim;
}

void LiveSearch::mark() {
    journal_.is_on = true;
    journal_.num_claims = claims_.size();
    journal_.num_contacts = contacts_.size();
    journal_.num_joins = joins_.size();
    journal_.cells.clear();
    journal_.claims.clear();
}

void LiveSearch::undo() {
    for (auto old = journal_.cells.rbegin(); old != journal_.cells.rend(); ++old) cells_[old->first] = old->second;
    for (auto old = journal_.claims.rbegin(); old != journal_.claims.rend(); ++old) claims_[old->first] = old->second;
    claims_.resize(journal_.num_claims);
    contacts_.resize(journal_.num_contacts);
    joins_.resize(journal_.num_joins);
    mark();
}

}  // namespace libmatching::detail

#pragma once

#include <vector>

#include "matcher/blossom/pairing.h"
#include "matcher/gaps/components.h"
#include "matcher/graph/changed_weights.h"

namespace libmatching::detail {

/// The defects of a shot, or of one component of it, and their minimum-weight matching.
struct MatchedDefects {
    Span<const NodeId> nodes;
    const Pairing* pairing;  ///< Null if they are not yet matched.
    Span<const Span<const Shortening>> shortenings;
};

/// Hands out a shot one component at a time, at a cost in proportion to what each has. For one thread.
class ShotByComponent {
  public:
    explicit ShotByComponent(const Components& components) : components_(components), places_(components.size()) {}

    void begin(const MatchedDefects& whole);

    /// The first component left that has a defect or a shortening; `Components::kNone` if there is none.
    ComponentId next_in_use() const { return std::min(next_id_->component, next_run_->component); }

    /// Components must be taken in ascending order, and none in use may be skipped. The result lasts until the next.
    MatchedDefects take(ComponentId component);

  private:
    template <class Item>
    struct InComponent {
        ComponentId component;
        Item item;
    };

    void group_ids();

    const Components& components_;
    std::vector<std::uint32_t> places_;  ///< By component, for `group_ids`. Zero between calls.

    // These last for one shot. The two lists are sorted by component, and end with an entry for none.
    MatchedDefects whole_{};
    std::vector<InComponent<BlossomId>> ids_;                ///< Of defects and blossoms.
    std::vector<InComponent<Span<const Shortening>>> runs_;  ///< Neighbouring shortenings of one component.
    const InComponent<BlossomId>* next_id_ = nullptr;
    const InComponent<Span<const Shortening>>* next_run_ = nullptr;

    std::vector<InComponent<BlossomId>> ungrouped_;
    std::vector<ComponentId> in_use_;

    // These last for one component.
    std::vector<NodeId> nodes_;
    std::vector<BlossomId> own_ids_, new_ids_;
    std::vector<Span<const Shortening>> shortenings_;
    Pairing pairing_;
};

}  // namespace libmatching::detail

#include "matcher/search/shells.h"

#include <utility>

namespace libmatching::detail {

const NodeId* Shells::find(NodeId centre, unsigned radius) {
    ball_.assign(1, centre);
    is_reached_[centre] = is_reached_[topology_.boundary()] = 1;
    std::size_t next = 0;
    for (unsigned step = 0; step < radius; ++step) {
        for (const std::size_t end = ball_.size(); next < end; ++next) {
            for (const Arc& arc : topology_.arcs(ball_[next])) {
                if (std::exchange(is_reached_[arc.to], 1) == 0) ball_.push_back(arc.to);
            }
        }
    }
    for (const NodeId node : ball_) is_reached_[node] = 0;
    if ((ball_.size() - next) % 2 == 1) ball_.push_back(NodeId{ball_.back()});
    found_.assign(1, static_cast<NodeId>(ball_.size() - next));
    for (; next < ball_.size(); ++next) found_.push_back(ball_[next] - centre);

    const std::optional<std::uint32_t> index = num_words_ < most_words_ ? kept_.intern(found_) : kept_.find(found_);
    if (!index) return found_.data() + 1;
    words_ = kept_[0].data();
    num_words_ = kept_[kept_.size() - 1].end() - words_;
    starts_[radius][centre] = static_cast<std::uint32_t>(kept_[*index].data() + 1 - words_);
    return kept_[*index].data() + 1;
}

}  // namespace libmatching::detail

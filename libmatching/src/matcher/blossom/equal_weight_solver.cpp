#include "matcher/blossom/equal_weight_solver.h"

#include <algorithm>

namespace libmatching::detail {
namespace {

/// Past this many nodes looked at per defect, trees that keep their place in a queue do better.
constexpr std::size_t kMostWorkPerDefect = 1024;

template <class Visit>
void for_each_in_shell(NodeId centre, Span<const NodeId> shell, Visit visit) {
    for (const NodeId* offsets = shell.begin(); offsets != shell.end(); offsets += 2) {
        const NodeId second = centre + offsets[1];
        visit(centre + offsets[0]);
        visit(second);
    }
}

}  // namespace

EqualWeightSolver::EqualWeightSolver(const Topology& topology, const RowCache& rows)
    : topology_(topology),
      rows_(rows),
      half_edge_(rows.shortest_edge() / 2),
      shells_(topology),
      pairing_(topology.num_nodes()),
      forest_(pairing_, topology.boundary()),
      duals_(topology.num_nodes(), kNoDefect),
      tight_(topology.num_nodes() + Shells::kMaxRadius + 1) {
    to_boundary_.reserve(topology.num_nodes());
    for (NodeId node = 0; node < topology.num_nodes(); ++node) {
        const Distance steps = rows.boundary_paths().distances[node] / half_edge_;
        to_boundary_.push_back(static_cast<std::uint8_t>(std::min<Distance>(steps, UINT8_MAX)));
    }
    shells_.allow(1);
}

bool EqualWeightSolver::solve(Span<const NodeId> nodes) {
    for (const NodeId node : nodes_) duals_[node] = kNoDefect;
    nodes_.assign(nodes.begin(), nodes.end());
    pairing_.begin(nodes_);
    match_neighbours();
    if (!run_phases()) return false;
    pairing_.resolve();
    return true;
}

/// Gives each defect a dual of half an edge, and matches it to a later neighbour that is still free.
void EqualWeightSolver::match_neighbours() {
    std::uint8_t* const duals = duals_.data();
    for (const NodeId node : nodes_) duals[node] = kNotYetMatched;
    roots_.resize(nodes_.size());
    std::size_t num_roots = 0;
    // No branch depends on the shot. A defect that is taken already writes to the mate of no blossom.
    for (const NodeId from : nodes_) {
        const bool is_free = std::exchange(duals[from], 1) == kNotYetMatched;
        NodeId to = from;
        for_each_in_shell(from, shells_.around(from, 1),
                          [&](NodeId other) { to = duals[other] == kNotYetMatched ? other : to; });
        to = pick(is_free, to, from);
        duals[to] = 1;
        pairing_[pick(is_free, pairing_.top(from), kNoBlossom)].mate = {from, to};
        pairing_[pick(is_free, pairing_.top(to), kNoBlossom)].mate = {to, from};
        roots_[num_roots] = from;
        num_roots += is_free & (to == from);
    }
    roots_.resize(num_roots);
    total_dual_ = static_cast<Distance>(nodes_.size());
}

inline Span<const NodeId> EqualWeightSolver::tight_with(NodeId defect) {
    const std::uint8_t* const duals = duals_.data();
    const unsigned own = duals[defect];
    NodeId* const tight = tight_.data();
    tight[0] = topology_.boundary();
    std::size_t count = own == to_boundary_[defect];
    for (unsigned radius = std::max((own + 1) / 2, 1U); 2 * radius <= own + phase_; ++radius) {
        const Span<const NodeId> shell = shells_.around(defect, radius);
        const auto wanted = static_cast<std::uint8_t>(2 * radius - own);
        work_ += shell.size();
        for_each_in_shell(defect, shell, [&](NodeId other) {
            tight[count] = other;
            count += duals[other] == wanted;
        });
    }
    return {tight, count};
}

/// A blossom whose dual is spent is opened at once, so no tree ever has to open one.
inline void EqualWeightSolver::move_dual(BlossomId id, int step) {
    pairing_.for_each_defect(id, [&](NodeId node) { duals_[node] = static_cast<std::uint8_t>(duals_[node] + step); });
    if (pairing_.is_single(id)) return;
    pairing_.dual(id) += step;
    if (pairing_.dual(id) == 0) pairing_.open(id);
}

bool EqualWeightSolver::run_phases() {
    work_ = 0;
    for (phase_ = 1; phase_ <= Shells::kMaxRadius && work_ <= kMostWorkPerDefect * nodes_.size(); ++phase_) {
        shells_.allow(phase_);
        forest_.begin();
        std::size_t num_left = 0;
        for (const NodeId root : roots_) {
            const BlossomId id = pairing_.top(root);
            if (!pairing_[id].mate.is_empty() || forest_.grow(id, [&](NodeId node) { return tight_with(node); }))
                continue;
            roots_[num_left++] = root;
        }
        if (num_left == 0) return true;
        roots_.resize(num_left);
        forest_.finish([&](BlossomId id, int rate) { move_dual(id, rate); });
        total_dual_ += static_cast<Distance>(num_left);
    }
    return false;
}

Span<const NodePair> EqualWeightSolver::pairs() {
    if (pairs_.size() < nodes_.size()) pairs_.resize(2 * nodes_.size());
    std::size_t count = 0;
    for (DefectId defect = 1; defect <= nodes_.size(); ++defect) {
        const NodePair pair = pairs_[count] = pairing_[defect].mate;
        count += pair.from < pair.to;
    }
    return {pairs_.data(), count};
}

Certificate EqualWeightSolver::certificate() const {
    Certificate certificate{std::vector<Certificate::Defect>(nodes_.size() + 1), {}, length()};
    for (DefectId defect = 1; defect <= nodes_.size(); ++defect) {
        certificate.defects[defect] = {duals_[nodes_[defect - 1]] * half_edge_, pairing_.top(mate(defect)), {}};
    }
    for (BlossomId id = pairing_.last_id(); !pairing_.is_single(id); --id) {
        if (pairing_.dual(id) == 0) continue;
        certificate.blossom_duals[id] = pairing_.dual(id) * half_edge_;
        pairing_.for_each_defect(id,
                                 [&](NodeId node) { certificate.defects[pairing_.top(node)].blossoms.push_back(id); });
    }
    return certificate;
}

}  // namespace libmatching::detail

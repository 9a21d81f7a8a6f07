#pragma once

#include <vector>

#include "model/errors/hypergraph.h"

namespace libmatching::detail {

/// Detectors that tell of errors elsewhere, as the herald of an erasure does. Immutable, so threads share it.
///
/// A herald's edge is observed, not inferred. If it fires, one of its errors has happened, and they are taken to
/// exclude each other as the outcomes of a noise channel do. Its *lone* errors are those that flip no inferred edge.
class Heralds {
  public:
    /// No herald is quite sure, so that every syndrome keeps a correction.
    static constexpr double kLeastDoubt = 1e-9;

    Heralds() = default;
    /// The errors must outlast it.
    explicit Heralds(const Hypergraph& errors);

    bool empty() const { return errors_of_.size() == 0; }
    /// One more than the last herald.
    std::size_t end() const { return errors_of_.size(); }
    bool has(NodeId detector) const { return !errors_of(detector).empty(); }
    bool is_observed(EdgeId edge) const { return !empty() && is_observed_[edge] != 0; }
    Span<const std::uint32_t> errors_of(NodeId detector) const {
        return detector < end() ? errors_of_[detector] : Span<const std::uint32_t>();
    }
    /// Whether all its errors have the same heralds, so that no other's bit changes what it says.
    bool is_alone(NodeId herald) const { return is_alone_[herald] != 0; }
    bool are_all_alone() const { return are_all_alone_; }
    /// Whether a lower herald always fires with it, and says the same.
    bool is_a_copy(NodeId herald) const {
        return is_alone(herald) && links_[errors_of_[herald][0]][0].herald != herald;
    }

    /// What an error's probability is multiplied by while its heralds are silent: the chance that other errors cancel
    /// them. It is 1 for an error with none.
    double chance_of_silence(std::uint32_t error) const { return empty() ? 1 : chances_of_silence_[error]; }
    /// One thread's room for `condition`.
    struct Scratch {
        std::vector<double> given;
        std::vector<double> of_edge;  ///< Zero between calls.
    };
    /// The probability of each of its errors, as independent ones, given that it fired. `written` has each error's own,
    /// and `fired` the shot's ascending defects.
    Span<const double> condition(NodeId herald, const double* written, Span<const NodeId> fired,
                                 Scratch& scratch) const;

  private:
    /// One of an error's heralds.
    struct Link {
        NodeId herald;
        double of_others;  ///< The chance that it fires for an error with another set of heralds.
    };

    bool is_lone(std::uint32_t error) const { return links_[error].size() == errors_->edges[error].size(); }
    void link_errors(const Jagged<NodeId>& heralds_of);
    double evidence_for(std::uint32_t error, NodeId herald, Span<const NodeId> fired) const;
    void take_as_odds(Span<const std::uint32_t> errors, std::vector<double>& given) const;
    void make_independent(Span<const std::uint32_t> errors, Scratch& scratch) const;

    const Hypergraph* errors_ = nullptr;
    Jagged<std::uint32_t> errors_of_;  ///< By detector, as is the next.
    std::vector<std::uint8_t> is_alone_;
    bool are_all_alone_ = true;
    std::vector<std::uint8_t> is_observed_;  ///< By edge.
    Jagged<Link> links_;                     ///< By error, as is the next. They ascend.
    std::vector<double> chances_of_silence_;
};

}  // namespace libmatching::detail

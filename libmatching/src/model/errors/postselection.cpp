#include "model/errors/postselection.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>
#include <unordered_map>
#include <unordered_set>

#include "model/errors/known_edges.h"
#include "model/errors/normal_form.h"
#include "util/message.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

/// An edge's ends, and its observables modulo 64 as bits.
using EdgeKey = std::tuple<NodeId, NodeId, std::uint64_t>;

EdgeKey key_of(const Symptom& edge) {
    std::uint64_t mask = 0;
    for (const FaultId id : edge.observables) mask ^= std::uint64_t{1} << id % 64;
    return {std::min(edge.detectors[0], second_end(edge)), std::max(edge.detectors[0], second_end(edge)), mask};
}

double odds_up_to_one(double probability) {
    return probability < 0.5 ? probability / (1 - probability) : 1;
}

class Conditioner {
  public:
    Conditioner(const PostselectedDetectors& postselected, const ErrorSource& errors)
        : postselected_(postselected),
          errors_(errors),
          boundary_(static_cast<NodeId>(postselected.num_detectors())),
          regions_(boundary_),
          is_hypergraph_(boundary_),
          unguarded_excess_(boundary_) {
        errors([&](double probability, Span<const Symptom> pieces) { survey(probability, pieces); });
        errors([&](double probability, Span<const Symptom> pieces) { tally_made_up(probability, pieces); });
    }

    std::vector<double> probabilities() {
        std::vector<double> result;
        for_each_touching([&](Error& error) {
            reweigh(error);
            result.push_back(error.probability);
        });
        if (std::count(is_hypergraph_.begin(), is_hypergraph_.end(), 1) == 0) return result;
        std::vector<Error> touching;
        for_each_touching([&](Error& error) {
            error.probability = result[touching.size()];
            touching.push_back(error);
        });
        leave_out_logical_cycles(touching);
        for (std::size_t i = 0; i < touching.size(); ++i) result[i] = touching[i].probability;
        return result;
    }

  private:
    /// An error that touches a post-selected detector.
    struct Error {
        double probability;
        std::vector<EdgeKey> edges;
        std::vector<NodeId> flipped;  ///< The post-selected detectors that it flips in all.
        std::size_t num_detectors;    ///< That it flips in all.
        NodeId touched;               ///< One post-selected detector of its edges.
    };
    struct Detector {
        double odds = 0;  ///< Summed over its errors.
        std::size_t num_errors = 0;
        bool has_neighbour = false;
    };

    /// The result lasts until the next call.
    Error& describe(double probability, Span<const Symptom> pieces) {
        add_up(pieces, whole_);
        latest_.probability = probability;
        latest_.num_detectors = whole_.detectors.size();
        latest_.edges.clear();
        for (const Symptom& piece : pieces) {
            latest_.edges.push_back(key_of(piece));
            for (const NodeId id : piece.detectors) latest_.touched = postselected_.has(id) ? id : latest_.touched;
        }
        latest_.flipped.clear();
        std::copy_if(whole_.detectors.begin(), whole_.detectors.end(), std::back_inserter(latest_.flipped),
                     [&](NodeId id) { return postselected_.has(id); });
        return latest_;
    }

    /// They are read anew each time, since a list of them would be many times the size of the graph.
    template <class Visit>
    void for_each_touching(Visit visit) {
        errors_([&](double probability, Span<const Symptom> pieces) {
            if (postselected_.touch(pieces)) visit(describe(probability, pieces));
        });
    }

    void survey(double probability, Span<const Symptom> pieces) {
        const bool touches = postselected_.touch(pieces);
        for (const Symptom& piece : pieces) {
            if (!is_edge(piece)) continue;
            if (!touches) elsewhere_[key_of(piece)] += probability;
            if (pieces.size() == 1) known_.insert(key_of_ends(piece.detectors[0], second_end(piece)));
        }
        if (!touches) return;
        const Error& error = describe(probability, pieces);
        for (const Symptom& piece : pieces) {
            for (const NodeId id : piece.detectors) {
                if (!postselected_.has(id)) continue;
                detectors_[id].has_neighbour |= piece.detectors.size() == 2;
                regions_.unite(id, error.touched);
            }
        }
        for (const NodeId id : error.flipped) {
            detectors_[id].odds += odds_up_to_one(probability);
            ++detectors_[id].num_errors;
        }
    }

    /// Whether some error flips just these two ends, whatever its observables.
    bool is_known(const EdgeKey& edge) const {
        return known_.count(key_of_ends(std::get<0>(edge), std::get<1>(edge))) > 0;
    }

    void tally_made_up(double probability, Span<const Symptom> pieces) {
        const auto is_real = [&](const Symptom& piece) { return is_edge(piece) && is_known(key_of(piece)); };
        if (std::all_of(pieces.begin(), pieces.end(), is_real)) return;
        add_up(pieces, whole_);
        if (whole_.detectors.size() <= 2) return;
        const double excess = postselected_.touch(pieces) ? -probability : probability;
        for (const NodeId id : whole_.detectors) unguarded_excess_[id] += excess;
    }

    /// The graph does not show that an error needs a partner if its decomposition is made up, or if its detector is a
    /// herald, which no path goes through. Where most made-up decompositions are out of post-selection's reach, the
    /// graph is wrong either way, and is left alone.
    void reweigh(Error& error) {
        const auto is_real = [&](const EdgeKey& edge) { return is_known(edge); };
        const auto is_herald = [&](NodeId id) { return !detectors_[id].has_neighbour; };
        const auto is_unguarded = [&](const EdgeKey& edge) {
            const auto [u, v, mask] = edge;
            return unguarded_excess_[u] > 0 || (v != kBoundary && unguarded_excess_[v] > 0);
        };
        const bool is_made_up = error.num_detectors > 2 &&
                                !std::all_of(error.edges.begin(), error.edges.end(), is_real) &&
                                std::none_of(error.edges.begin(), error.edges.end(), is_unguarded);
        const bool is_heralded = std::any_of(error.flipped.begin(), error.flipped.end(), is_herald);
        if (error.edges.size() == 1 || !(is_made_up || is_heralded) || error.probability == 1) return;
        if (!is_heralded) is_hypergraph_[regions_.find(error.touched)] = 1;
        const double own = odds_up_to_one(error.probability);
        double partner = 1;  // Each of its detectors needs another error, so the rarest bounds the odds.
        for (const NodeId id : error.flipped) {
            const Detector& detector = detectors_[id];
            partner = std::min(partner, detector.num_errors == 1 ? 0 : std::max(detector.odds - own, 1e-15 * own));
        }
        error.probability *= partner / (1 - error.probability + error.probability * partner);
    }

    /// Where post-selection guards a code that is no graph, such as a colour code, its edges form cycles that flip an
    /// observable, which then has no gap. The least likely error of each such cycle is left out, unless some kept shot
    /// would have no correction without it.
    void leave_out_logical_cycles(std::vector<Error>& touching) {
        LabelledSets classes(boundary_);
        UnionFind connected(std::size_t{boundary_} + 1);
        const auto far_end = [&](const EdgeKey& edge) { return std::min(std::get<1>(edge), boundary_); };
        const auto add = [&](const EdgeKey& edge) {
            const auto [u, v, mask] = edge;
            connected.unite(u, far_end(edge));
            return v == kBoundary ? 0 : classes.unite(u, v, mask);
        };
        std::uint64_t on_cycles = 0;
        for (const EdgeKey& edge : likeliest_edges_elsewhere()) on_cycles |= add(edge);

        const auto closes_cycle = [&](const EdgeKey& edge) {
            const auto [u, v, mask] = edge;
            return v != kBoundary && (classes.mismatch(u, v, mask) & ~on_cycles) != 0;
        };
        const auto is_optional = [&](const Error& error) { return is_hypergraph_[regions_.find(error.touched)] != 0; };
        const auto rank = [&](const Error* error) {
            return std::tuple(is_optional(*error), error->edges.size() > 1, -error->probability);
        };
        std::vector<Error*> order(touching.size());
        std::iota(order.begin(), order.end(), touching.data());
        std::stable_sort(order.begin(), order.end(), [&](const Error* a, const Error* b) { return rank(a) < rank(b); });
        std::vector<Error*> closing;
        for (Error* error : order) {
            if (is_optional(*error) && std::any_of(error->edges.begin(), error->edges.end(), closes_cycle)) {
                closing.push_back(error);
            } else if (error->probability > 0) {
                for (const EdgeKey& edge : error->edges) on_cycles |= add(edge);
            }
        }
        const auto is_spanned = [&](const EdgeKey& edge) {
            return connected.find(std::get<0>(edge)) == connected.find(far_end(edge));
        };
        for (Error* error : closing) {
            if (error->probability <= 0.5 && std::all_of(error->edges.begin(), error->edges.end(), is_spanned)) {
                error->probability = 0;
            } else if (error->probability > 0) {
                for (const EdgeKey& edge : error->edges) add(edge);
            }
        }
    }

    /// Of parallel edges, only the likeliest: gaps allow for the others.
    std::vector<EdgeKey> likeliest_edges_elsewhere() const {
        std::vector<EdgeKey> likeliest;
        double most = 0;
        for (const auto& [edge, probability] : elsewhere_) {
            const bool is_parallel = !likeliest.empty() && std::get<0>(likeliest.back()) == std::get<0>(edge) &&
                                     std::get<1>(likeliest.back()) == std::get<1>(edge);
            if (is_parallel && probability <= most) continue;
            if (is_parallel) likeliest.pop_back();
            likeliest.push_back(edge);
            most = probability;
        }
        return likeliest;
    }

    const PostselectedDetectors& postselected_;
    const ErrorSource& errors_;
    NodeId boundary_;
    std::map<EdgeKey, double>
        elsewhere_;  ///< The summed probability of the errors that touch no post-selected detector.
    std::unordered_set<std::uint64_t> known_;         ///< The ends of the edges that some error flips alone.
    std::unordered_map<NodeId, Detector> detectors_;  ///< The post-selected ones.
    UnionFind regions_;                               ///< Of post-selected detectors that share errors.
    std::vector<std::uint8_t> is_hypergraph_;  ///< By region: whether one of its errors has a made-up decomposition.
    /// By detector: the probability of its errors with made-up decompositions that touch no post-selected one, less the
    /// others'.
    std::vector<double> unguarded_excess_;
    Symptom whole_;
    Error latest_{};
};

}  // namespace

PostselectedDetectors::PostselectedDetectors(std::size_t num_detectors, std::vector<NodeId> ids)
    : ids_(std::move(ids)), is_postselected_(num_detectors) {
    std::sort(ids_.begin(), ids_.end());
    ids_.erase(std::unique(ids_.begin(), ids_.end()), ids_.end());
    for (const NodeId id : ids_) {
        if (id >= num_detectors) {
            throw InvalidInput(message("cannot post-select detector ", id, "; the model has ", num_detectors));
        }
        is_postselected_[id] = 1;
    }
}

bool PostselectedDetectors::touch(Span<const Symptom> pieces) const {
    return std::any_of(pieces.begin(), pieces.end(), [&](const Symptom& piece) {
        return std::any_of(piece.detectors.begin(), piece.detectors.end(), [&](NodeId id) { return has(id); });
    });
}

ErrorVisitor PostselectedDetectors::joining(const ErrorVisitor& visit) const {
    return [this, &visit, meeting = std::vector<Symptom>(), others = std::vector<Symptom>()](
               double probability, Span<const Symptom> pieces) mutable {
        if (pieces.size() == 1 || !touch(pieces)) return visit(probability, pieces);
        meeting.clear();
        others.clear();
        std::partition_copy(pieces.begin(), pieces.end(), std::back_inserter(meeting), std::back_inserter(others),
                            [&](const Symptom& piece) { return touch({&piece, 1}); });
        add_up(meeting, others.emplace_back());
        visit(probability, others.back().detectors.size() <= 2 && !touch(others) ? others : pieces);
    };
}

std::vector<double> probabilities_when_kept(const PostselectedDetectors& postselected, const ErrorSource& errors) {
    return Conditioner(postselected, errors).probabilities();
}

}  // namespace libmatching::detail

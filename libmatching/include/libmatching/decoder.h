#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "libmatching/batch.h"
#include "libmatching/graph.h"
#include "libmatching/types.h"

namespace libmatching {

/// The most memory that a decoder's cached neighbour rows may take, by default.
inline constexpr std::size_t kDefaultRowBudget = std::size_t{256} << 20;
/// The most memory that the table of `Method::kAllPairs` may take.
inline constexpr std::size_t kMaxAllPairsBytes = std::size_t{4} << 30;

/// The paper's choice for local matching.
inline constexpr std::size_t kDefaultNumNeighbours = 30;

inline constexpr double kNoMaxGap = std::numeric_limits<double>::infinity();

enum class Method : std::uint8_t {
    kExact,     ///< Certified local matching: exact, and the fastest.
    kLocal,     ///< Each defect may match its `num_neighbours` nearest defects only. Approximate.
    kAllPairs,  ///< Exact, from a stored table of all distances. Takes no per-shot weights.
};

struct LIBMATCHING_API DecodeOptions {
    Method method = Method::kExact;
    std::size_t num_neighbours = kDefaultNumNeighbours;  ///< For `Method::kLocal`.
    bool correlations = false;   ///< Two-pass correlated matching; the graph must have correlations.
    double max_gap = kNoMaxGap;  ///< A gap that is larger is given as this, which takes less time to find.

    /// Takes "exact", "local" or "all-pairs". With no name, the method is local just if it is given neighbours.
    static DecodeOptions named(std::optional<std::string_view> method, std::optional<std::size_t> num_neighbours);
};

struct Reweight {
    EdgeId edge;
    double weight;
};

/// Weights that hold for one shot. Each field is optional, and overrides those above it. The two arrays may have
/// `Graph::num_columns` entries in place of one an edge. With correlations, a change is an offset in both passes.
struct ShotWeights {
    Span<const double> edge_weights;    ///< One an edge.
    Span<const Reweight> reweights;     ///< A few edges; costs time in proportion to their number.
    Span<const std::uint8_t> erasures;  ///< 0 or 1 an edge. An erased edge weighs zero.
};

/// What a batch needs for per-shot weights and gaps. Each field is optional.
struct BatchExtras {
    /// Gives the weights of a shot of the batch. Called from any of the batch's threads. The arrays are viewed, not
    /// copied: they must outlive the call, and stay unchanged until that thread's next call or the end of the batch.
    /// So never return a span of a temporary or of a local vector; a `thread_local` one will do.
    std::function<ShotWeights(std::size_t shot)> shot_weights;
    double* gaps = nullptr;  ///< A row a shot, as `Decoder::decode_with_gaps` writes it.
};

/// Finds minimum-weight corrections on a snapshot of a graph.
///
/// Every method may be called from several threads at once. An answer depends on the shot and the options
/// alone, never on earlier shots. After an exception the decoder is as good as before.
/// `defects` are the fired nodes, in any order, each at most once. Each `decode` method returns the
/// correction's weight.
class LIBMATCHING_API Decoder {
  public:
    explicit Decoder(const Graph& graph, std::size_t row_budget_bytes = kDefaultRowBudget);
    Decoder(Decoder&& other) noexcept;
    Decoder& operator=(Decoder&& other) noexcept;
    ~Decoder();

    std::size_t num_nodes() const;
    std::size_t num_edges() const;
    std::size_t num_fault_ids() const;

    /// Writes 0 or 1 for each fault id into `prediction`.
    double decode(Span<const NodeId> defects, Span<std::uint8_t> prediction, const DecodeOptions& options = {},
                  const ShotWeights& weights = {}) const;

    /// The same prediction without the weight, for which it need not match components that flip no fault id.
    /// A batch with no `weights` does likewise.
    void predict(Span<const NodeId> defects, Span<std::uint8_t> prediction, const DecodeOptions& options = {},
                 const ShotWeights& weights = {}) const;

    /// Also writes, for each fault id, how much heavier the best correction that flips it the other way is:
    /// infinity if there is none, and NaN if a cycle of edges flips the fault id. Throws `InvalidInput` if all are NaN.
    double decode_with_gaps(Span<const NodeId> defects, Span<std::uint8_t> prediction, Span<double> gaps,
                            const DecodeOptions& options = {}, const ShotWeights& weights = {}) const;

    /// Fills `edges` with the correction, in ascending order.
    double decode_to_edges(Span<const NodeId> defects, std::vector<EdgeId>& edges, const DecodeOptions& options = {},
                           const ShotWeights& weights = {}) const;

    /// Fills `pairs` with the matched defects; a second of `kBoundary` is the boundary. Throws `InvalidInput`
    /// if a weight is negative, since the correction is then more than paths between defects.
    double decode_to_pairs(Span<const NodeId> defects, std::vector<std::pair<NodeId, NodeId>>& pairs,
                           const DecodeOptions& options = {}, const ShotWeights& weights = {}) const;

    /// If shots fail, throws the error of the first, and names it.
    void decode_batch(const Batch& batch, const DecodeOptions& options = {}, const BatchExtras& extras = {}) const;

    /// Fills the table of `Method::kAllPairs` now, rather than on first use.
    void precompute_all_pairs() const;

  private:
    struct LIBMATCHING_PRIVATE Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace libmatching

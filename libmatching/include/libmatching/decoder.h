#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "libmatching/batch.h"
#include "libmatching/graph.h"
#include "libmatching/types.h"

namespace libmatching {

namespace detail {
struct LoadedDecoder;
}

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

inline constexpr std::size_t kDefaultMaxIterations = 20;
inline constexpr std::size_t kDefaultMembers = 32;
inline constexpr std::size_t kMaxMembers = 1024;

enum class DecoderKind : std::uint8_t {
    kMatching,    ///< Minimum-weight perfect matching.
    kCorrelated,  ///< Two passes of it, the second with the weights that the first implies.
    kBelief,      ///< Belief propagation on the whole model, then matching. Weights are under its posteriors.
    /// The most accurate. Where correlated matching is in doubt, more matchings propose errors, and it predicts the
    /// class whose sets of those are likeliest together. A weight is minus the logarithm of their summed odds.
    kEnsemble,
};

/// Takes "matching", "correlated", "belief" or "ensemble". Throws `InvalidInput` for any other name.
LIBMATCHING_API DecoderKind decoder_kind_named(std::string_view name);

/// One of the library's decoders, and its settings.
struct LIBMATCHING_API DecoderChoice {
    DecoderKind kind = DecoderKind::kMatching;
    Method method = Method::kExact;
    std::size_t num_neighbours = kDefaultNumNeighbours;  ///< For `Method::kLocal`.
    std::size_t max_iterations = kDefaultMaxIterations;  ///< For `DecoderKind::kBelief`.
    std::size_t members = kDefaultMembers;               ///< For `DecoderKind::kEnsemble`, as is the seed.
    std::uint64_t seed = 0;

    /// What results call it, such as "libmatching-correlated". Throws `InvalidInput` if the settings do not combine.
    std::string name() const;
    /// Whether its answer is a matching on the model's edges, as per-shot weights and streams need.
    bool has_edges() const;
};

struct Reweight {
    EdgeId edge;
    double weight;
};

/// Weights that hold for one shot. Each field is optional, and overrides those above it. The two arrays may have
/// `Graph::num_columns` entries in place of one per edge. With correlations, a change is an offset in both passes.
struct ShotWeights {
    Span<const double> edge_weights;    ///< One per edge.
    Span<const Reweight> reweights;     ///< A few edges; costs time in proportion to their number.
    Span<const std::uint8_t> erasures;  ///< 0 or 1 per edge. An erased edge weighs zero.
};

/// What is known of a shot besides its detectors: other probabilities for some of the model's errors. The shot is
/// decoded as the model with those would decode it. An error's id is its place in the model as written.
struct ShotProbabilities {
    Span<const double> probabilities;       ///< One for each of the `errors`, or if there are none, for every error.
    Span<const std::uint32_t> errors = {};  ///< Of one that is listed twice, the later entry counts.
};

/// What a batch needs for per-shot weights and gaps. Each field is optional.
struct BatchExtras {
    /// Gives the weights of a shot of the batch. Called from any of the batch's threads. The arrays are viewed, not
    /// copied: they must outlive the call, and stay unchanged until that thread's next call or the end of the batch.
    /// So never return a span of a temporary or of a local vector; a `thread_local` one will do.
    std::function<ShotWeights(std::size_t shot)> shot_weights;
    double* gaps = nullptr;  ///< One row per shot, as `Decoder::decode_with_gaps` writes it.
    /// As `shot_weights`, with which it does not combine. It may be called more than once for a shot.
    std::function<ShotProbabilities(std::size_t shot)> shot_probabilities = nullptr;
};

/// Any of the library's decoders, on an error model; or matching on a snapshot of a graph. Cheap to copy.
///
/// Every method may be called from several threads at once. An answer depends on the shot and the options
/// alone, never on earlier shots. After an exception the decoder is as good as before.
/// `defects` are the fired nodes, in any order, each at most once. Each `decode` method returns the
/// correction's weight.
class LIBMATCHING_API Decoder {
  public:
    /// Decomposes the model's hyperedges, recognises a colour code, and uses heralds. Its observables are the fault
    /// ids. The kind is fixed, so `DecodeOptions` need say only `max_gap`. Edges, pairs and per-shot weights are for
    /// the kinds "matching" and "correlated".
    explicit Decoder(const ErrorModel& model, const DecoderChoice& choice = {});
    Decoder(const ErrorModel& model, DecoderKind kind) : Decoder(model, DecoderChoice{kind}) {}
    Decoder(const ErrorModel& model, std::string_view kind) : Decoder(model, decoder_kind_named(kind)) {}
    /// Each call's `DecodeOptions` choose the method, and whether to use the graph's correlations.
    explicit Decoder(const Graph& graph, std::size_t row_budget_bytes = kDefaultRowBudget);

    std::size_t num_nodes() const;
    std::size_t num_edges() const;
    std::size_t num_fault_ids() const;
    std::size_t num_detectors() const;
    std::size_t num_observables() const { return num_fault_ids(); }

    const DecoderChoice& choice() const;
    /// What it leaves unused of its model, as `Graph::warnings` says it.
    const std::vector<std::string>& warnings() const;
    /// The graph whose edges per-shot weights refer to. Throws `InvalidInput` unless the decoder is from a model, and
    /// takes such weights.
    const Graph& graph() const;
    /// Whether its model has heralds, such as those of erasures or leakage, that it uses.
    bool uses_heralds() const;
    /// Whether each observable is decoded on a decomposition of its own, which keeps the distance across transversal
    /// gates. A weight is then the sum over the decompositions. Per-shot weights, edges and pairs still use the one
    /// `graph`, and lose it.
    bool uses_regions() const;
    /// Whether it matches on a graph that is made from the clusters of errors on its post-selected detectors. As with
    /// regions, per-shot weights, edges and pairs then refer to `graph`, and do without that.
    bool uses_compound_graph() const;
    /// Empty unless it decodes its model as a colour code, by concatenated matching. Then it has 0, 1 or 2 for each
    /// detector. Per-shot weights, edges, pairs and other methods do without that too.
    std::vector<std::uint8_t> colours() const;

    /// Writes 0 or 1 for each fault id into `prediction`.
    double decode(Span<const NodeId> defects, Span<std::uint8_t> prediction, const DecodeOptions& options = {},
                  const ShotWeights& weights = {}) const;

    /// The same prediction without the weight, for which it need not match components that flip no fault id.
    /// A batch with no `weights` saves that work too.
    void predict(Span<const NodeId> defects, Span<std::uint8_t> prediction, const DecodeOptions& options = {},
                 const ShotWeights& weights = {}) const;

    /// Also writes, for each fault id, how much heavier the best correction that flips it the other way is:
    /// infinity if there is none. Where cycles of edges flip the fault id, a gap may be too large, but never too small.
    double decode_with_gaps(Span<const NodeId> defects, Span<std::uint8_t> prediction, Span<double> gaps,
                            const DecodeOptions& options = {}, const ShotWeights& weights = {}) const;

    /// For a decoder of any kind that is made from a model. It writes the `gaps` too, unless they are empty. The first
    /// such call takes about as long as loading did.
    double decode_given(const ShotProbabilities& probabilities, Span<const NodeId> defects,
                        Span<std::uint8_t> prediction, Span<double> gaps = {}, const DecodeOptions& options = {}) const;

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
    friend struct detail::LoadedDecoder;

    LIBMATCHING_PRIVATE explicit Decoder(std::shared_ptr<const detail::LoadedDecoder> loaded);

    std::shared_ptr<const detail::LoadedDecoder> loaded_;
};

}  // namespace libmatching

#pragma once

#include <memory>
#include <optional>

#include "decoders/colour/colouring.h"
#include "decoders/decoder/adjustable_decoder.h"
#include "decoders/decoder/kinds.h"
#include "decoders/matching/matching_engine.h"

namespace libmatching::detail {

/// What a `Decoder` holds.
struct LoadedDecoder {
    static const LoadedDecoder& of(const Decoder& decoder) { return *decoder.loaded_; }
    /// A decoder that leaves out the model's hyperedges, or refuses them, as `Graph::from_error_model` does.
    static Decoder without_decomposing(const ErrorModel& model, const DecoderChoice& choice) {
        return Decoder(std::make_shared<const LoadedDecoder>(model, choice));
    }

    /// If there are `own_probabilities`, which are by id, they replace the model's, and shots may bring others. It is
    /// then a colour code just if it is given a colouring.
    LoadedDecoder(const ErrorModel& written, const DecoderChoice& chosen,
                  const std::vector<double>* own_probabilities = nullptr, const Colouring* known = nullptr);
    LoadedDecoder(const Graph& source, std::size_t row_budget_bytes);

    /// A caller's options, with what the decoder's kind fixes. Throws `InvalidInput` unless they go together.
    DecodeOptions options_for(DecodeOptions given, bool with_gaps) const;
    /// The engine for the result of `options_for`.
    const Engine& engine_for(const DecodeOptions& options) const {
        if (options.method == Method::kAllPairs && uses_heralds()) return on_one_graph(options);
        if (options.method != Method::kExact && colouring != nullptr) return on_one_graph(options);
        return options.correlations && correlated ? *correlated : *engine;
    }
    /// The same, for per-shot weights, edges and pairs. Those refer to `graph`, so they do without regions, colours
    /// or a compound graph. Plain matching takes per-shot weights in place of what heralds say. The kind must have
    /// edges.
    const MatchingEngine& engine_with_edges(const DecodeOptions& options, bool has_weights) const;
    /// For shots that bring their own probabilities. Throws `InvalidInput` if it is from a graph.
    const AdjustableDecoder& adjustable() const;

    /// The all-pairs method stores distances, so it cannot.
    bool uses_heralds() const { return has_heralds && choice.method != Method::kAllPairs; }
    /// As `Decoder::graph`.
    const Graph& graph() const;
    /// Throws `InvalidInput` unless the kind is plain or correlated matching. `what` is what needs that.
    void check_has_edges(const char* what) const;

    DecoderChoice choice;
    const DecoderTraits& traits;
    std::optional<ErrorModel> model;  ///< Unless it is from a graph.
    std::vector<std::string> warnings;
    std::unique_ptr<const Engine> engine;
    std::unique_ptr<const Engine> correlated;  ///< For a graph that has correlations.
    const Colouring* colouring = nullptr;      ///< That of the engine, if it decodes a colour code.
    bool uses_regions = false;
    bool uses_compound_graph = false;  ///< See `CompoundGraph`.
    bool has_heralds = false;          ///< Those of erasures, in its model.

  private:
    const MatchingEngine& on_one_graph(const DecodeOptions& options) const;

    Lazy<AdjustableDecoder> adjustable_;
    Lazy<Graph> graph_;
    Lazy<MatchingEngine> on_one_graph_;
};

}  // namespace libmatching::detail

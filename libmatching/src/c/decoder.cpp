#include "c/common.h"
#include "decoders/decoder/loaded_decoder.h"

using namespace libmatching;
using namespace libmatching::detail;

namespace {

/// A caller's extras, checked.
class Extras {
  public:
    explicit Extras(const lm_extras* given) : given_(given != nullptr ? *given : lm_extras{}) {
        const bool is_dense = given_.edge_weights != nullptr || given_.erasures != nullptr;
        if (is_dense && given_.num_weights == 0)
            throw InvalidInput("num_weights is 0, but there are weights or erasures");
        array_of(given_.reweights, given_.num_reweights, "reweights");
        if (given_.max_gap != 0) options.max_gap = given_.max_gap;
    }

    bool has_shot_weights() const {
        return given_.edge_weights != nullptr || given_.erasures != nullptr || given_.num_reweights > 0;
    }

    /// They last until this thread's next call.
    ShotWeights operator()(std::size_t shot) const {
        thread_local std::vector<Reweight> reweights;
        reweights.clear();
        for (const auto& [edge, weight] : row(given_.reweights, shot, given_.num_reweights)) {
            if (edge != LM_BOUNDARY) reweights.push_back({edge, weight});
        }
        return {row(given_.edge_weights, shot, given_.num_weights), reweights,
                row(given_.erasures, shot, given_.num_weights)};
    }

    double* weights() const { return given_.weights; }
    double* gaps() const { return given_.gaps; }

    DecodeOptions options;

  private:
    template <class T>
    static Span<const T> row(const T* rows, std::size_t shot, std::size_t size) {
        return rows == nullptr ? Span<const T>() : Span<const T>(rows + shot * size, size);
    }

    lm_extras given_;
};

/// A caller's probabilities, whose layout has been checked.
class Probabilities {
  public:
    Probabilities(const lm_probabilities& given, std::size_t num_shots) : given_(given) {
        array_of(given.probabilities, num_shots == 0 ? 0 : given.count, "probabilities");
        if (given.starts == nullptr) return;
        array_of(given.errors, given.count, "errors");
        for (std::size_t shot = 0; shot < num_shots; ++shot) {
            if (given.starts[shot] > given.starts[shot + 1] || given.starts[shot + 1] > given.count)
                throw InvalidInput(message("the starts must ascend to at most the count, but do not at shot ", shot));
        }
    }

    ShotProbabilities operator()(std::size_t shot) const {
        if (given_.starts == nullptr) {
            return {{given_.probabilities + shot * given_.count, given_.count},
                    {given_.errors, given_.errors == nullptr ? 0 : given_.count}};
        }
        const std::size_t first = given_.starts[shot];
        const std::size_t count = given_.starts[shot + 1] - first;
        return {{given_.probabilities + first, count}, {given_.errors + first, count}};
    }

  private:
    lm_probabilities given_;
};

void check_prediction_size(std::size_t size, std::size_t wanted) {
    if (size != wanted) throw InvalidInput(message("a prediction takes ", wanted, " bytes, not ", size));
}

/// `given` may be null.
void decode_batch(const lm_decoder* decoder, const lm_probabilities* given, const lm_batch* batch,
                  const lm_extras* extras) {
    const Decoder& own = required(decoder, "the decoder").decoder;
    const Extras more(extras);
    Batch rows;
    rows.num_shots = required(batch, "the batch").num_shots;
    rows.shots = batch->shots;
    rows.bytes_per_shot = batch->bytes_per_shot;
    rows.predictions = batch->predictions;
    rows.bit_packed_shots = rows.bit_packed_predictions = batch->bit_packed != 0;
    rows.threads = threads_of(batch->threads);
    rows.weights = more.weights();
    const std::size_t size = own.num_observables();
    check_prediction_size(batch->bytes_per_prediction, rows.bit_packed_predictions ? bytes_for(size) : size);
    if (rows.num_shots > PTRDIFF_MAX / std::max({rows.bytes_per_shot, batch->bytes_per_prediction, sizeof(double)})) {
        throw InvalidInput(message("no array can hold ", rows.num_shots, " shots"));
    }
    BatchExtras per_shot{nullptr, more.gaps()};
    if (more.has_shot_weights()) per_shot.shot_weights = std::cref(more);
    if (given != nullptr) per_shot.shot_probabilities = Probabilities(*given, rows.num_shots);
    own.decode_batch(rows, more.options, per_shot);
}

}  // namespace

lm_status lm_decoder_from_model(const lm_model* model, const lm_decoder_options* options, lm_decoder** decoder) {
    return create(decoder, [&] {
        const ErrorModel& errors = required(model, "the model").model;
        const lm_decoder_options given = options != nullptr ? *options : lm_decoder_options{};
        DecoderChoice choice{decoder_kind_named(given.name != nullptr ? given.name : "matching")};
        if (given.max_iterations != 0) choice.max_iterations = given.max_iterations;
        if (given.members != 0) choice.members = given.members;
        choice.seed = given.seed;
        const Decoder made = LoadedDecoder::without_decomposing(errors, choice);
        return lm_decoder{made, lines_of(made.warnings()), std::nullopt};
    });
}

lm_status lm_decoder_from_check_matrix(const lm_matrix* checks, const lm_matrix* observables, const double* weights,
                                       lm_decoder** decoder) {
    return create(decoder, [&] {
        const SparseMatrix matrix = matrix_of(checks, "the check matrix");
        CheckMatrixOptions options;
        if (weights != nullptr) options.weights = {weights, matrix.num_columns()};
        if (observables != nullptr) options.faults = matrix_of(observables, "the matrix of observables");
        Graph graph = Graph::from_check_matrix(matrix, options);
        return lm_decoder{Decoder(graph), "", std::move(graph)};
    });
}

void lm_decoder_free(lm_decoder* decoder) {
    delete decoder;
}

size_t lm_decoder_num_detectors(const lm_decoder* decoder) {
    return decoder != nullptr ? decoder->decoder.num_detectors() : 0;
}

size_t lm_decoder_num_observables(const lm_decoder* decoder) {
    return decoder != nullptr ? decoder->decoder.num_observables() : 0;
}

size_t lm_decoder_num_edges(const lm_decoder* decoder) {
    return decoder != nullptr && decoder->decoder.choice().has_edges() ? decoder->decoder.num_edges() : 0;
}

const char* lm_decoder_warnings(const lm_decoder* decoder) {
    return decoder != nullptr ? decoder->warnings.c_str() : "";
}

lm_status lm_decoder_find_edge(const lm_decoder* decoder, uint32_t u, uint32_t v, uint32_t* edge) {
    return guarded([&] {
        if (!required(decoder, "the decoder").decoder.choice().has_edges())
            throw InvalidInput("this decoder has no edges to reweight");
        const Graph& graph = decoder->graph ? *decoder->graph : decoder->decoder.graph();
        required(edge, "the place for the edge") = graph.edge_index(u, v);
    });
}

lm_status lm_decode(const lm_decoder* decoder, const uint32_t* defects, size_t num_defects, uint8_t* prediction,
                    size_t prediction_size, const lm_extras* extras) {
    return guarded([&] {
        const Decoder& own = required(decoder, "the decoder").decoder;
        const Extras more(extras);
        const Span<const NodeId> fired = array_of(defects, num_defects, "defects");
        const Span<std::uint8_t> flips = array_of(prediction, prediction_size, "the prediction");
        check_prediction_size(prediction_size, own.num_observables());
        if (more.gaps() == nullptr && more.weights() == nullptr)
            return own.predict(fired, flips, more.options, more(0));
        const double weight = more.gaps() == nullptr ? own.decode(fired, flips, more.options, more(0))
                                                     : own.decode_with_gaps(fired, flips, {more.gaps(), flips.size()},
                                                                            more.options, more(0));
        if (more.weights() != nullptr) *more.weights() = weight;
    });
}

lm_status lm_decode_given(const lm_decoder* decoder, const lm_probabilities* given, const uint32_t* defects,
                          size_t num_defects, uint8_t* prediction, size_t prediction_size, const lm_extras* extras) {
    return guarded([&] {
        const Decoder& own = required(decoder, "the decoder").decoder;
        const Extras more(extras);
        if (more.has_shot_weights())
            throw InvalidInput("a shot takes weights for edges or probabilities for errors, not both");
        check_prediction_size(prediction_size, own.num_observables());
        const double weight = own.decode_given(
            Probabilities(required(given, "the probabilities"), 1)(0), array_of(defects, num_defects, "defects"),
            array_of(prediction, prediction_size, "the prediction"),
            {more.gaps(), more.gaps() == nullptr ? 0 : prediction_size}, more.options);
        if (more.weights() != nullptr) *more.weights() = weight;
    });
}

lm_status lm_decode_batch(const lm_decoder* decoder, const lm_batch* batch, const lm_extras* extras) {
    return guarded([&] { decode_batch(decoder, nullptr, batch, extras); });
}

lm_status lm_decode_batch_given(const lm_decoder* decoder, const lm_probabilities* given, const lm_batch* batch,
                                const lm_extras* extras) {
    return guarded([&] { decode_batch(decoder, &required(given, "the probabilities"), batch, extras); });
}

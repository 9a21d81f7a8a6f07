#include <cstdlib>

#include "exercise.h"
#include "model/text/model_parser.h"

namespace {

/// Whether unrolling is quick. Large valid models are no finding.
bool is_small(std::string_view text) {
    const auto program = libmatching::detail::parse_model(text);
    double passes = 1;
    for (const auto& instruction : program.instructions) {
        if (instruction.kind == libmatching::detail::ModelProgram::Kind::kRepeat)
            passes *= static_cast<double>(instruction.amount) + 1;
    }
    return passes < libmatching::testing::kMaxFuzzedSize &&
           program.num_detectors < libmatching::testing::kMaxFuzzedSize &&
           program.num_observables < libmatching::testing::kMaxFuzzedSize;
}

/// Loading decodes the warm-up syndromes, each of which must have a correction.
libmatching::StreamDecoder load_stream(const libmatching::ErrorModel& model,
                                       const libmatching::StreamOptions& options) try {
    return libmatching::StreamDecoder(model, options);
} catch (const libmatching::NoSolution&) {
    std::abort();
}

void stream(const libmatching::ErrorModel& model, std::size_t size) try {
    using namespace libmatching;
    StreamDecoder decoder = load_stream(model, {1 + size % 3, std::nullopt, size % 2 == 0});
    std::vector<std::uint8_t> bits(model.num_detectors());
    ShotStream(Sampler(model), 1, 0).read(bits.data(), bits.size(), false);
    decoder.push(bits);
    bits.resize(model.num_observables());
    decoder.finish(bits);
} catch (const libmatching::Error&) {
    return;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace libmatching;
    const std::string_view text(reinterpret_cast<const char*>(data), size);
    try {
        const ErrorModel model = ErrorModel::parse(text);
        if (!is_small(text)) return 0;
        model.detector_coordinates();
        stream(model, size);
        testing::exercise(Graph::from_error_model(model));
        const std::vector<NodeId> last = {static_cast<NodeId>(model.num_detectors() - 1)};
        const ErrorModel decomposed = (size % 2 == 0 ? model : model.postselected(last)).decomposed();
        if (ErrorModel::parse(decomposed.to_text()).num_detectors() != model.num_detectors()) std::abort();
        testing::exercise(Graph::from_error_model(decomposed, true));
        std::vector<std::uint8_t> prediction(model.num_observables());
        EnsembleDecoder(decomposed, 4).decode(std::vector<NodeId>{0}, prediction);
        BeliefDecoder(decomposed, 3).decode(std::vector<NodeId>{0}, prediction);
    } catch (const Error&) {
        return 0;
    }
    return 0;
}

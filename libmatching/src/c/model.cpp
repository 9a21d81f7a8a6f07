#include "c/common.h"

using namespace libmatching;
using namespace libmatching::detail;

lm_status lm_model_from_text(const char* text, size_t length, lm_model** model) {
    return create(model,
                  [&] { return lm_model{ErrorModel::parse({array_of(text, length, "the text").data(), length})}; });
}

lm_status lm_model_from_check_matrix(const lm_matrix* checks, const lm_matrix* observables, const double* probabilities,
                                     lm_model** model) {
    return create(model, [&] {
        const SparseMatrix detectors = matrix_of(checks, "the check matrix");
        return lm_model{ErrorModel::from_matrices(detectors, matrix_of(observables, "the matrix of observables"),
                                                  array_of(probabilities, detectors.num_columns(), "probabilities"))};
    });
}

lm_status lm_model_postselect(lm_model* model, const uint32_t* detectors, size_t count) {
    return guarded([&] {
        ErrorModel& own = required(model, "the model").model;
        own = own.postselected(array_of(detectors, count, "detectors"));
    });
}

lm_status lm_model_decompose(lm_model* model) {
    return guarded([&] {
        ErrorModel& own = required(model, "the model").model;
        own = own.decomposed();
    });
}

lm_status lm_model_set_heralds(lm_model* model, const uint32_t* detectors, size_t count, int are_of_leakage) {
    return guarded([&] {
        ErrorModel& own = required(model, "the model").model;
        const Span<const NodeId> heralds = array_of(detectors, count, "detectors");
        own = own.with_heralds(heralds).with_leakage_heralds(are_of_leakage != 0 ? heralds : Span<const NodeId>());
    });
}

lm_status lm_model_set_channels(lm_model* model, const uint32_t* channels, size_t count) {
    return guarded([&] {
        ErrorModel& own = required(model, "the model").model;
        own = own.with_channels(array_of(channels, count, "channels"));
    });
}

size_t lm_model_num_errors(const lm_model* model) {
    return model != nullptr ? model->model.num_errors() : 0;
}

size_t lm_model_num_detectors(const lm_model* model) {
    return model != nullptr ? model->model.num_detectors() : 0;
}

size_t lm_model_num_observables(const lm_model* model) {
    return model != nullptr ? model->model.num_observables() : 0;
}

void lm_model_free(lm_model* model) {
    delete model;
}

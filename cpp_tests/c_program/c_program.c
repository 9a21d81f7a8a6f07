/* Uses all of the C interface, on a repetition code of three bits. */
#include <libmatching/c_api.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, __LINE__)
#define FAILS(call, status, text) CHECK((call) == (status) && strstr(lm_error_message(), text) != NULL)

static void check(int holds, int line) {
    if (holds) return;
    printf("line %d fails; the last error is: %s\n", line, lm_error_message());
    exit(1);
}

static int is_near(double a, double b) {
    return a - b < 1e-6 && b - a < 1e-6;
}

static const int64_t kStarts[] = {0, 1, 3, 4};
static const int64_t kRows[] = {0, 0, 1, 1};
static const int64_t kObservableStarts[] = {0, 1, 1, 1};
static const lm_matrix kChecks = {2, 3, 4, kStarts, kRows};
static const lm_matrix kObservables = {1, 3, 1, kObservableStarts, kRows};
static const uint32_t kFirst[] = {0};
static const double kWeight = 2.1972245773362196; /* Of a probability of 0.1. */

static lm_model* parsed(const char* text) {
    lm_model* model = NULL;
    CHECK(lm_model_from_text(text, strlen(text), &model) == LM_OK);
    return model;
}

static void test_each_decoder(void) {
    const char* const names[] = {"matching", "correlated", "belief", "ensemble"};
    const double probabilities[] = {0.1, 0.1, 0.1};
    lm_model* model = NULL;
    CHECK(lm_model_from_check_matrix(&kChecks, &kObservables, probabilities, &model) == LM_OK);
    for (int i = 0; i < 4; ++i) {
        const lm_decoder_options options = {names[i], 0, 0, 0};
        const uint8_t shots[] = {1, 3, 2, 0};
        uint8_t flips[4];
        double gaps[4];
        lm_batch batch = {4, shots, 1, flips, 1, 1, 2};
        lm_extras extras = {0};
        lm_decoder* decoder = NULL;
        CHECK(lm_decoder_from_model(model, &options, &decoder) == LM_OK);
        CHECK(lm_decoder_num_detectors(decoder) == 2 && lm_decoder_num_observables(decoder) == 1);
        CHECK(lm_decode(decoder, kFirst, 1, flips, 1, NULL) == LM_OK && flips[0] == 1);
        extras.gaps = gaps;
        extras.max_gap = 0.5;
        CHECK(lm_decode_batch(decoder, &batch, &extras) == LM_OK);
        CHECK(memcmp(flips, "\1\0\0\0", 4) == 0 && gaps[0] == 0.5 && gaps[3] == 0.5);

        FAILS(lm_decode(decoder, (const uint32_t[]){1, 1}, 2, flips, 1, NULL), LM_INVALID_INPUT, "twice");
        FAILS(lm_decode(decoder, (const uint32_t[]){2}, 1, flips, 1, NULL), LM_INVALID_INPUT, "defect 2");
        FAILS(lm_decode(decoder, kFirst, 1, flips, 4, NULL), LM_INVALID_INPUT, "takes 1 bytes, not 4");
        FAILS(lm_decode(decoder, NULL, 1, flips, 1, NULL), LM_INVALID_INPUT, "defects is null");
        batch.bytes_per_shot = 2;
        FAILS(lm_decode_batch(decoder, &batch, NULL), LM_INVALID_INPUT, "a shot has 2 bytes");
        extras.erasures = shots;
        extras.num_weights = 4;
        FAILS(lm_decode(decoder, kFirst, 1, flips, 1, &extras), LM_INVALID_INPUT, i < 2 ? "4 entries" : "per-shot");
        lm_decoder_free(decoder);
    }
    lm_model_free(model);
}

static void test_weights(void) {
    const uint8_t shots[] = {1, 0, 1, 0};
    const double rows[] = {1, 1, 1, 9, 2, 3};
    lm_reweight reweights[] = {{0, 7}, {LM_BOUNDARY, 0}};
    uint8_t flips[6];
    double weights[2];
    const lm_batch batch = {2, shots, 2, flips, 3, 0, SIZE_MAX};
    lm_extras extras = {0};
    lm_decoder* decoder = NULL;
    CHECK(lm_decoder_from_check_matrix(&kChecks, NULL, (const double[]){1.5, 1, 1}, &decoder) == LM_OK);
    CHECK(lm_decoder_num_edges(decoder) == 3);
    extras.weights = weights;
    CHECK(lm_decode(decoder, kFirst, 1, flips, 3, &extras) == LM_OK && weights[0] == 1.5);

    CHECK(lm_decoder_find_edge(decoder, 0, LM_BOUNDARY, &reweights[0].edge) == LM_OK);
    extras.num_weights = 3;
    extras.edge_weights = rows;
    extras.num_reweights = 1;
    extras.reweights = reweights;
    CHECK(lm_decode_batch(decoder, &batch, &extras) == LM_OK);
    CHECK(memcmp(flips, "\0\1\1\0\1\1", 6) == 0 && weights[0] == 2 && weights[1] == 5);
    extras.erasures = (const uint8_t[]){1, 0, 0};
    CHECK(lm_decode(decoder, kFirst, 1, flips, 3, &extras) == LM_OK && weights[0] == 0 && flips[0] == 1);
    FAILS(lm_decoder_find_edge(decoder, 0, 7, &reweights[0].edge), LM_INVALID_INPUT, "no edge (0, 7)");
    lm_decoder_free(decoder);
}

static void test_models(void) {
    lm_model* model =
        parsed("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\nerror(0.1) D2 D3\nerror(0.1) D0 D2 D3 L0");
    lm_decoder* decoder = NULL;
    uint8_t flip = 0;
    double gap = 0;
    lm_extras extras = {0};
    CHECK(lm_decoder_from_model(model, NULL, &decoder) == LM_OK);
    CHECK(strstr(lm_decoder_warnings(decoder), "1 hyperedge") != NULL);
    FAILS(lm_decode(decoder, (const uint32_t[]){2}, 1, &flip, 1, NULL), LM_NO_SOLUTION, "detector 2");
    lm_decoder_free(decoder);
    CHECK(lm_model_postselect(model, (const uint32_t[]){2}, 1) == LM_OK && lm_model_decompose(model) == LM_OK);
    CHECK(lm_decoder_from_model(model, NULL, &decoder) == LM_OK && *lm_decoder_warnings(decoder) == 0);
    extras.gaps = &gap;
    CHECK(lm_decode(decoder, kFirst, 1, &flip, 1, &extras) == LM_OK);
    CHECK(is_near(gap, 2 * kWeight - 1.5163474893680884)); /* Two errors flip the first edge: 0.18 together. */
    lm_decoder_free(decoder);

    FAILS(lm_decoder_from_model(model, &(lm_decoder_options){"best", 0, 0, 0}, &decoder), LM_INVALID_INPUT, "'best'");
    CHECK(decoder == NULL && lm_decoder_num_detectors(decoder) == 0);
    FAILS(lm_decoder_from_model(model, NULL, NULL), LM_INVALID_INPUT, "handle is null");
    FAILS(lm_decoder_from_check_matrix(&(lm_matrix){2, 3, 3, kStarts, kRows}, NULL, NULL, &decoder), LM_INVALID_INPUT,
          "check matrix");
    lm_model_free(model);
    FAILS(lm_model_from_text("error(2) D0", 11, &model), LM_INVALID_INPUT, "line 1");
    FAILS(lm_decode(NULL, NULL, 0, NULL, 0, NULL), LM_INVALID_INPUT, "the decoder is null");
    lm_model_free(model);
}

static void test_a_stream(void) {
    lm_model* model = parsed("repeat 1000000000000 {\nerror(0.1) D0 L0\nerror(0.1) D1\nshift_detectors 2\n}");
    lm_stream* stream = NULL;
    uint8_t flip = 0;
    uint64_t num_committed = 0;
    CHECK(lm_stream_from_model(model, &(lm_stream_options){2, 1, 0}, &stream) == LM_OK);
    lm_model_free(model);
    CHECK(lm_stream_num_detectors(stream) == 2000000000000 && lm_stream_period(stream) == 2);
    CHECK(lm_stream_num_observables(stream) == 1 && *lm_stream_warnings(stream) == 0);
    CHECK(lm_stream_push(stream, (const uint8_t[]){1, 1, 0}, 3, 0) == LM_OK);
    CHECK(lm_stream_push_defects(stream, NULL, 0, 96) == LM_OK);
    CHECK(lm_stream_prediction(stream, &flip, 1, &num_committed) == LM_OK && flip == 1 && num_committed == 96);
    FAILS(lm_stream_finish(stream, &flip, 1), LM_INVALID_INPUT, "such as 100");
    CHECK(lm_stream_push(stream, (const uint8_t[]){2}, 3, 1) == LM_OK);
    CHECK(lm_stream_finish(stream, &flip, 1) == LM_OK && flip == 0);
    FAILS(lm_stream_push(stream, NULL, 8, 1), LM_INVALID_INPUT, "null");
    CHECK(lm_stream_reset(stream) == LM_OK);
    lm_stream_free(stream);
}

static void test_sampling_and_estimating(void) {
    lm_model* model = parsed("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\nerror(1) D2");
    lm_model* prior = parsed("error(0.1) D0\nerror(0.1) D1\nerror(0.1) D2 \nlogical_observable L0");
    lm_sampler* sampler = NULL;
    lm_decoder* decoder = NULL;
    uint8_t detectors[3000], observables[1000];
    lm_samples samples = {1, 0, 1000, detectors, 3, observables, 1, 0, LM_ALL_THREADS};
    uint64_t by_observable = 0;
    lm_estimate_options options = {100000, 0, 1, 2, 0, NULL, &by_observable};
    lm_counts counts = {0, 0, 0};
    size_t flips = 0;
    CHECK(lm_model_num_detectors(model) == 3 && lm_model_num_observables(model) == 1);
    CHECK(lm_sampler_from_model(model, &sampler) == LM_OK && lm_sample(sampler, &samples) == LM_OK);
    for (size_t shot = 0; shot < 1000; ++shot) flips += observables[shot];
    CHECK(flips > 60 && flips < 140 && detectors[2] == 1 && detectors[2999] == 1);
    samples.bit_packed = 1;
    FAILS(lm_sample(sampler, &samples), LM_INVALID_INPUT, "takes 1 bytes, not 3");
    lm_sampler_free(sampler);

    /* Two or more of the three errors have a chance of 2.8%. The prior never predicts a flip. */
    CHECK(lm_estimate(model, NULL, &options, &counts) == LM_OK && counts.shots == 100000 && counts.discards == 0);
    CHECK(counts.errors > 2550 && counts.errors < 3050 && by_observable == counts.errors);
    CHECK(lm_decoder_from_model(prior, NULL, &decoder) == LM_OK);
    CHECK(lm_estimate(model, decoder, &options, &counts) == LM_OK && counts.errors > 9500 && counts.errors < 10500);
    options.shots = 0;
    FAILS(lm_estimate(model, NULL, &options, &counts), LM_INVALID_INPUT, "give shots");
    options.max_errors = 100;
    CHECK(lm_estimate(model, NULL, &options, &counts) == LM_OK && counts.errors >= 100);
    FAILS(lm_estimate(prior, NULL, &options, &counts), LM_INVALID_INPUT, "never be reached");
    lm_decoder_free(decoder);
    lm_model_free(prior);
    lm_model_free(model);
}

static void test_a_rare_failure(void) {
    /* Two or more of the three errors have a chance of 3e-12. */
    const char* text = "error(1e-6) D0 L0\nerror(1e-6) D0 D1\nerror(1e-6) D1";
    lm_model* model = NULL;
    lm_rate_options options = {0.05, 0, LM_FASTER_METHOD, 1, 2};
    lm_rate found;
    CHECK(lm_model_from_text(text, strlen(text), &model) == LM_OK);
    CHECK(lm_estimate_rate(model, NULL, NULL, &found) == LM_OK && found.relative_error <= 0.1);
    options.method = LM_SPLITTING;
    CHECK(lm_estimate_rate(model, NULL, &options, &found) == LM_OK && found.method == LM_SPLITTING);
    CHECK(found.rate > 2.4e-12 && found.rate < 3.6e-12 && found.low < found.rate && found.rate < found.high);
    CHECK(found.relative_error <= 0.05 && found.counts.shots == 0 && found.caveats[0] == 0);
    options.max_seconds = 1e-9;
    CHECK(lm_estimate_rate(model, NULL, &options, &found) == LM_OK && strstr(found.caveats, "stopped before") != NULL);
    options.method = 3;
    FAILS(lm_estimate_rate(model, NULL, &options, &found), LM_INVALID_INPUT, "the method must be");
    lm_model_free(model);
}

static void test_a_cut(void) {
    /* With two of the three errors the gap is 40 decibels, and with all three it is 120. */
    lm_model* model = parsed("error(1e-4) D0 L0\nerror(1e-4) D0 D1\nerror(1e-4) D1");
    lm_rate_at_cut by_cut[51];
    lm_selection selection = {NULL, 0, 50, NULL};
    lm_rate found;
    selection.by_cut = by_cut;
    CHECK(lm_estimate_kept_rate(model, NULL, &selection, NULL, &found) == LM_OK && found.method == LM_SPLITTING);
    CHECK(found.rate > 0.6e-12 && found.rate < 1.5e-12 && by_cut[50].rate == found.rate);
    CHECK(by_cut[0].rate > 1.5e-8 && by_cut[0].rate < 6e-8 && by_cut[0].share_kept == 1);
    selection.cut = 5000;
    FAILS(lm_estimate_kept_rate(model, NULL, &selection, NULL, &found), LM_INVALID_INPUT, "the largest cut");
    lm_model_free(model);
}

/* Blames the first of three bits in a row if only the first detector fires. The context is a status to return. */
static int decode_by_table(void* context, const lm_batch* batch) {
    CHECK(batch->bytes_per_shot == 1 && batch->bytes_per_prediction == 1 && batch->bit_packed == 1);
    for (size_t shot = 0; shot < batch->num_shots; ++shot) batch->predictions[shot] = batch->shots[shot] == 1;
    return *(int*)context;
}

static void test_a_custom_decoder(void) {
    lm_model* noisy = parsed("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1");
    lm_model* quiet = parsed("error(1e-6) D0 L0\nerror(1e-6) D0 D1\nerror(1e-6) D1");
    int status = 0;
    lm_custom_decoder decoder = {decode_by_table, &status};
    const lm_estimate_options options = {100000, 0, 1, 1, 0, NULL, NULL};
    lm_counts counts = {0, 0, 0};
    lm_rate found;
    CHECK(lm_estimate_custom(noisy, &decoder, &options, &counts) == LM_OK && counts.shots == 100000);
    CHECK(counts.errors > 2550 && counts.errors < 3050);
    CHECK(lm_estimate_rate_custom(quiet, &decoder, NULL, &found) == LM_OK && found.method == LM_SPLITTING);
    CHECK(found.rate > 2.1e-12 && found.rate < 3.9e-12);
    status = 7;
    FAILS(lm_estimate_rate_custom(quiet, &decoder, NULL, &found), LM_DECODER_FAILED, "returned 7");
    decoder.decode = NULL;
    FAILS(lm_estimate_custom(noisy, &decoder, &options, &counts), LM_INVALID_INPUT, "function is null");
    FAILS(lm_estimate_custom(noisy, NULL, &options, &counts), LM_INVALID_INPUT, "is null");
    lm_model_free(quiet);
    lm_model_free(noisy);
}

static void test_a_shots_own_probabilities(void) {
    lm_model* model = parsed("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1");
    const double rows[] = {1e-4, 0.1, 0.1, 0.1, 0.1, 0.1};
    const size_t starts[] = {0, 0, 1};
    const lm_probabilities one = {3, rows, NULL, NULL};
    const lm_probabilities sparse = {1, rows, kFirst, starts};
    const lm_probabilities too_few = {2, rows, NULL, NULL};
    const uint8_t shots[] = {1, 1};
    uint8_t flips[2];
    const lm_batch batch = {2, shots, 1, flips, 1, 1, 1};
    lm_decoder* decoder = NULL;
    CHECK(lm_model_num_errors(model) == 3 && lm_decoder_from_model(model, NULL, &decoder) == LM_OK);
    CHECK(lm_decode_given(decoder, &one, kFirst, 1, flips, 1, NULL) == LM_OK && flips[0] == 0);
    CHECK(lm_decode_batch_given(decoder, &one, &batch, NULL) == LM_OK && flips[0] == 0 && flips[1] == 1);
    CHECK(lm_decode_batch_given(decoder, &sparse, &batch, NULL) == LM_OK && flips[0] == 1 && flips[1] == 0);
    FAILS(lm_decode_given(decoder, &too_few, kFirst, 1, flips, 1, NULL), LM_INVALID_INPUT, "3 errors");
    FAILS(lm_decode_batch_given(decoder, NULL, &batch, NULL), LM_INVALID_INPUT, "is null");
    lm_decoder_free(decoder);
    lm_model_free(model);
}

/* A bit that is read wrongly only if it was erased, and then half the time. */
static void test_heralds_and_channels(void) {
    lm_model* model = parsed("error(0.4) D0\nerror(0.4) D0 ^ D1 L0\nerror(0.01) D1");
    const uint32_t channels[] = {0, 0, LM_INDEPENDENT};
    lm_estimate_options options = {0};
    lm_counts counts;
    lm_decoder* decoder = NULL;
    uint8_t flip = 0;
    CHECK(lm_model_set_heralds(model, kFirst, 1, 0) == LM_OK && lm_model_set_channels(model, channels, 3) == LM_OK);
    FAILS(lm_model_set_channels(model, channels, 2), LM_INVALID_INPUT, "3 errors");
    CHECK(lm_decoder_from_model(model, NULL, &decoder) == LM_OK);
    CHECK(lm_decode(decoder, (const uint32_t[]){1}, 1, &flip, 1, NULL) == LM_OK && flip == 0);
    CHECK(lm_decode(decoder, (const uint32_t[]){0, 1}, 2, &flip, 1, NULL) == LM_OK && flip == 1);
    options.shots = 100000;
    CHECK(lm_estimate(model, decoder, &options, &counts) == LM_OK && counts.errors > 650 && counts.errors < 950);
    lm_decoder_free(decoder);
    lm_model_free(model);
}

int main(void) {
    test_each_decoder();
    test_weights();
    test_models();
    test_a_stream();
    test_sampling_and_estimating();
    test_a_rare_failure();
    test_a_cut();
    test_a_custom_decoder();
    test_a_shots_own_probabilities();
    test_heralds_and_channels();
    printf("libmatching %s: the C interface works\n", lm_version());
    return 0;
}

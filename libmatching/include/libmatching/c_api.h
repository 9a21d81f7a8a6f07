/* The C99 interface.
 *
 * A function that can fail returns a status, and then leaves its handles usable; no exception comes out of any. A
 * pointer may be null only where that is said, or where its array is empty. A zeroed struct has the defaults.
 *
 * A packed row of bits is padded to whole bytes, and bit i is `row[i / 8] >> (i % 8) & 1`. Any other has a byte of 0 or
 * 1 for each. A decoder or a sampler may be used from several threads at once, and a
 * model or a stream from one at a time. */
#ifndef LIBMATCHING_C_API_H
#define LIBMATCHING_C_API_H

#include <stddef.h>
#include <stdint.h>

#include "libmatching/export.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef int lm_status;
#define LM_OK 0
#define LM_INVALID_INPUT 1 /* An argument is malformed, or past a limit. */
#define LM_NO_SOLUTION 2   /* No correction has the syndrome. */
#define LM_OUT_OF_MEMORY 3
#define LM_INTERNAL_ERROR 4
#define LM_DECODER_FAILED 5 /* A custom decoder did not return 0. */

/* The far end of a boundary edge. */
#define LM_BOUNDARY UINT32_MAX
/* In place of a channel, for an error that excludes no other. */
#define LM_INDEPENDENT UINT32_MAX
/* As a number of threads: every core allowed. A zeroed struct asks for one thread. */
#define LM_ALL_THREADS SIZE_MAX

/* "major.minor.patch" */
LIBMATCHING_API const char* lm_version(void);
/* Why this thread's last failed call failed. It lasts until the next one does. */
LIBMATCHING_API const char* lm_error_message(void);

/* A binary matrix by columns: column j has its ones in the entries of `rows` from `starts[j]` up to `starts[j + 1]`. */
typedef struct lm_matrix {
    size_t num_rows;
    size_t num_columns;
    size_t num_ones;
    const int64_t* starts; /* One more than there are columns. */
    const int64_t* rows;   /* One for each one. */
} lm_matrix;

/* ---- Error models. What is made from one does not need it afterwards. */

typedef struct lm_model lm_model;

/* From Stim's text for a detector error model. */
LIBMATCHING_API lm_status lm_model_from_text(const char* text, size_t length, lm_model** model);
/* An error for each column: the detectors and the observables that it flips, and its probability. */
LIBMATCHING_API lm_status lm_model_from_check_matrix(const lm_matrix* checks, const lm_matrix* observables,
                                                     const double* probabilities, lm_model** model);
/* Makes it the model of the shots in which none of these detectors fires. Decoders take their bits to be 0. */
LIBMATCHING_API lm_status lm_model_postselect(lm_model* model, const uint32_t* detectors, size_t count);
/* Decomposes errors of three or more detectors into edges. */
LIBMATCHING_API lm_status lm_model_decompose(lm_model* model);
/* Says that just these detectors are heralds. A model that is not told has them guessed. If they `are_of_leakage`, an
 * error that flips one is written with its probability once that has fired, as deltakit-stim writes it. */
LIBMATCHING_API lm_status lm_model_set_heralds(lm_model* model, const uint32_t* detectors, size_t count,
                                               int are_of_leakage);
/* Says which errors exclude each other when the model is sampled: those with the same number here. There is an entry
 * for each error, or LM_INDEPENDENT. */
LIBMATCHING_API lm_status lm_model_set_channels(lm_model* model, const uint32_t* channels, size_t count);
/* These give 0 for null. Errors are numbered as they are written, with repeat blocks unrolled. */
LIBMATCHING_API size_t lm_model_num_errors(const lm_model* model);
LIBMATCHING_API size_t lm_model_num_detectors(const lm_model* model);
LIBMATCHING_API size_t lm_model_num_observables(const lm_model* model);
/* Each `free` takes null too. */
LIBMATCHING_API void lm_model_free(lm_model* model);

/* ---- Decoders of whole shots. */

typedef struct lm_decoder lm_decoder;

typedef struct lm_decoder_options {
    const char* name;      /* "matching", which is the default, "correlated", "belief" or "ensemble". */
    size_t max_iterations; /* For "belief". */
    size_t members;        /* For "ensemble", as is the seed. */
    uint64_t seed;
} lm_decoder_options;

/* `options` may be null. */
LIBMATCHING_API lm_status lm_decoder_from_model(const lm_model* model, const lm_decoder_options* options,
                                                lm_decoder** decoder);
/* Plain matching with an edge for each column. With no `observables`, each column is one. With no `weights`, all are 1.
 * For another decoder, make a model of the matrix. */
LIBMATCHING_API lm_status lm_decoder_from_check_matrix(const lm_matrix* checks, const lm_matrix* observables,
                                                       const double* weights, lm_decoder** decoder);
LIBMATCHING_API void lm_decoder_free(lm_decoder* decoder);

/* These give 0, or "", for null. Only "matching" and "correlated" have edges, and so take per-shot weights. */
LIBMATCHING_API size_t lm_decoder_num_detectors(const lm_decoder* decoder);
LIBMATCHING_API size_t lm_decoder_num_observables(const lm_decoder* decoder);
LIBMATCHING_API size_t lm_decoder_num_edges(const lm_decoder* decoder);
/* What it leaves unused of the model, a line each. The text lasts as long as the decoder. */
LIBMATCHING_API const char* lm_decoder_warnings(const lm_decoder* decoder);
LIBMATCHING_API lm_status lm_decoder_find_edge(const lm_decoder* decoder, uint32_t u, uint32_t v, uint32_t* edge);

typedef struct lm_reweight {
    uint32_t edge;
    double weight;
} lm_reweight;

/* What else goes in and comes out. Each pointer may be null, and its array has a row for each shot. */
typedef struct lm_extras {
    /* Weights for one shot. Each overrides those above it. */
    size_t num_weights;           /* In a row of the two dense arrays: the edges, or a check matrix's columns. */
    const double* edge_weights;   /* All the weights. */
    size_t num_reweights;         /* In a row of the next. An edge of LM_BOUNDARY pads it. */
    const lm_reweight* reweights; /* A few of them. */
    const uint8_t* erasures;      /* 1 where an edge weighs zero. */

    double* weights; /* Gets the weight of the correction. */
    double* gaps;    /* Gets each observable's complementary gap. */
    double max_gap;  /* Unless it is 0, larger gaps are given as this, which is faster. */
} lm_extras;

/* Decodes the detectors that fired, in any order, into a byte for each observable. `extras` may be null. */
LIBMATCHING_API lm_status lm_decode(const lm_decoder* decoder, const uint32_t* defects, size_t num_defects,
                                    uint8_t* prediction, size_t prediction_size, const lm_extras* extras);

typedef struct lm_batch {
    size_t num_shots;
    const uint8_t* shots;
    size_t bytes_per_shot;
    uint8_t* predictions;
    size_t bytes_per_prediction;
    int bit_packed; /* Whether both kinds of row are. */
    size_t threads; /* A count, or LM_ALL_THREADS. Results never depend on it. */
} lm_batch;

LIBMATCHING_API lm_status lm_decode_batch(const lm_decoder* decoder, const lm_batch* batch, const lm_extras* extras);

/* What is known of each shot besides its detectors: other probabilities for some of the model's errors. */
typedef struct lm_probabilities {
    size_t count; /* Per shot; or with `starts`, in all. */
    const double* probabilities;
    /* The errors that they are of: one row for all shots; or with `starts`, one for each probability. If it is null, a
     * row has every error of the model. */
    const uint32_t* errors;
    const size_t* starts; /* May be null. Shot i has the entries from `starts[i]` up to `starts[i + 1]`. */
} lm_probabilities;

/* As the two above, for a decoder of any kind that is made from a model. The extras must have no weights for edges. */
LIBMATCHING_API lm_status lm_decode_given(const lm_decoder* decoder, const lm_probabilities* given,
                                          const uint32_t* defects, size_t num_defects, uint8_t* prediction,
                                          size_t prediction_size, const lm_extras* extras);
LIBMATCHING_API lm_status lm_decode_batch_given(const lm_decoder* decoder, const lm_probabilities* given,
                                                const lm_batch* batch, const lm_extras* extras);

/* ---- Sampling, and logical error rates. A shot depends on the seed and its own number alone. */

typedef struct lm_sampler lm_sampler;

LIBMATCHING_API lm_status lm_sampler_from_model(const lm_model* model, lm_sampler** sampler);
LIBMATCHING_API void lm_sampler_free(lm_sampler* sampler);

typedef struct lm_samples {
    uint64_t seed;
    uint64_t first_shot;
    size_t num_shots;
    uint8_t* detectors; /* Each array gets a row for each shot. */
    size_t bytes_per_detectors;
    uint8_t* observables;
    size_t bytes_per_observables;
    int bit_packed;
    size_t threads; /* A count, or LM_ALL_THREADS. */
} lm_samples;

LIBMATCHING_API lm_status lm_sample(const lm_sampler* sampler, const lm_samples* samples);

typedef struct lm_estimate_options {
    uint64_t shots;      /* It stops at this many shots, */
    uint64_t max_errors; /* or soon after this many errors. 0 is no limit, but one must be given. */
    uint64_t seed;
    size_t threads; /* A count, or LM_ALL_THREADS. */
    size_t num_postselected_observables;
    const uint32_t* postselected_observables; /* A shot is discarded if one of these is predicted wrongly. */
    uint64_t* errors_by_observable;           /* May be null. It gets a count for each of the model's observables. */
} lm_estimate_options;

typedef struct lm_counts {
    uint64_t shots;
    uint64_t discards;
    uint64_t errors; /* Shots that were kept, and had any observable predicted wrongly. */
} lm_counts;

/* Samples the model, discards the shots in which its post-selected detectors fire, decodes and counts. The decoder must
 * be from a model of the same shape; null is plain matching on this one. */
LIBMATCHING_API lm_status lm_estimate(const lm_model* model, const lm_decoder* decoder,
                                      const lm_estimate_options* options, lm_counts* counts);

#define LM_FASTER_METHOD 0
#define LM_DIRECT 1
#define LM_SPLITTING 2

typedef struct lm_rate_options {
    double precision;   /* The relative standard error to reach; 0 for 0.1. */
    double max_seconds; /* After this, the estimate so far is returned, with a caveat. 0 is no limit. */
    int method;         /* One of the three above. */
    uint64_t seed;
    size_t threads; /* A count, or LM_ALL_THREADS. */
} lm_rate_options;

typedef struct lm_rate {
    double rate;
    double relative_error;
    double low; /* With `high`, a 95% interval. */
    double high;
    int method;       /* LM_DIRECT or LM_SPLITTING. */
    lm_counts counts; /* Of direct sampling. */
    /* Why the rate may be wrong, a sentence per line; "" if all is well. It lasts until this thread's next call. */
    const char* caveats;
} lm_rate;

/* Measures the logical error rate to a precision, at any depth. The decoder is as for `lm_estimate`, and `options` may
 * be null. */
LIBMATCHING_API lm_status lm_estimate_rate(const lm_model* model, const lm_decoder* decoder,
                                           const lm_rate_options* options, lm_rate* rate);

/* A decoder of your own. `decode` fills the batch's predictions, which start as 0, and returns 0; anything else ends
 * the call with LM_DECODER_FAILED. Rows are packed. With one thread it is called on the calling thread alone, and with
 * more from all of them at once. */
typedef struct lm_custom_decoder {
    int (*decode)(void* context, const lm_batch* batch);
    void* context;
} lm_custom_decoder;

/* As the two above, for such a decoder. The model may have any errors, and need not be a graph. */
LIBMATCHING_API lm_status lm_estimate_custom(const lm_model* model, const lm_custom_decoder* decoder,
                                             const lm_estimate_options* options, lm_counts* counts);
LIBMATCHING_API lm_status lm_estimate_rate_custom(const lm_model* model, const lm_custom_decoder* decoder,
                                                  const lm_rate_options* options, lm_rate* rate);

typedef struct lm_rate_at_cut {
    double rate;
    double relative_error;
    double low;
    double high;
    double share_kept;
} lm_rate_at_cut;

/* What discards a shot, besides the detectors that the model or the decoder post-selects. */
typedef struct lm_selection {
    const uint32_t* postselected_observables;
    size_t num_postselected_observables;
    size_t cut;             /* In decibels: a shot with a smaller gap is discarded. A custom decoder takes only 0. */
    lm_rate_at_cut* by_cut; /* Optional output, of `cut + 1` entries: entry i is for a cut of i decibels. */
} lm_selection;

/* As `lm_estimate_rate` and `lm_estimate_rate_custom`, for the shots that are kept. */
LIBMATCHING_API lm_status lm_estimate_kept_rate(const lm_model* model, const lm_decoder* decoder,
                                                const lm_selection* selection, const lm_rate_options* options,
                                                lm_rate* rate);
LIBMATCHING_API lm_status lm_estimate_kept_rate_custom(const lm_model* model, const lm_custom_decoder* decoder,
                                                       const lm_selection* selection, const lm_rate_options* options,
                                                       lm_rate* rate);

/* ---- Streams: a shot that is decoded in windows as it arrives. LM_NO_SOLUTION drops the shot. */

typedef struct lm_stream lm_stream;

typedef struct lm_stream_options {
    size_t commit; /* The rounds that each window settles, */
    size_t buffer; /* and those that it looks past them. */
    int correlations;
} lm_stream_options;

/* `options` may be null. */
LIBMATCHING_API lm_status lm_stream_from_model(const lm_model* model, const lm_stream_options* options,
                                               lm_stream** stream);
LIBMATCHING_API void lm_stream_free(lm_stream* stream);

/* A shot has `num_detectors`, or fewer by whole periods. These give 0, or "", for null. */
LIBMATCHING_API uint64_t lm_stream_num_detectors(const lm_stream* stream);
LIBMATCHING_API uint64_t lm_stream_period(const lm_stream* stream);
LIBMATCHING_API size_t lm_stream_num_observables(const lm_stream* stream);
LIBMATCHING_API const char* lm_stream_warnings(const lm_stream* stream);

/* Each takes the next `count` detectors: as bits, or as the ascending numbers of those that fired, from 0. */
LIBMATCHING_API lm_status lm_stream_push(lm_stream* stream, const uint8_t* bits, size_t count, int bit_packed);
LIBMATCHING_API lm_status lm_stream_push_defects(lm_stream* stream, const uint32_t* fired, size_t num_fired,
                                                 uint64_t count);
/* What the errors of the settled detectors flip. `num_committed`, which may be null, gets their number. */
LIBMATCHING_API lm_status lm_stream_prediction(const lm_stream* stream, uint8_t* prediction, size_t prediction_size,
                                               uint64_t* num_committed);
/* Decodes the rest, and starts the next shot. */
LIBMATCHING_API lm_status lm_stream_finish(lm_stream* stream, uint8_t* prediction, size_t prediction_size);
/* Drops the shot. */
LIBMATCHING_API lm_status lm_stream_reset(lm_stream* stream);

#ifdef __cplusplus
}
#endif

#endif

"""Deep rates with post-selection."""

import math
import pickle

import numpy as np
import pytest
import sinter
from splitting_support import assert_is_near
from support import model, surface_circuit

from benchmarks.kept_rates import ExactRates, flagged_ladder, model_of, random_errors, stims_counts
from libmatching import Decoder, estimate

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot be split into edges")


def random_case(seed, p):
    rng, num_observables = np.random.default_rng(seed), 1 + seed % 2
    source = model_of(random_errors(rng, 10, 14, p, num_observables), 10, num_observables)
    postselect = rng.choice(10, 10 if seed % 3 == 0 else rng.integers(2, 8), replace=False).tolist()
    return source, {"postselect": postselect, "postselect_observables": [1] * (seed % 4 == 1)}


@pytest.mark.parametrize("p", [0.2, 0.03, 1e-4, 1e-8])
@pytest.mark.parametrize("seed", range(6))
def test_random_models_against_exact_sums(seed, p):
    """At the highest noise most clusters overlap."""
    source, options = random_case(seed, p)
    result = estimate(source, precision=0.03, splitting=True, seed=seed, **options)
    assert_is_near(result, *ExactRates(source, **options)(), error_of_share=0.004)
    assert result.relative_error <= 0.0301 and (result.shots, result.errors) == (0, 0)


@pytest.mark.parametrize("decoder", ["correlated", "belief", "ensemble"])
def test_each_decoder_with_a_prior(decoder):
    source, options = flagged_ladder(1, 5, 3, 0.003, 3)
    result = estimate(source, precision=0.07, splitting=True, seed=1, decoder=decoder, **options)
    assert_is_near(result, *ExactRates(source, decoder=decoder, **options)())


def test_a_custom_decoder_gets_only_shots_that_are_kept():
    source, options = flagged_ladder(2, 5, 3, 3e-4, 3)
    own = Decoder(options["prior"], postselect=options["postselect"])

    def predict(shots):
        assert not (shots[:, 1] >> 4).any()
        return own.decode_batch(shots, bit_packed_shots=True, bit_packed_predictions=True)

    result = estimate(source, precision=0.1, seed=1, decoder=predict, postselect=options["postselect"])
    assert_is_near(result, *ExactRates(source, **options)())


def test_a_custom_decoder_of_sinter():
    source, options = random_case(0, 0.001)
    result = estimate(source, precision=0.1, seed=1, decoder=sinter.BUILT_IN_DECODERS["vacuous"], **options)
    assert_is_near(result, *ExactRates(source, **options)())


@pytest.mark.parametrize(("p", "postselect"), [(0.015, range(16)), (0.003, [5, 12, 13])])
def test_a_memory_against_stims_shots(p, postselect):
    circuit = surface_circuit(3, p)
    rate, share, error = stims_counts(circuit, 400, postselect)
    assert_is_near(estimate(circuit, postselect=postselect, splitting=True, precision=0.04, seed=1), rate, share, error)


def test_a_long_chain_that_is_wholly_postselected():
    """Its one failure is far below where the first sum stops."""
    chain = [(0.01, [0], [0]), *((0.01, [d, d + 1], []) for d in range(29)), (0.01, [29], [])]
    result = estimate(model_of(chain, 30), postselect=range(30), precision=0.05, seed=1)
    assert_is_near(result, (0.01 / 0.99) ** 31, 0.99**31)


def test_intervals_hold_the_truth():
    source, options = flagged_ladder(3, 5, 2, 0.001, 4)
    rate, _ = ExactRates(source, **options)()
    intervals = [estimate(source, precision=0.1, seed=seed, threads=1, **options).interval() for seed in range(50)]
    assert sum(low <= rate <= high for low, high in intervals) >= 44


def test_a_seed_repeats_the_result_for_any_threads():
    circuit = surface_circuit(3, 0.001)
    results = [estimate(circuit, postselect=range(20), splitting=True, seed=4, threads=n) for n in (1, 1, 3)]
    assert len({(each.logical_error_rate, each.relative_error, each.share_kept) for each in results}) == 1


def test_common_failures_are_counted_in_plain_shots():
    result = estimate(surface_circuit(3, 0.01), postselect=[5], precision=0.1, seed=1)
    assert result.method == "direct" and 0 < result.discards < result.shots


def test_detectors_may_be_chosen_by_their_coordinates():
    circuit = surface_circuit(3, 0.003)
    early = [d for d, (_, _, time) in circuit.get_detector_coordinates().items() if time < 2]
    for source in circuit, circuit.detector_error_model(decompose_errors=True):
        by_rule, by_index = (estimate(source, postselect=p, shots=5000, seed=1) for p in (lambda c: c[2] < 2, early))
        assert (by_rule.discards, by_rule.errors) == (by_index.discards, by_index.errors) and by_rule.discards
    assert estimate(model("error(0.5) D0 L0"), postselect=lambda c: c == [], shots=1000, seed=1).discards > 400


def many_chains(p):
    return model_of([(p, sorted({d, (d + step) % 60}), [0] * (d == 0)) for d in range(60) for step in (0, 1, 7)], 60)


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (model("error(0.5) D0; error(0.01) D0 L0"), "probability is 1/2 or more"),
        (many_chains(0.4), "clusters"),
        (model("error(0.01) D0 L0; repeat 130000 {; error(0.01) D0 D1; shift_detectors 1; }"), "too large"),
    ],
)
def test_what_cannot_be_summed_is_named(source, reason):
    with pytest.raises(ValueError, match=f"splitting does not take .*{reason}"):
        estimate(source, postselect=range(source.num_detectors), splitting=True, seed=1)


def test_what_cannot_be_summed_is_sampled_directly():
    result = estimate(model("error(0.5) D0; error(1e-5) L0"), postselect=[0], precision=0.2, seed=1)
    assert result.method == "direct" and result.errors >= 25 and result.share_kept == pytest.approx(0.5, abs=0.01)


def test_a_model_whose_kept_shots_cannot_fail_gives_a_bound():
    result = estimate(model("error(0.1) D0 L0; error(0.1) D1"), postselect=[0], precision=0.1, seed=1)
    assert result.logical_error_rate == 0 and result.interval()[1] < 1e-3 and "No shot can fail" in result.caveats[0]


def test_time_that_runs_out_in_the_sum_gives_no_rate():
    circuit = surface_circuit(9, 0.001)
    result = estimate(circuit, postselect=range(circuit.num_detectors), precision=0.01, max_seconds=0.5, threads=1)
    assert math.isnan(result.logical_error_rate) and "The run stopped" in result.caveats[0]


def test_results_add_up_print_and_pickle():
    source, options = flagged_ladder(1, 5, 3, 0.001, 3)
    first, second = (estimate(source, splitting=True, seed=seed, **options) for seed in (1, 2))
    both = pickle.loads(pickle.dumps(first + second))
    assert_is_near(both, *ExactRates(source, **options)())
    assert both.relative_error < first.relative_error and f"share kept {both.share_kept:.4g}" in str(both)

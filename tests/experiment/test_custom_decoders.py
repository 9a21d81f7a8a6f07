"""Other people's decoders, in estimates, budgets and footprints. benchmarks/custom_decoders.py tries more."""

import math
import signal
import threading

import numpy as np
import pytest
import sinter
import stim
from support import ForkedCircuit, model

import libmatching
from benchmarks import known_rates, other_codes, planted
from benchmarks.known_rates import memory
from libmatching import Decoder, ErrorModel, budget, estimate, footprint

CHAIN = known_rates.repetition(5, 1e-3)
WEAK_CHAINS = dict(known_rates.weak_chains())


def as_function(source, kind="matching"):
    decoder = Decoder(source, kind)
    return lambda shots: decoder.decode_batch(shots, **planted.PACKED)


def never_flips(shots):
    return np.zeros((len(shots), 1), dtype=np.uint8)


def assert_near(result, truth, error_of_truth=0):
    assert abs(math.log(result.logical_error_rate / truth)) < 3.5 * math.hypot(result.relative_error, error_of_truth)


class Spy(sinter.Decoder):
    """Keeps the models that it is compiled for, and the threads that call each compiled decoder."""

    def __init__(self):
        self.models, self.threads = [], []

    def compile_decoder_for_dem(self, *, dem):
        self.models.append(dem)
        decode, busy, threads = as_function(dem), threading.Lock(), self.threads

        class Compiled(sinter.CompiledDecoder):
            def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
                assert busy.acquire(blocking=False)
                threads.append(threading.get_ident())
                predictions = decode(bit_packed_detection_event_data)
                busy.release()
                return predictions

        return Compiled()


def pymatching_on_a_memory():
    return memory(5, 0.003), "pymatching"


def chromobius_on_a_colour_code():
    return other_codes.colour_code(5, 0.015), pytest.importorskip("chromobius").sinter_decoders()["chromobius"]


def bp_osd_on_a_bicycle_code():
    decoder = pytest.importorskip("ldpc.sinter_decoders").SinterBpOsdDecoder(max_iter=20)
    return ErrorModel.from_matrices(*other_codes.bivariate_bicycle(), 0.01), decoder


@pytest.mark.parametrize("case", [pymatching_on_a_memory, chromobius_on_a_colour_code, bp_osd_on_a_bicycle_code])
def test_splitting_agrees_with_direct_sampling(case):
    source, decoder = case()
    direct = estimate(source, decoder=decoder, precision=0.05, splitting=False, seed=1)
    split = estimate(source, decoder=decoder, splitting=True, seed=1)
    assert direct.errors >= 390 and not direct.discards and not direct.caveats
    assert split.method == "splitting" and not split.caveats
    assert_near(split, direct.logical_error_rate, direct.relative_error)


def test_direct_sampling_agrees_with_stims_own_shots():
    source, decoder = chromobius_on_a_colour_code()
    shots, actual, _ = source.compile_sampler(seed=1).sample(300_000, bit_packed=True)
    predicted = decoder.compile_decoder_for_dem(dem=source).decode_shots_bit_packed(
        bit_packed_detection_event_data=shots
    )
    errors = np.count_nonzero(predicted != actual)
    assert_near(estimate(source, decoder=decoder, shots=300_000, seed=1), errors / 300_000, errors**-0.5)


@pytest.mark.parametrize("kind", ["matching", "correlated"])
def test_our_own_decoder_as_a_function_gives_the_same_rate(kind):
    circuit = memory(5, 2e-4)
    by_name = estimate(circuit, decoder=kind, precision=0.04, seed=1)
    result = estimate(circuit, decoder=as_function(circuit, kind), precision=0.1, splitting=True, seed=1)
    assert result.rounds == 5
    assert_near(result, by_name.logical_error_rate, by_name.relative_error)


def test_the_interval_covers_an_exact_rate():
    case = known_rates.repetition(3, 1e-3)
    results = [estimate(case.model, decoder=as_function(case.model), splitting=True, seed=seed) for seed in range(40)]
    assert sum(low <= case.truth <= high for low, high in (each.interval() for each in results)) >= 36
    assert np.mean([each.logical_error_rate for each in results]) == pytest.approx(case.truth, rel=0.04)


@pytest.mark.parametrize("name", WEAK_CHAINS)
def test_weak_spots_are_found_with_no_graph(name):
    case = WEAK_CHAINS[name]
    result = estimate(case.model, decoder=as_function(case.prior or case.model), precision=0.1, seed=1)
    assert_near(result, case.truth)
    assert [each for each in result.caveats if "no graph or gaps" not in each] == []


def test_a_short_chain_of_common_errors_is_found_among_the_models_own_edges():
    """No one of its errors does much harm, and raising all errors drowns it in the failures of the memory."""
    source = memory(13, rounds=3).detector_error_model(decompose_errors=True).flattened()
    errors, truth = known_rates.short_chain(3, 1e-7, source.num_detectors)
    source += known_rates.model_of(errors)
    assert_near(estimate(source, decoder=as_function(source), splitting=True, precision=0.2, seed=1), truth, 0.05)


def test_a_deep_rate_says_that_the_search_is_less_sure():
    case = known_rates.repetition(11, 1e-3)
    result = estimate(case.model, decoder=as_function(case.model), precision=0.1, seed=1)
    assert_near(result, case.truth)
    assert "no graph or gaps" in result.caveats[0]


@pytest.mark.parametrize("chance", [1e-2, 2e-4])
def test_a_decoder_that_is_not_deterministic_gets_a_caveat(chance):
    decode, rng = as_function(CHAIN.model), np.random.default_rng(1)

    def erratic(shots):
        return decode(shots) ^ (rng.random((len(shots), 1)) < chance)

    assert any(
        "not deterministic" in each for each in estimate(CHAIN.model, decoder=erratic, splitting=True, seed=1).caveats
    )
    assert_near(estimate(CHAIN.model, decoder=erratic, shots=2e6, seed=1), chance)


def test_a_common_failure_needs_no_pilot():
    sizes = []
    result = estimate(
        model("error(0.2) D0 L0"),
        decoder=lambda shots: sizes.append(len(shots)) or never_flips(shots),
        precision=0.1,
        seed=1,
    )
    assert result.method == "direct" and sum(sizes) == result.shots + 64


def test_no_shot_or_detector_is_left_out():
    """Matching would read neither the other basis nor the shots with one error, and cannot fail on this model."""
    seen = []
    source = model("error(0.01) D0 L0; error(0.3) D1 D2 D3; error(0.2) D9")
    result = estimate(source, decoder=lambda shots: seen.append(shots) or never_flips(shots), max_errors=500, seed=1)
    rates = np.unpackbits(np.concatenate(seen), axis=1, bitorder="little").mean(axis=0)
    assert sum(map(len, seen)) == result.shots
    assert rates == pytest.approx([0.01, 0.3, 0.3, 0.3, 0, 0, 0, 0, 0, 0.2, *[0] * 6], abs=0.01)
    assert_near(result, 0.01)


def test_a_decoder_can_fail_where_no_error_flips_an_observable():
    source = model("; ".join(f"error(1e-7) D{i}" for i in range(16)) + "; logical_observable L0")
    assert_near(estimate(source, decoder=lambda shots: shots[:, :1] & 1, precision=0.1, seed=1), 1e-7)
    assert estimate(source, decoder=lambda shots: shots[:, :1] & 1, max_errors=1, seed=1).errors > 0
    with pytest.raises(ValueError, match="would never be reached"):
        estimate(model("error(0.1) D0 L0"), decoder=lambda shots: shots, max_errors=1)


def test_shots_are_discarded_as_for_any_decoder():
    source = model("error(0.1) D0 L0; error(0.2) D1; error(0.3) L1; detector(0, 0, 0, 1) D1")
    plain = estimate(source, decoder=never_flips, shots=50_000, seed=1)
    assert plain.discards == 0
    kept = estimate(
        source,
        decoder=never_flips,
        shots=50_000,
        seed=1,
        postselect_detectors_with_non_zero_4th_coord=True,
        postselect_observables=[1],
    )
    assert kept.share_kept == pytest.approx(0.8 * 0.7, abs=0.01)
    assert_near(kept, 0.1)


@pytest.mark.parametrize(("kind", "sampler"), [(stim.Circuit, "libmatching"), (ForkedCircuit, "stim")])
def test_either_sampler_serves(kind, sampler):
    circuit = kind("PAULI_CHANNEL_1(0.2, 0.3, 0.4) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    result = estimate(circuit, decoder=never_flips, shots=20_000, seed=1)
    assert result.sampler == sampler
    assert_near(result, 0.5)


def test_a_sinter_decoder_is_compiled_for_the_model_that_sinter_would_give_it():
    circuit, spy = memory(3, 0.01), Spy()
    estimate(circuit, decoder=spy, shots=10)
    estimate(circuit, decoder=spy, shots=10, prior=memory(3, 0.02))
    assert spy.models == [memory(3, p).detector_error_model(decompose_errors=True) for p in (0.01, 0.02)]
    with pytest.raises(ValueError, match="the prior has 120 detectors and 1 observable, but the model has 24"):
        estimate(circuit, decoder=spy, shots=10, prior=memory(5))


def test_it_is_called_from_one_thread_unless_more_are_asked_for():
    alone, shared = Spy(), Spy()
    first = estimate(CHAIN.model, decoder=alone, precision=0.04, seed=1)
    second = estimate(CHAIN.model, decoder=shared, precision=0.04, seed=1, threads=3)
    assert set(alone.threads) == {threading.get_ident()} and len(alone.models) == 1
    assert len(set(shared.threads)) > 1
    assert first.logical_error_rate == second.logical_error_rate


CALLS = {
    "direct": lambda decoder: estimate(CHAIN.model, decoder=decoder, shots=1e12),
    "splitting": lambda decoder: estimate(CHAIN.model, decoder=decoder, precision=1e-4, seed=1),
    "threads": lambda decoder: estimate(CHAIN.model, decoder=decoder, precision=1e-4, seed=1, threads=2),
    "budget": lambda decoder: budget(CHAIN.model, decoder=decoder, precision=1e-4, seed=1),
    "footprint": lambda decoder: footprint({5: CHAIN.model}, decoder=decoder, precision=1e-4, seed=1),
}


def acting_at(call, action):
    decode, calls = as_function(CHAIN.model), iter(range(10**9))
    return lambda shots: (next(calls) == call and action()) or decode(shots)


@pytest.mark.parametrize("kind", [ZeroDivisionError, TimeoutError, ValueError, SystemExit])
@pytest.mark.parametrize("name", CALLS)
def test_its_exceptions_reach_the_caller(name, kind):
    error = kind("its own")

    def fail():
        raise error

    for call in 0, 300:
        with pytest.raises(kind) as caught:
            CALLS[name](acting_at(call, fail))
        assert caught.value is error and caught.traceback[-1].name == "fail"


@pytest.mark.parametrize("name", CALLS)
def test_ctrl_c_keeps_the_result_so_far(name):
    with pytest.raises(KeyboardInterrupt) as caught:
        CALLS[name](acting_at(1500, lambda: signal.raise_signal(signal.SIGINT)))
    if name == "direct":
        assert caught.value.estimate.shots > 10**6
    elif name == "footprint":
        assert_near(caught.value.footprint.estimates[5], CHAIN.truth)
    else:
        assert_near((caught.value.budget if name == "budget" else caught.value).estimate, CHAIN.truth)


@pytest.mark.parametrize(
    ("decoder", "text"),
    [
        (lambda shots: shots[:, 0], r"returned an array of uint8 with shape \(10,\), but must .* shape \(10, 1\)"),
        (lambda shots: shots[1:], r"shape \(9, 1\)"),
        (lambda shots: shots.astype(int), "an array of int64"),
        (lambda shots: None, "returned a NoneType"),
        (lambda shots: np.packbits(np.ones((len(shots), 1), bool), axis=1), "lowest bit first"),
    ],
)
def test_a_wrong_result_is_named(decoder, text):
    with pytest.raises(ValueError, match=text):
        estimate(CHAIN.model, decoder=decoder, shots=10)


@pytest.mark.parametrize(
    ("keywords", "text"),
    [
        ({"gaps": True}, "gives no gaps"),
        ({"stream": True}, "takes whole shots"),
        ({"members": 3}, "never_flips is not libmatching's, so leave out members"),
        ({"prior": CHAIN.model}, "leave out prior"),
        ({"decoder": Spy}, "pass an instance"),
        ({"decoder": libmatching.Matching()}, "a sinter.Decoder, or a function .* not Matching"),
    ],
)
def test_what_it_cannot_do_is_named(keywords, text):
    with pytest.raises((ValueError, TypeError), match=text):
        estimate(CHAIN.model, shots=10, **{"decoder": never_flips} | keywords)


def test_only_estimates_of_one_decoder_add_up():
    def run(kind, seed):
        return estimate(memory(3), decoder=as_function(memory(3), kind), shots=100, seed=seed)

    assert (run("matching", 1) + run("matching", 2)).shots == 200
    with pytest.raises(ValueError, match="only estimates of one experiment"):
        run("matching", 1) + run("correlated", 2)


def test_a_budget_agrees_with_that_of_our_own_decoder():
    circuit = memory(3, 1e-4)
    ours, theirs = budget(circuit, precision=0.03, seed=1), budget(circuit, decoder="pymatching", seed=1)
    assert_near(theirs.estimate, ours.estimate.logical_error_rate, 0.03)
    for gate, (slope, error) in theirs.slopes.items():
        assert slope == pytest.approx(ours.slopes[gate][0], abs=4 * math.hypot(error, ours.slopes[gate][1]))
    assert len(theirs.failures[0].errors) == 2


def test_a_footprint_compiles_it_for_each_distance():
    cases = {d: known_rates.repetition(d, 1e-3) for d in (3, 5, 7)}
    target = math.sqrt(cases[3].truth * cases[5].truth)
    result = footprint({d: case.model for d, case in cases.items()}, target, decoder=Spy(), seed=1)
    assert result.distance == 5
    assert_near(result.estimates[5], cases[5].truth)

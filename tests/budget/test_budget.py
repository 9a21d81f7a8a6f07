"""Slopes, against exact derivatives and Stim's own shots. benchmarks/budget.py has the full study."""

import math
import pickle
import signal

import numpy as np
import pytest
import stim
from matplotlib.figure import Figure
from support import KINDS, circuit_of, failures, model, sample, with_disjoint_errors

from benchmarks import known_rates, known_slopes
from benchmarks.known_rates import memory
from libmatching import Decoder, budget, estimate

# A repetition code with each kind of noise, high enough that rates and probabilities differ.
MIXED = circuit_of(
    "R 0 1 2 3 4; X_ERROR[prepare](0.04) 0 2 4; TICK;"
    "REPEAT 2 {; CX 0 1 2 3; DEPOLARIZE2[gate](0.09) 0 1 2 3; TICK; CX 2 1 4 3; DEPOLARIZE1[gate](0.03) 2 1 4 3;"
    "E(0.01) X0 X2; DEPOLARIZE1[idle](0.12) 0; MR(0.05) 1 3; DETECTOR rec[-1]; DETECTOR rec[-2]; };"
    "MZZ(0.02) 0 2; MPP(0.03) Z2*Z4; DETECTOR rec[-1]; DETECTOR rec[-2]; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"
)


def assert_close(slope, truth, error_of_truth=0):
    assert abs(slope[0] - truth) <= 4 * math.hypot(slope[1], error_of_truth) + 1e-9, (slope, truth)


def exact_slopes(circuit, keys, field="name", kind="matching"):
    predictions = known_slopes.predictions_of(Decoder(circuit, kind))
    return {
        key: known_slopes.exact_slope(circuit, lambda each, key=key: getattr(each, field) == key, predictions)
        for key in keys
    }


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("by", "field"), [("gate", "name"), ("tag", "tag")])
def test_slopes_are_the_exact_derivatives(kind, by, field):
    result = budget(MIXED, by, decoder=kind, precision=0.02 if kind in KINDS[:2] else 0.05, seed=1)
    assert len(result.slopes) == (7 if by == "gate" else 4) and not result.caveats
    for key, truth in (truths := exact_slopes(MIXED, result.slopes, field, kind)).items():
        assert_close(result.slopes[key], truth)
        assert result.slopes[key][1] < 0.03
    assert_close(result.total, sum(truths.values()))
    assert sum(result.shares.values()) == pytest.approx(1)


def test_error_bars_cover_the_truth_as_often_as_they_claim():
    independent = circuit_of(str(MIXED).replace("E(0.01) X0 X2", "X_ERROR(0.01) 0"))
    circuit = known_slopes.with_scaled(independent, lambda _: True, 1e-3)
    runs = [budget(circuit, "tag", seed=seed, threads=1) for seed in range(100)]
    truths = exact_slopes(circuit, ["prepare", "gate", ""], "tag")
    misses = np.array([abs(run.slopes[key][0] - truths[key]) / run.slopes[key][1] for run in runs for key in truths])
    assert np.mean(misses < 1.96) > 0.91 and 0.6 < np.mean(misses < 1) < 0.82


def test_against_finite_differences_of_stims_shots():
    decoder = Decoder(circuit := memory(3, 0.005), "correlated")

    def rate_of(scaled):
        shots, actual = sample(scaled, 300_000)
        wrong = failures(decoder.decode_batch(shots), actual)
        return wrong / len(shots), wrong**-0.5

    for gate, slope in budget(circuit, decoder=decoder, precision=0.05, seed=1).slopes.items():
        assert_close(slope, *known_slopes.sampled_slope(circuit, lambda each, gate=gate: each.name == gate, rate_of))


def test_a_deep_model_with_a_weak_spot_by_tag_and_by_error():
    errors = known_rates.chain([1e-3, 2e-3, 1.5e-3, 1.2e-3, 1.7e-3, 1.1e-3, 1.9e-3]) + known_rates.chain(
        [6e-6, 7e-6, 8e-6], 6
    )
    lines = [f"error[{tag}]({p}) {each}" for tag, (p, each) in zip(["bulk"] * 7 + [r"a#b\C"] * 3, errors, strict=True)]
    source, priors = stim.DetectorErrorModel("\n".join(lines)), [p for p, _ in errors]

    def exact(chosen):
        scaled = (
            [(p * factor if i in chosen else p, each) for i, (p, each) in enumerate(errors)] for factor in (1.001, 1)
        )
        higher, same = (known_rates.summed(each, priors).truth for each in scaled)
        return math.log(higher / same) / math.log(1.001)

    by_tag = budget(source, precision=0.05, seed=1)
    assert by_tag.by == "tag" and list(by_tag.slopes) == ["bulk", "a#b]"]
    assert_close(by_tag.slopes["bulk"], exact(range(7)))
    assert_close(by_tag.slopes["a#b]"], exact(range(7, 10)))
    for index, slope in budget(source, "error", precision=0.05, seed=1).slopes.items():
        assert_close(slope, exact([index]))


def test_an_error_that_is_likelier_than_not_has_a_negative_slope():
    errors = known_rates.chain([0.01, 0.97, 0.02])
    higher = known_rates.summed(known_rates.chain([0.01, 0.97001, 0.02]), [0.01, 0.97, 0.02]).truth
    truth = math.log(higher / known_rates.summed(errors).truth) / math.log(0.97001 / 0.97)
    assert truth < -20
    assert_close(budget(known_rates.model_of(errors), seed=1).slopes[1], truth)


@pytest.mark.parametrize(
    "chances", ["0.001, 0.001, 0.5", "0.17, 0.17, 0.17", "0.1, 0.05, 0.2", "0.2, 0, 0", "0.3, 0.3, 0.01"]
)
def test_the_slope_of_a_strong_pauli_channel(chances):
    """A flip is its X or its Y, so the rate goes as the channel. The decoder is told that flips are rare."""
    circuit = circuit_of(f"PAULI_CHANNEL_1({chances}) 0; M 0; OBSERVABLE_INCLUDE(0) rec[-1]")
    result = budget(circuit, prior=model("error(0.1) L0"), precision=0.02, seed=1)
    assert_close(result.slopes["PAULI_CHANNEL_1"], 1)
    assert 0 < result.total[1] < 0.05 and "held fixed" not in str(result) and "nan" not in str(result)


def test_a_circuits_error_that_is_likelier_than_not():
    result = budget(circuit_of("X_ERROR(0.9) 0; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"), seed=1)
    assert_close(result.total, -9)
    assert result.total[1] < 0.1 and not result.caveats


def test_no_error_bar_is_zero_because_nothing_was_seen():
    result = budget(model("error(1e-3) L0; error(0.999999) L1"), seed=1)
    assert_close(result.slopes[1], -998)
    assert "too rare to have been sampled" in result.caveats[0] and result.slopes[0][1] > 1e-4


def test_a_total_of_zero_prints_no_shares():
    text = str(budget(circuit_of("X_ERROR(0.5) 0; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"), seed=1))
    assert "held fixed" in text and "nan" not in text


def test_its_estimate_adds_as_any_other_does():
    own, again, other = (budget(memory(3, p), seed=seed).estimate for p, seed in [(1e-3, 1), (1e-3, 2), (2e-3, 3)])
    assert (own + again + estimate(memory(3), splitting=True, seed=4)).relative_error < 0.7 * own.relative_error
    with pytest.raises(ValueError, match="same seed"):
        own + own
    for unlike in other, estimate(memory(3, 2e-3), splitting=True, seed=4):
        with pytest.raises(ValueError, match="one experiment"):
            own + unlike
    with pytest.raises(ValueError, match="one experiment"):
        sum(budget(memory(3, p), prior=memory(3), seed=seed).estimate for seed, p in enumerate([1e-3, 2e-3]))


def test_qubits_rounds_and_functions_divide_the_same_total():
    circuit = known_slopes.with_scaled(MIXED, lambda _: True, 0.1)
    by_place = budget(circuit, lambda place: place, precision=0.03, seed=1)
    assert {place.tick for place in by_place.slopes} == {0, 1, 2, 3}
    assert [place.qubits for place in by_place.slopes][-2:] == [(0, 2), (2, 4)]
    for by, share_of in [
        ("qubit", lambda place, key: place.qubits.count(key) / len(place.qubits)),
        ("round", lambda place, key: place.round == key),
    ]:
        result = budget(circuit, by, precision=0.03, seed=2)
        assert list(result.slopes) == list(range(5 if by == "qubit" else 3))
        for key, slope in result.slopes.items():
            assert_close(
                slope, sum(own * share_of(place, key) for place, (own, _) in by_place.slopes.items()), slope[1]
            )
    idle = budget(circuit, lambda place: "idle" if place.tag == "idle" else None, seed=1)
    assert_close(idle.slopes["idle"], exact_slopes(circuit, ["idle"], "tag")["idle"])
    assert len(idle.slopes) == 1


def test_parts_of_one_over_lambda():
    def chain(distance, scale=1):
        errors = known_rates.chain([(1e-3 + 1e-5 * i) * scale for i in range(distance)])
        return model(";".join(f"error[all]({p}) {targets}" for p, targets in errors)), [p for p, _ in errors]

    def inverse(scale):
        return (known_rates.chain_rate(chain(7, scale)[1]) / known_rates.chain_rate(chain(3, scale)[1])) ** 0.5

    result = budget({d: chain(d)[0] for d in (7, 3, 5)}, precision=0.05, seed=1)
    assert_close(result.suppression, 1 / inverse(1))
    assert_close(result.suppression_parts["all"], (inverse(1.001) - inverse(1)) / 0.001)
    assert list(result.by_distance) == [3, 5, 7] and result.slopes == result.by_distance[7].slopes
    assert "Lambda: " in str(result) and "part of 1/Lambda" in str(result)


def test_lambda_is_of_rates_per_round():
    result = budget({d: memory(d, 0.002) for d in (3, 5)}, seed=1)
    small, large = (each.estimate.logical_error_rate for each in result.by_distance.values())
    assert result.suppression[0] == pytest.approx((small / 3) / (large / 5), rel=0.01)


def test_lambda_is_fitted_within_one_parity():
    circuits = {d: memory(d, 0.002) for d in (3, 4, 5)}
    result = budget(circuits, seed=1)
    small, _, large = (each.estimate.error_rate_per_round for each in result.by_distance.values())
    assert result.suppression[0] == pytest.approx(small / large) and "from d = 3, 5" in str(result)
    mixed = budget({d: circuits[d] for d in (4, 5)}, seed=1)
    assert mixed.suppression is None and not mixed.suppression_parts and "two odd distances" in mixed.caveats[0]


def test_rounds_may_be_given():
    models = {d: memory(d, 0.002).detector_error_model() for d in (3, 5)}
    assert budget(models[3], rounds=3, seed=1).estimate.rounds == 3
    result = budget(models, rounds=lambda d: d, seed=1)
    small, large = (each.estimate.error_rate_per_round for each in result.by_distance.values())
    assert result.suppression[0] == pytest.approx(small / large)


def test_ctrl_c_gives_the_budget_so_far():
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 2)
    with pytest.raises(KeyboardInterrupt, match="so far") as caught:
        budget(known_rates.repetition(5, 1e-3).model, precision=1e-6, seed=1)
    signal.signal(signal.SIGALRM, before)
    assert caught.value.budget.total[0] == pytest.approx(3, abs=0.05)
    assert caught.value.budget.total[1] < 0.1 and "The run stopped" in caught.value.budget.caveats[0]


def test_ctrl_c_keeps_the_finished_distances():
    def interrupted_at_7(place):
        if max(place.qubits) > memory(5).num_qubits:
            signal.raise_signal(signal.SIGINT)
        return place.gate

    with pytest.raises(KeyboardInterrupt) as caught:
        budget({d: memory(d) for d in (3, 5, 7)}, interrupted_at_7, seed=1)
    so_far = caught.value.budget
    assert list(so_far.by_distance) == [3, 5] and so_far.suppression[0] > 5 and "before distance 7" in so_far.caveats[0]


def test_loading_heeds_the_time_limit():
    """Stim would take minutes over this circuit's model."""
    result = budget(memory(5, 1e-4, 20_000), "round", max_seconds=1)
    assert not result.slopes and "before it had loaded" in result.caveats[0] and "Caveat" in str(result)


def test_a_seed_repeats_it_for_any_threads_and_it_pickles():
    one, two = (budget(memory(3), seed=3, threads=threads) for threads in (1, 3))
    assert (one.slopes, one.failures) == (two.slopes, two.failures) and pickle.loads(pickle.dumps(one)) == one
    assert one.estimate.logical_error_rate == pytest.approx(
        estimate(memory(3), shots=1e6, seed=1).logical_error_rate, rel=0.3
    )


def test_plots():
    circuit = stim.Circuit(str(memory(3)).replace("DEPOLARIZE1(", "DEPOLARIZE1[$a_$]("))
    bars, chip = (figure := Figure()).subplots(1, 2)
    budget(circuit, "tag", seed=1).plot(bars)
    budget(circuit, "qubit", seed=1).plot(chip)
    figure.draw_without_rendering()
    assert [label.get_text() for label in bars.get_yticklabels()] == ["(no tag)", r"\$a_\$"]
    assert len(chip.collections[0].get_offsets()) == 17


def test_caveats():
    assert not budget(with_disjoint_errors(memory(3)), seed=1).caveats
    dead = budget(known_rates.with_dead_qubits(memory(3), [(3, 3)]), seed=1)
    assert "held fixed" in dead.caveats[0] and all(math.isfinite(error) for _, error in dead.slopes.values())
    stopped = budget(memory(5), precision=1e-5, max_seconds=0.5)
    assert "The run stopped" in stopped.caveats[0] and stopped.estimate.caveats == stopped.caveats
    assert math.isnan(budget(memory(3), max_seconds=1e-9).total[0])
    never = budget({3: memory(3, 0), 5: memory(5, 0)})
    assert "At d = 3: No shot can fail" in str(never) and never.estimate.logical_error_rate == 0
    assert never.suppression is None and not never.failures and "Lambda is unknown" in never.caveats[-1]


@pytest.mark.parametrize(
    ("source", "options", "text"),
    [
        (MIXED, {"by": "colour"}, "by must be one of"),
        (MIXED, {"by": "error"}, "is for a model"),
        (MIXED.detector_error_model(), {"by": "gate"}, "a model has no gates"),
        (MIXED, {"by": lambda place: []}, "must return a key"),
        (stim.DetectorErrorModel("error(0.5) D0 L0"), {"postselect": [0]}, "a budget does not take a post-selected"),
        (circuit_of("X_ERROR(0.1) 0") * 10**12, {"by": "round"}, "once its loops are unrolled"),
        ({}, {}, "no distances"),
    ],
)
def test_bad_input(source, options, text):
    with pytest.raises((ValueError, TypeError), match=text):
        budget(source, **options)

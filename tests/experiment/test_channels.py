"""Noise whose outcomes exclude each other, against Stim's own shots and exact sums."""

import itertools
import math

import numpy as np
import pytest
import stim
from scipy import stats
from support import KINDS, assert_binomial, assert_same_rate, circuit_of, failures, sample

from benchmarks.herald_circuits import Erasures, memory
from benchmarks.known_rates import erased_repetition, erased_repetition_rate
from libmatching import Decoder, Sampler, budget, estimate, footprint

BIASED = ",".join(["0.001"] * 2 + ["0.1"] + ["0.001"] * 8 + ["0.1", "0.001", "0.001", "0.1"])
CHANNELS = [
    "HERALDED_ERASE(0.3) 0 1; DETECTOR rec[-1]; DETECTOR rec[-2]",
    "HERALDED_ERASE(1) 0; DETECTOR rec[-1]",
    "HERALDED_ERASE(0.2) 0 0 1; MPAD(0.1) 0; DETECTOR rec[-1] rec[-2] rec[-3] rec[-4]",
    "HERALDED_ERASE(0.4) 0 1",
    "HERALDED_PAULI_CHANNEL_1[a #0](0.05, 0.6, 0, 0.2) 1; DETECTOR rec[-1]; X_ERROR[b #1](0.1) 0",
    "PAULI_CHANNEL_1(0.3, 0.25, 0) 0 1",
    "PAULI_CHANNEL_1(0.5, 0.5, 0) 0; DEPOLARIZE1(0.9) 1",
    f"PAULI_CHANNEL_2({BIASED}) 0 1".replace("0.001", "0.01"),
    f"PAULI_CHANNEL_2({BIASED}) 0 1 1 0",
    "PAULI_CHANNEL_2(0.2,0,0,0.3,0,0,0,0,0,0,0,0,0,0,0.1) 0 1; DEPOLARIZE2(0.02) 0 1",
    "E(0.3) X0; ELSE_CORRELATED_ERROR(0.5) X0 Z1; ELSE_CORRELATED_ERROR(0.4) Z5;ELSE_CORRELATED_ERROR(1) Y1; E(0.1) X1",
    "REPEAT 3 {; E(0.1) X0; ELSE_CORRELATED_ERROR(0.2) X0; HERALDED_ERASE(0.1) 1; DETECTOR rec[-1]; }",
]
# Each qubit is half of a Bell pair, so that every Pauli on it shows. In the second, its Z does not.
READINGS = [
    "H 0 1; CX 0 2 1 3; {}; CX 0 2 1 3; H 0 1; M 0 1 2 3; DETECTOR rec[-1]; DETECTOR rec[-2]; DETECTOR rec[-3];"
    "OBSERVABLE_INCLUDE(0) rec[-4]",
    "{}; M 0 1; DETECTOR rec[-1] rec[-2]; OBSERVABLE_INCLUDE(0) rec[-1]",
]


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("channel", CHANNELS)
def test_every_shot_is_as_likely_as_in_stim(channel, reading):
    circuit = circuit_of(reading.format(channel))
    sampler = Sampler(circuit, seed=1)
    assert sampler.sampler == "libmatching"
    shots = [np.hstack(each) for each in (sampler.sample(200_000), sample(circuit, 200_000))]
    counts = np.array(
        [np.bincount(each @ 2 ** np.arange(each.shape[1]), minlength=2 ** each.shape[1]) for each in shots]
    )
    assert stats.chi2_contingency(counts[:, counts.sum(axis=0) > 0])[1] > 1e-5
    decoder = Decoder(circuit)
    ours = estimate(circuit, shots=100_000, seed=1)
    assert_same_rate(
        ours.errors, ours.shots, failures(decoder.decode_batch(shots[1][:, :-1]), shots[1][:, -1:]), 200_000
    )


def test_pairs_of_detectors_in_a_memory():
    text = str(Erasures(memory(3, 0.01, rounds=2), 0.05, shared=True, noise=0.02).circuit)
    circuit = stim.Circuit(text.replace("DEPOLARIZE2(0.01)", f"PAULI_CHANNEL_2({BIASED.replace('0.1', '0.02')})"))
    ours, stims = (
        np.hstack(each).astype(np.float32) for each in (Sampler(circuit, 1).sample(300_000), sample(circuit, 300_000))
    )
    ours, stims = ours.T @ ours, stims.T @ stims
    scores = ((ours - stims) / np.sqrt(ours + stims))[np.triu_indices(len(ours))]
    assert np.abs(scores).max() < 5 and 0.7 < scores.std() < 1.2


def test_a_shot_in_pieces_and_any_number_of_threads():
    circuit = circuit_of(READINGS[1].format(CHANNELS[0]))
    sampler = Sampler(circuit, seed=1)
    assert_binomial(sum(next(sampler.stream())[0][0] for _ in range(3000)), 3000, 0.3)
    assert np.array_equal(Sampler(circuit, 1).sample(9000)[0], Sampler(circuit, 1).sample(9000, threads=2)[0])


def test_a_loop_stays_rolled_up_if_its_channel_has_independent_errors():
    def repeated(channel):
        return circuit_of(f"REPEAT 10000000 {{; {channel}; MR 0 1; DETECTOR rec[-1]; }}")

    assert Sampler(repeated(f"PAULI_CHANNEL_2({','.join(['1e-4'] * 14)},0.01) 0 1")).sampler == "libmatching"
    assert Sampler(repeated("HERALDED_ERASE(0.1) 1")).sampler == "stim"


@pytest.mark.parametrize(
    ("kind", "distance", "erasure", "flip"),
    [(kind, *case) for kind in KINDS[:2] for case in [(7, 0.01, 0), (7, 0.01, 1e-5), (15, 0.12, 0), (9, 0.6, 0.01)]]
    + [(kind, 5, 0.1, 1e-3) for kind in KINDS[2:]],
)
def test_a_repetition_code_against_its_exact_sum(kind, distance, erasure, flip):
    result = estimate(erased_repetition(distance, erasure, flip), decoder=kind, precision=0.05, splitting=True, seed=1)
    low, high = result.interval(0.9999)
    assert low < erased_repetition_rate(distance, erasure, flip) < high and high < 1.7 * low


def test_intervals_cover_the_exact_sum():
    circuit, truth = erased_repetition(7, 0.01, 1e-4), erased_repetition_rate(7, 0.01, 1e-4)
    intervals = [
        estimate(circuit, precision=0.1, splitting=True, seed=seed, threads=1).interval() for seed in range(40)
    ]
    assert sum(low < truth < high for low, high in intervals) >= 34


@pytest.mark.parametrize("options", [{}, {"shared": True, "noise": 0.002}])
@pytest.mark.parametrize("kind", KINDS[:2])
def test_splitting_against_stims_shots(kind, options):
    circuit = Erasures(memory(3, 0.0005), 0.005, **options).circuit
    shots, actual = sample(circuit, 1_000_000, bit_packed=True)
    direct = Decoder(circuit, kind).count_mistakes(shots, actual, bit_packed_shots=True)
    split = estimate(circuit, decoder=kind, precision=0.04, splitting=True, seed=1)
    assert direct.errors > 400 and not split.caveats
    assert abs(math.log(split.logical_error_rate / direct.logical_error_rate)) < 4 * math.hypot(
        0.04, direct.relative_error
    )


def test_a_cut_and_post_selected_heralds():
    circuit, truth = erased_repetition(7, 0.02, 1e-3), erased_repetition_rate(7, 0.02, 1e-3, least_gap=2)
    # A flip weighs 30 dB, so this keeps the shots with a margin of two.
    low, high = estimate(circuit, cut=45, precision=0.05, splitting=True, seed=1).interval(0.9999)
    assert low < truth < high
    result = estimate(circuit, postselect=range(7), precision=0.05, splitting=True, seed=1)
    low, high = result.interval(0.9999)
    assert low < erased_repetition_rate(7, 0, 1e-3) < high and result.share_kept == pytest.approx(0.98**7)
    with pytest.raises(ValueError, match="does not take post-selected detectors that both a channel"):
        estimate(circuit, postselect=[8], precision=0.1, splitting=True)


@pytest.mark.parametrize(("erasure", "flip"), [(0.01, 1e-4), (0.3, 0.02)])
def test_a_budget_separates_erasure_from_flips(erasure, flip):
    result = budget(erased_repetition(7, erasure, flip), precision=0.03, seed=1)
    for gate, step in ("HERALDED_ERASE", (1.0001, 1)), ("X_ERROR", (1, 1.0001)):
        rates = [erased_repetition_rate(7, erasure * a, flip * b) for a, b in (step, (1, 1))]
        slope, error = result.slopes[gate]
        assert abs(slope - math.log(rates[0] / rates[1]) / 1e-4) < 4 * error < 0.6
    assert not result.caveats


def test_a_budgets_failures_name_the_erased_qubits():
    faults = [each[0] for each in budget(erased_repetition(3, 0.01, 1e-9), seed=1).failures[0].errors]
    assert [(each.gate, each.qubits, each.probability) for each in sorted(faults, key=lambda each: each.qubits)] == [
        ("HERALDED_ERASE", (qubit,), 0.0025) for qubit in range(3)
    ]
    assert all((each.pauli[0] in "XY") == (len(each.symptom.split()) > 1) for each in faults)


@pytest.mark.parametrize(
    "noise",
    [
        lambda a, b: (
            f"E[a]({0.3 * a}) Z1; ELSE_CORRELATED_ERROR[b]({0.2 * b}) X0 X1; ELSE_CORRELATED_ERROR[a]({0.1 * a}) X0"
        ),
        lambda a, b: f"PAULI_CHANNEL_1[a]({0.2 * a},0,{0.3 * a}) 0; X_ERROR[b]({0.1 * b}) 0",
        lambda a, b: f"PAULI_CHANNEL_2[a]({','.join([str(0.015 * a)] * 14)},{0.1 * a}) 0 1; X_ERROR[b]({0.1 * b}) 0",
    ],
)
def test_slopes_of_channels_are_exact_derivatives(noise):
    def rate(a, b):
        """That qubit 0 is flipped."""
        chance, reached, in_chain = 0, 1, 0
        for each in circuit_of(noise(a, b)):
            own = each.gate_args_copy()
            if each.name.startswith("E"):
                in_chain, reached = in_chain + reached * own[0] * ("X0" in str(each)), reached * (1 - own[0])
            else:
                flip = sum(own[3:11] if len(own) > 3 else own[:2])
                chance += flip - 2 * chance * flip
        return chance + in_chain

    result = budget(circuit_of(noise(1, 1) + "; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"), "tag", precision=0.01, seed=1)
    assert result.estimate.logical_error_rate == pytest.approx(rate(1, 1), rel=0.04) and not result.caveats
    for key, step in zip("ab", itertools.permutations([1.0001, 1]), strict=True):
        slope, error = result.slopes[key]
        assert abs(slope - math.log(rate(*step) / rate(1, 1)) / 1e-4) < 4 * error + 1e-3 < 0.1


def test_a_footprint():
    result = footprint(lambda distance: erased_repetition(distance, 0.02, 1e-5), 1e-12, seed=1)
    assert result.distance == next(d for d in range(3, 30, 2) if erased_repetition_rate(d, 0.02, 1e-5) < 1e-12)

"""Transversal gates: each observable is decoded on its own region."""

import functools
import pickle
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest
import sinter
import stim
from support import KINDS, PACKED, assert_same_rate, circuit_of, failures, pymatching, sample, surface_circuit
from transversal_circuits import Experiment, rotated_cnots

import libmatching
from libmatching import Decoder, Matching


@functools.cache
def experiment(distance=5, p=0.006, **options):
    return Experiment(distance, p, **options)


def one_graph(circuit, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Matching(circuit, **options)


def weights_in_region(model, region, shots):
    """By PyMatching, on the parts of errors in the region that the circuit's maker knows."""
    part = stim.DetectorErrorModel(f"detector D{model.num_detectors - 1}")
    for error in model.flattened():
        inside = [t for t in error.targets_copy() if t.is_relative_detector_id() and t.val in region]
        if error.type == "error" and inside:
            assert len(inside) <= 2
            part.append("error", error.args_copy(), inside)
    mask = np.isin(np.arange(model.num_detectors), list(region))
    return pymatching().Matching(part).decode_batch(shots & mask, return_weights=True)[1]


@pytest.mark.parametrize(("basis", "line"), [("Z", 0), ("X", 2), ("Z", 4), ("X", 1)])
def test_each_region_is_matched_exactly(basis, line):
    made = experiment(basis=basis, line=line, depolarise=False)
    shots, actual = sample(made.circuit, 300)
    predictions, weights = Decoder(made.circuit).decode_batch(shots, return_weights=True)
    model = made.circuit.detector_error_model()
    np.testing.assert_allclose(weights, sum(weights_in_region(model, each, shots) for each in made.regions), rtol=1e-4)
    assert failures(predictions, actual) < failures(one_graph(made.circuit).decode_batch(shots), actual) / 2


@pytest.mark.parametrize("distance", [3, 5])
@pytest.mark.parametrize("frame", ["pre", "post"])
@pytest.mark.parametrize("basis", "XZ")
def test_fewer_errors_than_half_the_distance_never_fail(distance, frame, basis):
    circuit = experiment(distance, 1e-6, basis=basis, frame=frame, line=1, depolarise=False).circuit
    sampler = circuit.detector_error_model().compile_sampler()
    count = circuit.detector_error_model().num_errors
    shots, actual, _ = sampler.sample(count, recorded_errors_to_replay=np.eye(count, dtype=bool))
    if distance == 5:  # All pairs would take too long, so these are of errors that are close in the model's order.
        shots, actual = (np.vstack([rows ^ np.roll(rows, by, 0) for by in range(1, 30)]) for rows in (shots, actual))
    assert failures(Decoder(circuit).decode_batch(shots), actual) == 0
    assert distance == 3 or failures(one_graph(circuit).decode_batch(shots), actual) > 0


def test_the_better_decoders_are_better():
    circuit = experiment(p=0.012).circuit
    shots, actual = sample(circuit, 1500)
    plain, correlated, ensemble = (
        failures(Decoder(circuit, kind).decode_batch(shots), actual) for kind in ("matching", "correlated", "ensemble")
    )
    assert ensemble < correlated < 0.7 * plain
    assert failures(Decoder(circuit, "belief").decode_batch(shots[:150]), actual[:150]) < plain / 10


@pytest.mark.parametrize("kind", KINDS)
def test_an_answer_depends_on_the_shot_alone(kind):
    circuit = experiment().circuit
    shots, _ = sample(circuit, 12 if kind == "belief" else 200)
    decoder = Decoder(circuit, kind)
    predictions, weights, gaps = decoder.decode_batch(shots, return_weights=True, return_gaps=True, threads=2)
    assert (gaps >= 0).all()
    packed = pickle.loads(pickle.dumps(decoder)).decode_batch(np.packbits(shots, axis=1, bitorder="little"), **PACKED)
    np.testing.assert_array_equal(np.unpackbits(packed, axis=1, count=3, bitorder="little"), predictions)
    for shot, *expected in zip(shots[:20], predictions, weights, gaps, strict=False):
        np.testing.assert_array_equal(decoder.decode(shot), expected[0])
        for found, wanted in zip(decoder.decode(shot, return_weight=True, return_gap=True), expected, strict=True):
            np.testing.assert_allclose(found, wanted, atol=1e-6)


def test_gaps_tell_which_observable_is_wrong():
    circuit = experiment(p=0.012).circuit
    shots, actual = sample(circuit, 3000)
    predictions, gaps = Decoder(circuit).decode_batch(shots, return_gaps=True)
    for wrong, own in zip((predictions != actual).T, gaps.T, strict=True):
        assert wrong.sum() > 10
        assert np.median(own[wrong]) < np.median(own) / 3


def test_estimates_agree_with_stims_shots():
    circuit = experiment().circuit
    shots, actual = sample(circuit, 300_000)  # About 430 fail.
    count = failures(Decoder(circuit).decode_batch(shots), actual)
    direct = libmatching.estimate(circuit, shots=300_000, seed=1)
    assert_same_rate(count, len(shots), direct.errors, direct.shots)
    split = libmatching.estimate(circuit, precision=0.1, splitting=True, seed=1)
    assert split.logical_error_rate == pytest.approx(count / len(shots), rel=0.4)
    assert not split.caveats


@pytest.mark.parametrize("frame", ["pre", "post"])
@pytest.mark.parametrize("distance", [3, 5])
def test_the_rate_falls_as_the_distance_allows(distance, frame):
    slopes = libmatching.budget(rotated_cnots(distance, 1e-7, frame), precision=0.2, seed=1).slopes
    assert sum(slope for slope, _ in slopes.values()) == pytest.approx((distance + 1) / 2, abs=0.05)


def test_sinter_and_the_command_line_have_it(tmp_path):
    circuit = experiment().circuit
    model = circuit.detector_error_model()
    shots, _ = sample(circuit, 300, bit_packed=True)
    expected = Decoder(model).decode_batch(shots, **PACKED)
    found = sinter.predict_observables_bit_packed(
        dem=model, dets_bit_packed=shots, decoder="libmatching", custom_decoders=libmatching.sinter_decoders()
    )
    np.testing.assert_array_equal(found, expected)
    model.to_file(tmp_path / "dem")
    shots.tofile(tmp_path / "in")
    files = [f"--{name}={tmp_path / name}" for name in ("dem", "in", "out")]
    subprocess.run(
        [sys.executable, "-m", "libmatching", "predict", *files, "--in_format=b8", "--out_format=b8"], check=True
    )
    assert (tmp_path / "out").read_bytes() == expected.tobytes()


def test_heralds_help_in_regions():
    circuit = experiment(p=0.003, erasure=0.04).circuit
    shots, actual = sample(circuit, 1000)
    blind = stim.Circuit(
        re.sub(
            r"HERALDED_ERASE\(0.04\)(.*)",
            lambda each: f"DEPOLARIZE1(0.03){each[1]}\nMPAD" + " 0" * each[1].count(" "),
            str(circuit),
        )
    )
    blind_shots, blind_actual = sample(blind, 1000)
    for kind in "matching", "correlated":
        without = failures(Decoder(blind, kind).decode_batch(blind_shots), blind_actual)
        assert failures(Decoder(circuit, kind).decode_batch(shots), actual) < without / 5


@pytest.mark.parametrize("kind", KINDS[:2])
def test_post_selection(kind):
    circuit = experiment().circuit
    shots, actual = sample(circuit, 20_000)
    postselect = list(range(200, 240))
    kept = ~shots[:, postselect].any(axis=1)
    decoder = Decoder(circuit, kind, postselect=postselect)
    by_hand = failures(Decoder(circuit, kind).decode_batch(shots[kept]), actual[kept])
    assert failures(decoder.decode_batch(shots[kept]), actual[kept]) <= 1.1 * by_hand + 2
    cleared = shots[:200].copy()
    cleared[:, postselect] = 0
    np.testing.assert_array_equal(decoder.decode_batch(shots[:200]), decoder.decode_batch(cleared))


def test_an_observable_may_be_multiplied_by_any_detectors():
    made = experiment()
    outside = sorted(set(range(made.circuit.num_detectors)) - made.regions[0])[100:400:7]
    model = stim.DetectorErrorModel()
    for error in made.circuit.detector_error_model().flattened():
        is_odd = sum(t.is_relative_detector_id() and t.val in outside for t in error.targets_copy()) % 2
        model.append(
            error.type, error.args_copy(), error.targets_copy() + [stim.target_logical_observable_id(0)] * is_odd
        )
    shots, _ = sample(made.circuit, 500)
    expected = Decoder(made.circuit.detector_error_model()).decode_batch(shots)
    expected[:, 0] ^= (shots[:, outside].sum(axis=1) % 2).astype(np.uint8)
    assert failures(Decoder(model).decode_batch(shots), expected) <= 2  # Ties may fall the other way.


def test_a_shot_that_no_errors_cause_is_named():
    circuit = experiment().circuit + stim.Circuit("DETECTOR")
    shots, _ = sample(circuit, 50)
    shots[[30, 40], -1] = 1
    with pytest.raises(libmatching.NoSolutionError, match="shot 30"):
        Decoder(circuit).decode_batch(shots)


def test_matching_keeps_its_graph_and_points_to_decoder():
    circuit = experiment().circuit
    for source in circuit, circuit.detector_error_model():
        with pytest.warns(UserWarning, match="a Decoder") as caught:
            Matching(source)
        assert len(caught) == 1


def test_matching_warns_of_a_small_code_too_where_any_error_has_some_decomposition():
    with pytest.warns(UserWarning, match="^many errors .* a Decoder") as caught:
        Matching(surface_circuit(3, 0.001, task="color_code:memory_xyz"))
    assert len(caught) == 1


def test_per_shot_weights_use_the_one_graph_and_warn():
    circuit = experiment().circuit
    shots, _ = sample(circuit, 50)
    matching = one_graph(circuit)
    erasures = np.random.default_rng(1).random((50, matching.num_edges)) < 0.01
    with pytest.warns(UserWarning, match="distance may be lost"):
        found = Decoder(circuit).decode_batch(shots, erasures=erasures, return_weights=True)
    np.testing.assert_allclose(found[1], matching.decode_batch(shots, erasures=erasures, return_weights=True)[1])


def test_a_last_measurement_with_no_noise_is_in_the_region():
    noisy_round = "X_ERROR(0.01) 0 1 2 3 4 5; MPP(0.01) Z0*Z1 Z1*Z2 Z3*Z4 Z4*Z5"
    records = ["4", "3", "2", "1"], ["4 8", "3 7", "2 6 8", "1 5 7"], ["6 5 10", "5 4 9", "3 2 8", "2 1 7"]
    first, second, last = (
        "; ".join("DETECTOR " + " ".join(f"rec[-{k}]" for k in each.split()) for each in row) for row in records
    )
    circuit = circuit_of(
        f"{noisy_round}; {first}; CX 0 3 1 4 2 5; {noisy_round}; {second}; M 0 1 2 3 4 5; {last};"
        "OBSERVABLE_INCLUDE(0) rec[-6]; OBSERVABLE_INCLUDE(1) rec[-3]"
    )
    dem = circuit.detector_error_model()
    shots, actual, errors = dem.compile_sampler(seed=1).sample(20_000, return_errors=True)
    single = errors.sum(axis=1) == 1
    assert failures(Decoder(circuit).decode_batch(shots[single]), actual[single]) == 0


@pytest.mark.parametrize("kind", KINDS[1:])
def test_every_kind_warns_of_a_small_colour_code(kind):
    with pytest.warns(UserWarning, match="single error.* distance may be lost") as caught:
        Decoder(surface_circuit(3, 0.001, task="color_code:memory_xyz"), kind)
    assert len(caught) == 1


@pytest.mark.parametrize("distance", [7, 9])
def test_a_colour_code_does_no_harm_to_the_other_observables(distance):
    gates = experiment().circuit
    colour = surface_circuit(distance, 0.001, task="color_code:memory_xyz")
    both = stim.Circuit(str(colour).replace("OBSERVABLE_INCLUDE(0)", "OBSERVABLE_INCLUDE(3)")) + gates
    shots, _ = sample(both, 300)
    with pytest.warns(UserWarning, match="distance may be lost") as caught:
        predictions = Decoder(both).decode_batch(shots)
    assert len(caught) == 1
    assert failures(predictions[:, :3], Decoder(gates).decode_batch(shots[:, colour.num_detectors :])) <= 1


@pytest.mark.parametrize("task", ["surface_code:rotated_memory_x", "surface_code:unrotated_memory_z"])
@pytest.mark.parametrize("distance", [2, 3, 5])
def test_a_memory_keeps_its_one_graph(task, distance):
    circuit = surface_circuit(distance, 0.005, task=task)
    shots, _ = sample(circuit, 200)
    for source in circuit, circuit.detector_error_model():
        weights = [
            d.decode_batch(shots, return_weights=True)[1] for d in (Decoder(source), Matching(source, decompose=True))
        ]
        np.testing.assert_array_equal(*weights)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_shot_of_a_damaged_model_has_a_prediction():
    """Errors are dropped, made likely, or given other targets. Many of these models still have regions."""
    errors = [
        each for each in experiment(3, layers=("CX 0 1, S 2",)).circuit.detector_error_model() if each.type == "error"
    ]
    with_regions = 0
    for seed in range(60):
        rng, model = np.random.default_rng(seed), stim.DetectorErrorModel()
        for error in errors:
            p, targets, roll = error.args_copy()[0], error.targets_copy(), rng.random() * 10 ** (seed % 3 + 1)
            if roll < 0.3:
                p = rng.choice([0, 0.5, 0.9, 1])
            elif roll < 0.6:
                targets = errors[rng.integers(len(errors))].targets_copy() + targets[1:]
            model.append("error", p, targets)
        shots = model.compile_sampler(seed=seed).sample(20)[0]
        decoder = Decoder(model, KINDS[seed % 4])
        with_regions += decoder._core.uses_regions
        predictions, _ = decoder.decode_batch(shots, return_weights=True)
        np.testing.assert_array_equal(decoder.decode_batch(shots), predictions)
        np.testing.assert_array_equal([decoder.decode(shot) for shot in shots], predictions)
    assert with_regions > 10

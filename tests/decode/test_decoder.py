"""One `Decoder` for every kind, and the `ErrorModel` that it can be made from."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from support import KINDS, PACKED, H, assert_same_rate, circuit_of, decoder_of, failures, model, sample, surface_circuit

import libmatching
from libmatching import Decoder, ErrorModel, Matching, NoSolutionError, Sampler, StreamDecoder, estimate, threshold

CIRCUIT = surface_circuit(3, 0.01)
SHOTS, ACTUAL = sample(CIRCUIT, 300)
ALL = {"return_weights": True, "return_gaps": True}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_what_its_older_class_does_in_batches_and_single_shots(kind):
    decoder = Decoder(CIRCUIT, kind)
    expected = decoder_of(kind, CIRCUIT)(SHOTS, **ALL)
    for each in decoder, pickle.loads(pickle.dumps(decoder)):
        np.testing.assert_equal(each.decode_batch(SHOTS, threads=2, **ALL), expected)
        assert (each.kind, each.num_detectors, each.num_observables) == (kind, 24, 1)
    for shot, prediction, weight, gap in zip(SHOTS, *expected, strict=True):
        assert decoder.decode(shot) == decoder.decode(shot.tolist()) == prediction
        found = decoder.decode(shot, return_weight=True, return_gap=True, max_gap=3)
        assert found == (prediction, pytest.approx(weight), pytest.approx(np.minimum(gap, 3)))
    packed = decoder.decode_batch(np.packbits(SHOTS, axis=1, bitorder="little"), **PACKED)
    np.testing.assert_equal(packed, expected[0])


@pytest.mark.parametrize("kind", KINDS)
def test_per_shot_weights_are_for_the_kinds_that_match_on_the_models_edges(kind):
    decoder = Decoder(model("error(0.1) D0 L0; error(0.1) D0 D1; error(0.1) D1"), kind)
    for weights in {"edge_reweights": [[0, -1, 9]]}, {"edge_weights": [9, 1, 1]}, {"erasures": [0, 1, 1]}:
        if kind in ("matching", "correlated"):
            assert decoder.decode([1, 0], **weights) == 0
            assert decoder.decode_batch([[1, 0]], **{name: [value] for name, value in weights.items()}) == 0
        else:
            with pytest.raises(ValueError, match="only the decoders named matching and correlated"):
                decoder.decode([1, 0], **weights)


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"kind": "best"}, ValueError, "unknown decoder 'best'"),
        ({"kind": True}, TypeError, "decoder's name"),
        ({"members": 4}, ValueError, "members is for the decoder named ensemble, not matching"),
        ({"kind": "ensemble", "max_iterations": 4}, ValueError, "named belief"),
        ({"kind": "belief", "num_neighbours": 4}, ValueError, "cannot be combined"),
        ({"enable_correlations": True}, TypeError, "name the kind instead"),
        ({"model": H}, TypeError, "ErrorModel"),
    ],
)
def test_bad_choices_are_refused(options, error, text):
    with pytest.raises(error, match=text):
        Decoder(**{"model": CIRCUIT, **options})


def test_a_decoder_brings_its_settings_prior_and_postselection_to_estimates_and_sweeps(tmp_path):
    prior = surface_circuit(3, 0.002)
    decoder = Decoder(prior, "ensemble", members=3, postselect=[5])
    options = {"shots": 5000, "seed": 1}
    expected = estimate(CIRCUIT, decoder="ensemble", members=3, prior=prior, postselect=[5], **options)
    result = estimate(CIRCUIT, decoder=decoder, **options)
    assert (result.errors, result.discards) == (expected.errors, expected.discards)
    sweep = {"circuits": {(3, 0.01): CIRCUIT}, "threads": 1, "out": tmp_path / "out.csv", **options}
    (point,) = threshold(decoder=decoder, **sweep).points
    assert_same_rate(point.discards, 5000, result.discards, 5000)
    with pytest.raises(ValueError, match="another sweep"):
        threshold(decoder=Decoder(CIRCUIT, "ensemble", members=3, postselect=[5]), **sweep)
    for extra in {"prior": prior}, {"members": 3}:
        with pytest.raises(ValueError, match="brings its own"):
            estimate(CIRCUIT, decoder=decoder, **options, **extra)
    with pytest.raises(ValueError, match="the prior has 24 detectors"):
        estimate(surface_circuit(5, 0.01), decoder=decoder, **options)


def matrices_of(circuit):
    errors = [each for each in circuit.detector_error_model().flattened() if each.type == "error"]
    rows = np.zeros((circuit.num_detectors + 1, len(errors)), dtype=np.uint8)
    for column, error in enumerate(errors):
        for target in error.targets_copy():
            rows[target.val if target.is_relative_detector_id() else -1, column] = 1
    return rows[:-1], rows[-1:], [each.args_copy()[0] for each in errors]


def test_a_check_matrix_with_hyperedges_gets_correlated_matching():
    circuit = surface_circuit(5, 0.006)
    checks, observables, probabilities = matrices_of(circuit)
    assert checks.sum(axis=0).max() == 4
    own, (shots, actual) = ErrorModel.from_matrices(checks, observables, probabilities), sample(circuit, 10_000)
    ours, plain, stims = (
        failures(Decoder(*each).decode_batch(shots), actual)
        for each in [(own, "correlated"), (own,), (circuit, "correlated")]
    )
    assert ours < 0.8 * plain and ours < 1.05 * stims
    assert_same_rate(estimate(own, shots=10_000, seed=1, decoder="correlated").errors, 10_000, ours, 10_000)
    assert stim.DetectorErrorModel(str(own)).num_errors == len(probabilities)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_with_no_observables_the_prediction_is_a_set_of_columns_that_gives_the_syndrome(kind):
    checks, _, probabilities = matrices_of(CIRCUIT)
    errors = Decoder(ErrorModel.from_matrices(checks, None, probabilities), kind).decode_batch(SHOTS)
    np.testing.assert_equal(errors @ checks.T % 2, SHOTS)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((H, [[1, 0]], 0.1), "columns"),
        ((H, None, [0.1, 0.1]), "3 columns"),
        ((H, None, 1.5), "not from 0 to 1"),
        ((2 * H, None, 0.1), "not 0 or 1"),
    ],
)
def test_bad_matrices_are_refused(arguments, text):
    with pytest.raises(ValueError, match=text):
        ErrorModel.from_matrices(*arguments)


def test_every_form_of_model_is_taken_everywhere(tmp_path):
    dem = CIRCUIT.detector_error_model(decompose_errors=True)
    CIRCUIT.to_file(circuit_path := tmp_path / "a.stim")
    dem.to_file(model_path := tmp_path / "a.dem")
    expected = Matching(CIRCUIT).decode_batch(SHOTS, return_weights=True)[1]
    for source in (
        circuit_path,
        str(model_path),
        ErrorModel(model_path),
        pickle.loads(pickle.dumps(ErrorModel(CIRCUIT))),
    ):
        for decoder in Decoder(source), Matching(source):
            np.testing.assert_allclose(decoder.decode_batch(SHOTS, return_weights=True)[1], expected)
            assert decoder.num_observables == 1
        assert StreamDecoder(source, "correlated").num_detectors == Sampler(source).sample(1)[0].size == 24
        assert estimate(source, prior=source, shots=100).shots == 100
        assert threshold(circuits={(3, 0.01): source}, shots=100, threads=1).points[0].shots == 100
    assert (
        Matching.from_detector_error_model(model_path).num_edges == Matching.from_stim_circuit(circuit_path).num_edges
    )
    assert Sampler(ErrorModel(circuit_of("HERALDED_ERASE(0.1) 0; DETECTOR rec[-1]"))).sampler == "libmatching"


def test_a_shot_with_no_correction_has_an_error_of_its_own():
    dem = model("error(0.1) D0 D1 L0")
    calls = [lambda kind=kind: Decoder(dem, kind).decode([1, 0]) for kind in KINDS]
    calls += [
        lambda: Matching(dem).decode_batch([[1, 0]]),
        lambda: (s := StreamDecoder(dem), s.push([1, 0]), s.finish()),
    ]
    for call in calls:
        with pytest.raises(NoSolutionError, match="No perfect matching") as caught:
            call()
        assert isinstance(pickle.loads(pickle.dumps(caught.value)), ValueError)


def test_each_object_says_what_it_is():
    shape = "24 detectors and 1 observable>"
    assert repr(Decoder(CIRCUIT, "ensemble", members=8)) == f"<libmatching.Decoder (ensemble, members=8) with {shape}"
    for each in ErrorModel(CIRCUIT), Sampler(CIRCUIT), StreamDecoder(CIRCUIT), libmatching.BeliefMatching(CIRCUIT):
        assert repr(each).startswith(f"<libmatching.{type(each).__name__}") and repr(each).endswith(shape)


def test_stored_decoders_and_models_still_open():
    """One file has a `Decoder` and an `ErrorModel` of CIRCUIT, and one what 0.2 gave sinter. Never rewrite them."""
    folder = Path(__file__).parents[1] / "stored"
    decoder, stored_model = pickle.loads((folder / "decoder_and_model_0.3.pickle").read_bytes())
    expected = Decoder(CIRCUIT, "correlated").decode_batch(SHOTS)
    for each in decoder, Decoder(stored_model, "correlated"):
        np.testing.assert_equal(each.decode_batch(SHOTS), expected)
    decoders, samplers = pickle.loads((folder / "sinter_0.2.pickle").read_bytes())
    compiled = decoders["libmatching-correlated"].compile_decoder_for_dem(
        dem=stim.DetectorErrorModel(str(stored_model))
    )
    packed = np.packbits(SHOTS, axis=1, bitorder="little")
    np.testing.assert_equal(compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed), expected)
    assert (
        samplers["libmatching-belief"].compiled_sampler_for_task(sinter.Task(circuit=CIRCUIT)).sample(9).custom_counts
    )

"""Hyperedges and gauge detectors."""

import numpy as np
import pytest
import stim
from support import decoders, failures, model, pymatching, sample, surface_circuit

import libmatching
from libmatching import Decoder, ErrorModel, Matching, codes


@pytest.mark.parametrize("distance", [3, 5])
def test_our_splitting_is_as_good_as_stims(distance):
    circuit = surface_circuit(distance, 0.005)
    shots, actual = sample(circuit, 20_000)
    stims = Matching(circuit, enable_correlations=True)
    for ours in (
        Matching(circuit.detector_error_model(), enable_correlations=True, decompose=True),
        Matching.from_stim_circuit(circuit, enable_correlations=True, decompose_errors=False),
    ):
        assert {frozenset(edge[:2]) for edge in ours.edges()} == {frozenset(edge[:2]) for edge in stims.edges()}
        for on in False, True:
            wrong = [failures(each.decode_batch(shots, enable_correlations=on), actual) for each in (ours, stims)]
            assert wrong[0] <= 1.03 * wrong[1]
        assert np.isfinite(ours.decode_batch(shots[:20], return_gaps=True)[1]).all()


@pytest.mark.parametrize(
    ("task", "distance"), [("rotated_memory_x", 5), ("unrotated_memory_z", 3), ("unrotated_memory_z", 5)]
)
def test_no_stabiliser_is_taken_for_a_herald_where_measurements_are_perfect(task, distance):
    """A stabiliser's errors are then equally likely and add up to nothing, as a herald's do."""
    circuit = stim.Circuit.generated(
        f"surface_code:{task}", distance=distance, rounds=3, before_round_data_depolarization=0.05
    )
    shots, _ = sample(circuit, 500)
    peer = pymatching().Matching(circuit.detector_error_model(decompose_errors=True))
    weights = Decoder(circuit.detector_error_model()).decode_batch(shots, return_weights=True)[1]
    np.testing.assert_allclose(weights, peer.decode_batch(shots, return_weights=True)[1], rtol=1e-6)


def depolarised_planar_code(distance, p):
    """Its two check matrices; the one with a column for each X, Z and Y; and some shots of that."""
    line, eye = codes.repetition_code(distance).checks.toarray(), np.eye
    x = np.hstack([np.kron(line, eye(distance)), np.kron(eye(distance - 1), line.T)]).astype(np.uint8)
    z = np.hstack([np.kron(eye(distance), line), np.kron(line.T, eye(distance - 1))]).astype(np.uint8)
    checks = np.block([[x, 0 * x, x], [0 * z, z, z]])
    return x, z, checks, (np.random.default_rng(1).random((3000, checks.shape[1])) < p) @ checks.T % 2


@pytest.mark.filterwarnings("ignore:.*cannot be split")
@pytest.mark.parametrize("kind", ["matching", "correlated", "belief", "ensemble"])
@pytest.mark.parametrize("distance", [3, 5])
def test_predicted_errors_give_the_syndrome_in_a_small_code_full_of_ties(distance, kind):
    _, _, checks, shots = depolarised_planar_code(distance, 0.03)
    errors = Decoder(ErrorModel.from_matrices(checks, None, 0.03), kind).decode_batch(shots)
    np.testing.assert_equal(errors @ checks.T % 2, shots)


@pytest.mark.parametrize("distance", [3, 5])
def test_a_matrix_of_depolarising_noise_decomposes_into_its_two_bases(distance):
    p = 0.02
    x, z, checks, shots = depolarised_planar_code(distance, p)
    weights = Decoder(ErrorModel.from_matrices(checks, checks[:0], p)).decode_batch(shots, return_weights=True)[1]
    either = 2 * p * (1 - p)
    peer = pymatching().Matching(np.block([[x, 0 * x], [0 * z, z]]), weights=np.log((1 - either) / either))
    np.testing.assert_allclose(weights, peer.decode_batch(shots, return_weights=True)[1], rtol=1e-6)


def test_a_decomposition_keeps_the_observables_and_takes_the_likeliest_edges():
    known = "error(0.1) D0 D1 L0; error(0.1) D2 D3; error(0.01) D0 D2; error(0.01) D1 D3;"
    known += "error(0.02) D0 D3; error(0.02) D1 D2"
    for hyperedge, used in ("D0 D1 D2 D3 L0", [(0, 1), (2, 3)]), ("D3 D2 D1 D0", [(0, 3), (1, 2)]):
        before, after = Matching(model(known)), Matching(model(f"{known}; error(0.05) {hyperedge}"), decompose=True)
        assert [old[:2] for old, new in zip(before.edges(), after.edges(), strict=True) if old != new] == used


def test_what_cannot_be_decomposed_is_counted_in_one_warning():
    dem = model("error(0.01) D0 L0; error(0.02) D0 D1; error(0.02) D1; error(0.001) D0 D1 D2")
    with pytest.warns(UserWarning, match="^1 error.* cannot be split") as caught:
        for decode in decoders(dem, decompose=True):
            assert decode([[1, 0, 0], [1, 1, 1]]).tolist() == [[1], [0]]
    assert len(caught) == 4  # One for each load of a `Matching`. The others find that no single error fails.


def test_a_huge_hyperedge_is_decomposed():
    dem = model("error(0.1) L0 " + " ".join(f"D{k}" for k in range(201)))
    with pytest.warns(UserWarning, match="cannot be split"):
        assert Matching(dem, decompose=True).decode(np.ones(201)).tolist() == [1]


def test_sinter_decoders_decompose_what_sinter_could_not():
    circuit = surface_circuit(3, 0.005)
    shots, actual = sample(circuit, 3000, bit_packed=True)
    for decoder in libmatching.sinter_decoders().values():
        compiled = decoder.compile_decoder_for_dem(dem=circuit.detector_error_model())
        assert failures(compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots), actual) < 100


GAUGE = stim.Circuit(
    "R 0 1 2\nH 0\nCX 0 1\nX_ERROR(0.1) 0 2\nM 0 1 2\nDETECTOR rec[-3]\nDETECTOR rec[-2]\nDETECTOR rec[-1]\n"
    "OBSERVABLE_INCLUDE(0) rec[-3] rec[-2]"
)


def test_gauge_detectors_load():
    shots, actual = sample(GAUGE, 200)
    assert actual.any()
    for decode in decoders(GAUGE, allow_gauge_detectors=True):
        assert failures(decode(shots), actual) == 0
    with pytest.warns(UserWarning, match="gauge detectors"):
        assert failures(Matching.from_stim_circuit(GAUGE).decode_batch(shots), actual) == 0
    with pytest.raises(ValueError, match="non-deterministic"):
        Matching(GAUGE, allow_gauge_detectors=False)

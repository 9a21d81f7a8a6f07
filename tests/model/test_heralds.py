import pickle

import numpy as np
import pytest
import stim
from support import circuit_of, failures, pymatching, sample, surface_circuit

from benchmarks.workloads import erased_planar_code, with_erasure
from libmatching import BeliefMatching, Decoder, EnsembleMatching, Matching, codes, threshold
from libmatching._model import _circuits

ON = {"enable_correlations": True}


@pytest.mark.parametrize("options", [{}, {"decompose_errors": False}])
def test_erasure_is_decoded_as_well_as_it_can_be(options):
    """Any correction within the erased qubits is a likeliest one."""
    circuit, checks = erased_planar_code(5, 0.35), codes.planar_code(5).checks.toarray()
    num_qubits = checks.shape[1]
    matching = Matching(circuit, **ON, **options)
    edge_checks = matching.to_check_matrix().toarray()
    for shot in sample(circuit, 200)[0]:
        erased = checks[:, shot[:num_qubits]].T.tolist()
        for edge in edge_checks.T[matching.decode_to_edge_indices(shot, **ON)]:
            # Undecomposed, a qubit at the boundary keeps an edge through its herald.
            assert edge[:num_qubits].any() or edge[num_qubits:].tolist() in erased


def test_erasure_in_a_circuit():
    circuit = with_erasure(surface_circuit(3, 0.002), 0.02)
    shots, actual = sample(circuit, 20_000)
    dem = circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    peer = failures(pymatching().Matching(dem, **ON).decode_batch(shots, **ON), actual)
    correlated = failures(Matching(circuit, **ON).decode_batch(shots, threads=2, **ON), actual)
    assert failures(EnsembleMatching(circuit).decode_batch(shots, threads=2), actual) < correlated < peer
    assert failures(BeliefMatching(circuit, 5).decode_batch(shots[:4000]), actual[:4000]) < 1.3 * peer / 5


def test_a_herald_counts_from_the_first_pass_with_no_surcharge():
    circuit = stim.Circuit(
        "HERALDED_PAULI_CHANNEL_1(0.02, 0.06, 0, 0) 0\nDETECTOR rec[-1]\nX_ERROR(0.001) 0\nX_ERROR(0.1) 1\nM 0 1\n"
        "DETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-2]\nX_ERROR(0.2) 2\nM 2\nDETECTOR rec[-1] rec[-2]"
    )
    matching = Matching(circuit, **ON)
    own = matching.get_boundary_edge_data(0)["weight"]
    flipped = 0.75 * 0.999 + 0.25 * 0.001
    prediction, weight = matching.decode([1, 1, 0], return_weight=True, **ON)
    assert (prediction.tolist(), weight) == ([1], pytest.approx(own + np.log((1 - flipped) / flipped)))


def test_plain_matching_warns_once_that_it_ignores_heralds():
    circuit = erased_planar_code(3, 0.2)
    shots, _ = sample(circuit, 10)
    for options in {}, ON:
        with pytest.warns(UserWarning, match="heralds.*enable_correlations=True") as caught:
            matching = Matching(circuit, **options)
            matching.decode_batch(shots)
            matching.decode(shots[0])
        assert [warning.filename for warning in caught] == [__file__]


def test_a_sweep_finds_the_threshold_of_erasure():
    circuits = {(d, p): erased_planar_code(d, p) for d in (5, 9) for p in (0.44, 0.48, 0.52, 0.56)}
    assert threshold(circuits=circuits, shots=8000, seed=1, **ON).threshold == pytest.approx(0.5, abs=0.02)
    with pytest.warns(UserWarning, match="herald.*enable_correlations") as caught:
        threshold(circuits={point: circuits[point] for point in [(5, 0.44), (9, 0.44)]}, shots=3000)
    assert sum(each.category is UserWarning for each in caught) == 1


def test_a_circuit_says_which_detectors_are_heralds():
    """A model shows them only by probabilities that are equal."""
    erased = erased_planar_code(5, 0.3)
    uneven = stim.Circuit(str(erased).replace("ERASE(0.3)", "PAULI_CHANNEL_1(0.07, 0.08, 0.075, 0.075)"))
    shots, actual = sample(uneven, 4000)
    whole = Decoder(uneven, "correlated", decompose_errors=False)
    assert failures(whole.decode_batch(shots), actual) < 1.2 * failures(
        Decoder(uneven, "correlated").decode_batch(shots), actual
    )
    assert np.array_equal(pickle.loads(pickle.dumps(whole)).decode_batch(shots), whole.decode_batch(shots))


@pytest.mark.parametrize(
    ("text", "heralds"),
    [
        ("X_ERROR(0.1) 0; M 0; MPAD 0; DETECTOR rec[-1] rec[-2]", []),
        ("REPEAT 2 {; HERALDED_ERASE(0.1) 0; MR(0.1) 0; DETECTOR rec[-1]; DETECTOR rec[-2]; }", [1, 3]),
        ("HERALDED_ERASE(0.1) 0; M 0; DETECTOR rec[-1] rec[-2]", None),
        ("E(0.1) X0 X1; M 0 1; DETECTOR rec[-1]", None),
    ],
)
def test_heralds_are_left_to_a_guess_where_a_circuit_is_in_doubt(text, heralds):
    assert _circuits.heralds_of(circuit_of(text)) == heralds

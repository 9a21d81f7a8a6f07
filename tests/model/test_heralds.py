import pickle

import numpy as np
import pytest
import stim
from support import KINDS, circuit_of, failures, model, pymatching, sample, surface_circuit

from benchmarks.herald_circuits import Erasures, memory
from benchmarks.workloads import erased_planar_code, with_erasure
from libmatching import BeliefMatching, Decoder, EnsembleMatching, Matching, StreamDecoder, codes, threshold
from libmatching._model import _heralds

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


KINDS_OF_HERALD = [{}, {"late": True}, {"shared": True}, {"noise": 0.01}]


def test_plain_matching_is_exact_on_each_shots_own_model():
    erasures = Erasures(memory(3, 0.002), 0.02, late=True)
    own, decoder, (shots, _) = erasures.own_models(), Decoder(erasures.circuit), sample(erasures.circuit, 200)
    is_herald = np.isin(np.arange(shots.shape[1]), list(erasures.heralds))
    models = map(own.model_with, own.probabilities_of(shots))
    peers = [
        pymatching().Matching(each).decode(shot, return_weight=True)[1]
        for each, shot in zip(models, shots & ~is_herald, strict=True)
    ]
    # A herald is matched to the boundary, at a weight of its own.
    whole, of_heralds = (decoder.decode_batch(each, return_weights=True)[1] for each in (shots, shots & is_herald))
    np.testing.assert_allclose(whole - of_heralds, peers, atol=1e-3)


@pytest.mark.parametrize("kind", KINDS[:2])
def test_gaps_are_those_of_each_shots_own_model(kind):
    erasures = Erasures(memory(5, 0.002, rounds=2), 0.02)
    own, (shots, _) = erasures.own_models(), sample(erasures.circuit, 100)
    plain = shots & ~np.isin(np.arange(shots.shape[1]), list(erasures.heralds))
    models = map(own.model_with, own.probabilities_of(shots))
    anew = [Decoder(each, kind).decode(shot, return_gap=True)[1] for each, shot in zip(models, plain, strict=True)]
    for cap in np.inf, 6:
        gaps = Decoder(erasures.circuit, kind).decode_batch(shots, return_gaps=True, max_gap=cap)[1]
        # Correlated matching's first pass may break a tie in another way.
        assert np.isclose(gaps, np.minimum(anew, cap), atol=1e-3).mean() >= (1 if kind == "matching" else 0.5)


@pytest.mark.parametrize("options", KINDS_OF_HERALD)
def test_as_few_failures_as_with_a_decoder_for_each_shot(options):
    erasures = Erasures(memory(3, 0.002, rounds=2), 0.035, **options)
    own, (shots, actual) = erasures.own_models(), sample(erasures.circuit, 2000)
    plain = shots & ~np.isin(np.arange(shots.shape[1]), list(erasures.heralds))
    models = list(map(own.model_with, own.probabilities_of(shots)))
    for kind in KINDS[:2]:
        anew = failures([Decoder(each, kind).decode(shot) for each, shot in zip(models, plain, strict=True)], actual)
        assert failures(Decoder(erasures.circuit, kind).decode_batch(shots), actual) < anew + 2.5 * anew**0.5


@pytest.mark.parametrize("options", KINDS_OF_HERALD)
@pytest.mark.parametrize("kind", KINDS[:2])
def test_a_stream_uses_heralds_as_a_whole_shot_does(kind, options):
    circuit = Erasures(memory(3, 0.002, rounds=15), 0.012, **options).circuit
    shots, actual = sample(circuit, 1500)
    stream, whole = StreamDecoder(circuit, kind), failures(Decoder(circuit, kind).decode_batch(shots), actual)
    assert failures([(stream.push(shot), stream.finish())[1] for shot in shots], actual) < whole + 2.5 * whole**0.5 + 3


def test_an_error_with_two_heralds_needs_both():
    text = (
        "error(0.1) D0 L0; error(0.05) D0 D1; error(0.05) D1; error(0.001) D2 ^ D3 ^ D0 D1; error(0.001) D2 ^ D3;"
        "error(0.001) D4 ^ D1; error(0.001) D4; error(0.02) D2; error(0.02) D3"
    )
    for kind in KINDS:
        predictions = Decoder(model(text), kind).decode_batch([[1, 0, 1, 1, 1], [1, 0, 1, 0, 1], [1, 0, 0, 0, 0]])
        assert predictions[:, 0].tolist() == [0, 1, 1], kind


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
    for decoder in "matching", "correlated":
        assert threshold(circuits=circuits, shots=8000, seed=1, decoder=decoder).threshold == pytest.approx(
            0.5, abs=0.02
        )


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
    assert _heralds.heralds_of(circuit_of(text)) == (None if heralds is None else (heralds, []))

import pickle
import sys

import numpy as np
import pytest
import stim
from support import KINDS, failures, model, pymatching, sample

import libmatching
from benchmarks.herald_circuits import memory, own_models_of_leakage, with_leakage
from libmatching import Decoder, ErrorModel, Matching, StreamDecoder, budget, estimate

deltakit_stim = pytest.importorskip("deltakit_stim", reason="it needs Python 3.11")
CIRCUIT = with_leakage(memory(3, 0.002), 0.012)


def test_plain_matching_has_the_peers_weight_on_each_shots_own_model():
    (heralds, own), shots = own_models_of_leakage(CIRCUIT), sample(CIRCUIT, 200)[0]
    decoder, plain = Decoder(CIRCUIT), shots & ~np.isin(np.arange(CIRCUIT.num_detectors), heralds)
    models = map(own.model_with, own.probabilities_of(shots))
    peers = [
        pymatching().Matching(each).decode(shot, return_weight=True)[1]
        for each, shot in zip(models, plain, strict=True)
    ]
    # A herald is matched to the boundary, at a weight of its own.
    of_heralds = (
        shots[:, heralds] @ decoder.decode_batch(np.eye(CIRCUIT.num_detectors)[heralds], return_weights=True)[1]
    )
    np.testing.assert_allclose(decoder.decode_batch(shots, return_weights=True)[1] - of_heralds, peers, atol=1e-3)


def test_each_kind_is_no_worse_than_the_one_before():
    circuit = with_leakage(memory(5, 0.004, rounds=3), 0.005)
    shots, actual = sample(circuit, 40_000)
    plain, correlated, ensemble = (
        Decoder(circuit, kind).count_mistakes(shots, actual, threads=2).errors
        for kind in ("matching", "correlated", "ensemble")
    )
    assert ensemble <= correlated < plain < 0.04 * len(shots)
    assert Decoder(circuit, "belief").count_mistakes(shots[:5000], actual[:5000], threads=2).errors < plain / 6


@pytest.mark.parametrize("kind", KINDS)
def test_from_objects_and_files_decomposed_or_not(kind, tmp_path):
    shots, actual = sample(CIRCUIT, 2000)
    expected = (decoder := Decoder(CIRCUIT, kind)).decode_batch(shots)
    sources = [CIRCUIT, CIRCUIT.detector_error_model(decompose_errors=True), CIRCUIT.detector_error_model()]
    for index, source in enumerate(sources):
        (path := tmp_path / "leakage.txt").write_text(str(source))
        for given in source, path, ErrorModel(path):
            found = Decoder(given, kind).decode_batch(shots)
            assert failures(found, expected) <= (0.02 if index == 2 else 0.002) * len(shots)
    assert np.array_equal(pickle.loads(pickle.dumps(decoder)).decode_batch(shots), expected)
    assert failures(expected, actual) < 0.07 * len(shots)


def test_a_herald_that_can_miss_and_too_few_errors_to_guess_from():
    circuit = deltakit_stim.Circuit(
        "LEAKAGE(0.01) 0\nHERALD_LEAKAGE_EVENT(0.2) 0\nDETECTOR rec[-1]\nX_ERROR(0.001) 0\nX_ERROR(0.1) 1\nM 0 1\n"
        "DETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    )
    for kind in KINDS:
        assert Decoder(circuit, kind).decode_batch([[0, 1], [1, 1], [1, 0]]).tolist() == [[0], [1], [0]]


def test_a_shots_own_probabilities_are_given_the_herald_too():
    errors, decoder = ErrorModel(CIRCUIT), Decoder(CIRCUIT)
    shots = sample(CIRCUIT, 100)[0]
    rows = np.tile(np.where(errors.probabilities > 0.1, errors.probabilities / 2, errors.probabilities), (100, 1))
    heralds, own = own_models_of_leakage(CIRCUIT)
    own.usual, plain = rows[0], shots & ~np.isin(np.arange(CIRCUIT.num_detectors), heralds)
    anew = [
        Decoder(own.model_with(row)).decode(shot, return_gap=True)[1]
        for row, shot in zip(own.probabilities_of(shots), plain, strict=True)
    ]
    assert (
        np.isclose(decoder.decode_batch(shots, error_probabilities=rows, return_gaps=True)[1], anew, atol=1e-3).mean()
        > 0.95
    )


@pytest.mark.parametrize("kind", KINDS[:2])
def test_in_a_stream_of_any_length(kind):
    def of_rounds(count):
        text = (
            "LEAKAGE(0.03) 0 1 2 3 4\nX_ERROR(0.004) 0 1 2 3 4\nCX 0 1 2 3 2 1 4 3\nHERALD_LEAKAGE_EVENT 0 1 2 3 4\n"
            + "".join(f"DETECTOR rec[-{i}]\n" for i in range(1, 6))
            + "RL 0 2 4\nMR 1 3\nDETECTOR rec[-1] rec[-8]\nDETECTOR rec[-2] rec[-9]\n"
        )
        end = (
            "M 0 2 4\nDETECTOR rec[-1] rec[-2] rec[-4]\nDETECTOR rec[-2] rec[-3] rec[-5]\nOBSERVABLE_INCLUDE(0) rec[-1]"
        )
        return deltakit_stim.Circuit(f"M 1 3\nREPEAT {count} {{\n{text}}}\n{end}")

    shots, actual = sample(circuit := of_rounds(40), 1000)
    whole = failures(Decoder(circuit, kind).decode_batch(shots), actual)
    for source in circuit, of_rounds(10**6).detector_error_model(decompose_errors=True):
        stream = pickle.loads(pickle.dumps(StreamDecoder(source, kind, commit=4, buffer=6)))
        found = [(stream.push(shot), stream.finish())[1] for shot in shots]
        assert failures(found, actual) < 1.15 * whole < 0.3 * len(shots)


def test_only_its_own_simulator_samples_it():
    result = estimate(CIRCUIT, shots=4000, seed=1)
    assert result.sampler == "stim" and not result.caveats and 0.01 < result.logical_error_rate < 0.07
    with pytest.raises(ValueError, match=r"splitting does not take .*leakage"):
        estimate(CIRCUIT, precision=0.1, splitting=True)
    with pytest.raises(ValueError, match="leakage"):
        budget(CIRCUIT)
    for keywords in {"shots": 10}, {"precision": 0.1}:
        with pytest.raises(ValueError, match=r"model of leakage.*pass its circuit"):
            estimate(CIRCUIT.detector_error_model(decompose_errors=True), **keywords)


def test_a_graph_takes_it_as_written_and_says_so():
    dem = CIRCUIT.detector_error_model(decompose_errors=True)
    for correlations in False, True:
        with pytest.warns(UserWarning, match="leakage.*Decoder"):
            assert (
                Matching(dem, enable_correlations=correlations).num_edges
                == pymatching().Matching(stim.DetectorErrorModel(str(dem))).num_edges
            )


@pytest.mark.parametrize(
    "text",
    [
        "error(0.1) D0 L0; error(0.5) D0 D1; error(0.5) D1 D2; error(0.1) D2",
        "error(0.5) D0 D1; error(0.5) D2 D3; error(0.5) D0 D1 D2 D3; error(0.1) D0 L0; error(0.1) D1; error(0.1) D2",
        "error(0.5) D0 ^ D1 D2; error(0.5) D0 ^ D2; error(0.5) D1 L0",
    ],
)
def test_erased_edges_are_not_taken_for_it(text):
    """A model of leakage could not be sampled."""
    assert estimate(model(text), shots=10).shots == 10


def test_a_file_names_the_package_that_it_needs(tmp_path, monkeypatch):
    (path := tmp_path / "c.stim").write_text(str(CIRCUIT))
    monkeypatch.setitem(sys.modules, "deltakit_stim", None)
    with pytest.raises(ImportError, match=r"leakage needs deltakit_stim.*\[leakage\]"):
        libmatching.Decoder(path)


def test_the_public_circuit(data):
    shots, actual = sample(deltakit_stim.Circuit.from_file(path := str(data / "heralds" / "leakage_d5.stim")), 40_000)
    counts = [Decoder(path, kind).count_mistakes(shots, actual).errors for kind in KINDS[:2]]
    assert counts[0] < 160 and counts[1] < 0.85 * counts[0]

"""What is read of a circuit is the circuit as given, whatever Stim rounds or cuts short."""

import copy
import pickle
import sys

import pytest
import stim
from support import assert_binomial, circuit_of, sample, surface_circuit

import libmatching
from libmatching import Decoder, ErrorModel, Matching, Sampler, estimate, threshold
from libmatching._model import _analysis
from libmatching._model._exact_text import exact_text


def with_a_burst(size, targets):
    """A repetition code whose every other qubit is in one error, which then fires a detector on each side of it."""
    qubits = " ".join(map(str, range(size)))
    checks = "".join(f"DETECTOR rec[-{i}] rec[-{i - 1}];" for i in range(size, 1, -1))
    burst = " ".join(f"X{each}" for each in targets)
    return circuit_of(f"X_ERROR(0.001) {qubits}; E(0.1) {burst}; M {qubits}; {checks} OBSERVABLE_INCLUDE(0) rec[-1]")


@pytest.mark.parametrize("detectors", [32, 34, 40, 62, 64, 70])
def test_a_wide_error_is_not_cut_short(detectors):
    circuit = with_a_burst(detectors + 1, range(1, detectors, 2))
    shots, _ = Sampler(circuit, 1).sample(20_000)
    for column in 0, 31, detectors - 1:
        assert_binomial(int(shots[:, column].sum()), len(shots), 0.1016)
    for loaded in Matching(circuit), Matching(ErrorModel(circuit)):
        assert loaded.get_edge_data(detectors - 2, detectors - 1)["error_probability"] > 0.1
    shots, actual = sample(circuit, 20_000)
    wrong = int((Decoder(circuit).decode_batch(shots) != actual).sum())
    assert abs(estimate(circuit, shots=20_000, seed=1).errors - wrong) <= 5 * wrong**0.5 + 5


def test_measurements_do_not_hold_an_observables_pauli_terms(tmp_path, capsys):
    circuit = circuit_of(
        "R 0 1 2; X_ERROR(0.1) 0 1 2; MPP Z0*Z1 Z1*Z2; DETECTOR rec[-2]; DETECTOR rec[-1]; OBSERVABLE_INCLUDE(0) Z0"
    )
    assert Decoder(circuit).decode_measurements([1, 0]).tolist() == [1]
    with pytest.raises(ValueError, match="Pauli terms"):
        Decoder(circuit).decode_measurements([1, 0], return_observables=True)
    circuit.to_file(tmp_path / "c.stim")
    (tmp_path / "in").write_text("10\n")
    (tmp_path / "flips").write_text("1\n")
    command = ["count_mistakes", tmp_path / "c.stim", "--measurements", "--in", tmp_path / "in"]
    assert libmatching.cli(command) == 1 and "Pauli terms" in capsys.readouterr().err
    assert libmatching.cli([*command, "--obs_in", tmp_path / "flips"]) == 0 and capsys.readouterr().out == "0 / 1\n"


ROUND = "CX 0 1; MR 1; DETECTOR rec[-1];"
NOISY = "X_ERROR(0.01) 0 1 2 3;" + ROUND


@pytest.mark.parametrize(
    ("body", "rounds"),
    [
        (NOISY * 4, 4),
        (ROUND + NOISY * 3 + ROUND, 3),
        (f"{ROUND} REPEAT 5 {{; REPEAT 2 {{; {NOISY} }}; }}; X_ERROR(0) 0; {ROUND}", 10),
        (f"REPEAT 3 {{; {NOISY} {ROUND} }};", 3),
        (ROUND * 3, 3),
        (NOISY * 3 + "X_ERROR(0.01) 1;" + ROUND, None),
    ],
)
def test_noiseless_rounds_are_not_rounds(body, rounds):
    assert estimate(circuit_of(body + "M 0; OBSERVABLE_INCLUDE(0) rec[-1]"), shots=1).rounds == rounds


def test_the_rounds_of_a_circuit_with_perfect_first_and_last_ones(data):
    assert estimate(data / "circuits" / "xzzx_biased_d7.stim", shots=1).rounds in (7, None)


THIRDS = circuit_of(
    f"REPEAT[a\\Cb] 2 {{; X_ERROR[(1)]({1 / 300}) 0; }}; PAULI_CHANNEL_1({1 / 6}, {1 / 6}, {2 / 3}) 0; M({1 / 7e4}) 0;"
    f"DETECTOR({1 / 3}); OBSERVABLE_INCLUDE(0) rec[-1]"
)


def test_probabilities_keep_their_digits_in_sweeps_and_pickles():
    assert stim.Circuit(exact_text(THIRDS)) == THIRDS
    (point,) = threshold(circuits={(1, 0.1): THIRDS}, shots=10_000, seed=1, threads=1).points
    assert_binomial(point.errors, 10_000, 0.3356)
    for each in ErrorModel(THIRDS), Decoder(THIRDS):
        for again in pickle.loads(pickle.dumps(each)), copy.copy(each), copy.deepcopy(each):
            assert again._text.circuit == THIRDS


def test_a_long_circuit_is_analysed_in_a_process_with_the_same_results(monkeypatch):
    circuit, bad = surface_circuit(3, 1 / 300), circuit_of("H 0; M 0; OBSERVABLE_INCLUDE(0) rec[-1]")
    expected = str(ErrorModel(circuit))
    monkeypatch.setattr(_analysis, "_MOST_ANALYSED_HERE", 0)
    assert _analysis._in_a_process(circuit, {}) == str(circuit.detector_error_model()).encode()
    assert str(ErrorModel(circuit)) == expected
    with pytest.raises(ValueError, match="non-deterministic"):
        _analysis._in_a_process(bad, {})
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    assert str(ErrorModel(circuit)) == expected


def test_loading_heeds_the_time_limit():
    """Stim would take half a minute over the first, and the decoder some seconds over the second."""
    for source in surface_circuit(5, 1e-4, 6000).flattened(), surface_circuit(5, 1e-4, 30_000):
        result = estimate(source, precision=0.1, max_seconds=0.2)
        assert result.shots == 0 and "before it had loaded" in result.caveats[0] and result.interval() == (0, 1)
    assert estimate(surface_circuit(3, 0.01), shots=10**6).shots == 10**6


@pytest.mark.parametrize("text", ["", "# No errors yet.\n\n"])
def test_an_empty_file_is_named(text, tmp_path, capsys):
    (path := tmp_path / "d=3.dem").write_text(text)
    for call in lambda: estimate(path, shots=1), lambda: libmatching.budget(path), lambda: threshold([path], shots=1):
        with pytest.raises(ValueError, match=r"d=3\.dem is empty"):
            call()
    for command in ["predict", path], ["count_mistakes", "--circuit", path], ["footprint", path]:
        assert libmatching.cli(command) == 1 and "d=3.dem is empty" in capsys.readouterr().err
    assert Matching.from_detector_error_model_file(path).num_detectors == 0

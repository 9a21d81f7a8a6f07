"""Whatever bears on a rate is in its caveats, in every result and file, with advice that fits the call."""

import json

import pytest
import sinter
import stim
from support import KINDS, circuit_of, surface_circuit
from transversal_circuits import rotated_cnots

import libmatching
from benchmarks.workloads import erased_planar_code
from libmatching import Decoder, ErrorModel, Matching, Sampler, budget, estimate, threshold

ERASED = erased_planar_code(3, 0.2)
GAUGE = circuit_of("R 0 1; X_ERROR(0.1) 0; MX 1; DETECTOR rec[-1]; M 0; OBSERVABLE_INCLUDE(0) rec[-1]")
COLOUR = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=3, after_clifford_depolarization=1e-3)
quiet = pytest.mark.filterwarnings("ignore::UserWarning")


def has(result, words):
    return sum(words in each for each in result.caveats) == 1


@quiet
@pytest.mark.parametrize(("circuit", "words"), [(COLOUR, "may be lost"), (GAUGE, "as gauge")])
def test_a_warning_is_a_caveat_of_every_result(circuit, words, tmp_path):
    assert has(estimate(circuit, shots=100), words) and has(estimate(ErrorModel(circuit), precision=0.3), words)
    assert has(estimate(circuit, shots=100, decoder=Decoder(circuit)), words)
    sweep = {"circuits": {(3, 0.1): circuit}, "threads": 1, "seed": 1, "out": tmp_path / "out.csv"}
    for _ in "run", "resumed":
        assert has(threshold(shots=100, **sweep).points[0], words)
    assert words in sweep["out"].read_text()
    sampler = libmatching.sinter_samplers()["libmatching"].compiled_sampler_for_task(sinter.Task(circuit=circuit))
    assert any(words in key for key in sampler.sample(10).custom_counts)
    assert has(budget(circuit, precision=0.3), words) and has(estimate(circuit, splitting=True), words)
    assert has(threshold(splitting=True, precision=0.3, **sweep).points[0], words)


def test_the_command_prints_them_as_json(tmp_path, capsys):
    COLOUR.to_file(path := tmp_path / "d=7.stim")
    for arguments in (
        ["estimate", path, "--shots=9"],
        ["footprint", path],
        ["threshold", "--circuits", path, "--shots=9"],
    ):
        assert libmatching.cli([*arguments, "--format=json"]) == 0
        assert any("may be lost" in each for each in json.loads(capsys.readouterr().out)["caveats"])


@quiet
@pytest.mark.parametrize("decompose", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_a_model_that_approximates_heralded_noise_says_to_pass_the_circuit(kind, decompose):
    source = ERASED.detector_error_model(approximate_disjoint_errors=True, decompose_errors=decompose)
    for options in {"decoder": kind}, {"decoder": kind, "prior": ERASED}, {"decoder": Decoder(source, kind)}:
        assert has(estimate(source, shots=10, **options), "pass the circuit")
        assert not has(estimate(ERASED, shots=10, **options), "pass the circuit")
    assert has(budget(source, decoder=kind, precision=0.5), "pass the circuit")


def test_an_ordinary_model_has_none():
    circuit = surface_circuit(3, 0.01)
    for source in circuit.detector_error_model(), circuit.detector_error_model(decompose_errors=True):
        assert not estimate(source, shots=10).caveats and not estimate(source, shots=10, prior=circuit).caveats


def test_only_a_matching_ignores_heralds():
    with pytest.warns(UserWarning, match="enable_correlations=True"):
        Matching(ERASED)
    assert not estimate(ERASED, shots=1).caveats and not estimate(ERASED, shots=1, stream=True).caveats


def test_advice_on_gauge_detectors_fits_the_call():
    for load in Decoder, Matching:
        with pytest.warns(UserWarning, match="allow_gauge_detectors=True"):
            load(GAUGE)
        load(GAUGE, allow_gauge_detectors=True)
    for load in Sampler, ErrorModel, budget, lambda circuit: estimate(circuit, shots=1):
        with pytest.warns(UserWarning, match="gauge detectors") as caught:
            load(GAUGE)
        assert len(caught) == 1 and "allow_gauge_detectors" not in str(caught[0].message)


def warns_of_heralds(source, recwarn):
    Decoder(source), Matching(source)
    return any("heralds" in str(each.message) for each in recwarn)


@pytest.mark.parametrize("frame", ["pre", "post"])
def test_bit_flips_across_transversal_gates_are_no_heralds(frame, recwarn):
    text = str(rotated_cnots(3, 1e-3, frame)).replace("DEPOLARIZE1", "X_ERROR").replace("DEPOLARIZE2", "X_ERROR")
    assert not warns_of_heralds(stim.Circuit(text), recwarn)


@pytest.mark.parametrize("name", ["cultivation/inject_d5", "hyperedges/cultivation_d3_to_d7"])
def test_the_flag_qubits_of_cultivation_are_no_heralds(data, name, recwarn):
    assert not warns_of_heralds(data / f"{name}.stim", recwarn)


@pytest.mark.parametrize("name", ["splitting", "gaps", "stream", "progress"])
def test_text_is_no_flag(name):
    with pytest.raises(TypeError, match=f"{name} must be True or False, not the text 'False'"):
        estimate(surface_circuit(3, 0.01), precision=0.1, **{name: "False"})

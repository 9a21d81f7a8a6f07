"""Counts that earlier releases got wrong never pass for right ones. Never rewrite the files that those stored."""

import re
import shutil

import pytest
from support import circuit_of, model, surface_circuit
from sweep_support import STORED, counts, counts_in
from transversal_circuits import Experiment

from benchmarks.colour_circuits import superdense
from benchmarks.known_rates import erased_repetition
from libmatching import threshold

CHAIN = model("error(0.01) D0 L0; error(0.01) D0 D1; error(0.01) D1 D2; error(0.01) D2 D3; error(0.01) D3")
JOINT = circuit_of(
    "H 0; CX 0 1; DEPOLARIZE2(0.03) 1 2; MPP X0*X1 Z0*Z1 Z2; DETECTOR rec[-3]; DETECTOR rec[-2];"
    "OBSERVABLE_INCLUDE(0) rec[-1]"
)
SIMPLE = circuit_of("X_ERROR(0.1) 0; M 0; OBSERVABLE_INCLUDE(0) rec[-1]")


@pytest.mark.parametrize(
    ("name", "options", "fault"),
    [
        ("sweep_0.2_postselected.csv", {"circuits": {(5, 0.01): CHAIN}, "postselect": [1]}, "post-selected detectors"),
        ("sweep_0.2_circuits.csv", {"circuits": {(1, 0.03): JOINT}}, "not this circuit's noise"),
        ("sweep_0.2_transversal.csv", {"circuits": {(3, 0.01): Experiment(3, 0.01).circuit}}, "on one graph"),
    ],
)
def test_a_wrong_point_opens_with_a_warning_and_takes_no_more_shots(name, options, fault, tmp_path):
    out = shutil.copyfile(STORED / name, tmp_path / name)
    options = {"seed": 1, "workers": 1, "out": out, **options}
    with pytest.warns(UserWarning, match=f"1,000 shots of .* 0.2, which .*{fault}"):
        assert counts(threshold(shots=1000, **options))[0] in counts_in(STORED / name)
    with pytest.raises(ValueError, match=f"{fault}.*no corrected shots can join them"):
        threshold(shots=2000, **options)
    assert out.read_bytes() == (STORED / name).read_bytes()
    out.unlink()
    assert [threshold(shots=shots, **options).points[0].shots for shots in (1000, 2000)] == [1000, 2000]


def test_a_right_point_in_the_same_file_resumes(tmp_path):
    out = shutil.copyfile(STORED / "sweep_0.2_circuits.csv", tmp_path / "out.csv")
    threshold(circuits={(1, 0.1): SIMPLE}, shots=3000, seed=1, workers=1, out=out)
    assert [shots for shots, _ in counts_in(out)] == [1000, 3000]


def test_a_model_of_transversal_gates_with_one_observable_resumes(tmp_path):
    text = str(Experiment(3, 0.01).circuit.detector_error_model())
    gates = model(re.sub(" L[12]", "", text))
    for shots in 1000, 3000:
        threshold(circuits={(3, 0.01): gates}, shots=shots, seed=1, workers=1, out=tmp_path / "out.csv")
    assert [shots for shots, _ in counts_in(tmp_path / "out.csv")] == [3000]


def test_a_dense_point_with_equal_weights_resumes_with_a_warning_of_its_ties(tmp_path):
    out = shutil.copyfile(STORED / "sweep_0.2_planar.csv", tmp_path / "out.csv")
    sweep = {"code": "planar", "sizes": [5, 15], "error_rates": [0.1], "seed": 1, "workers": 1, "out": out}
    assert counts(threshold(shots=1000, **sweep)) == counts_in(STORED / "sweep_0.2_planar.csv")
    with pytest.warns(UserWarning, match="d=15.* broke ties") as caught:
        assert [point.shots for point in threshold(shots=2000, **sweep).points] == [2000, 2000]
    assert sum(each.category is UserWarning for each in caught) == 1
    out.unlink()
    assert [threshold(shots=shots, **sweep).points[1].shots for shots in (1000, 2000)] == [1000, 2000]


def test_results_that_0_3_got_wrong_open_and_resume_with_a_caveat(tmp_path):
    burst = circuit_of(
        f"X_ERROR(0.01) 0; E(0.1) {' '.join(f'X{i}' for i in range(40))};"
        + f"X_ERROR(0.001) {' '.join(map(str, range(40)))};"
        + "".join(f"M {i}; DETECTOR rec[-1];" for i in range(40))
        + "M(0.1) 41; OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    for name, options, fault in [
        ("belief", {"circuits": {(5, 0.01): CHAIN}, "decoder": "belief"}, "fault in belief-matching"),
        ("burst", {"circuits": {(1, 0.1): burst}}, "cut short"),
        ("heralds", {"circuits": {(5, 0.3): erased_repetition(5, 0.3, 0.01)}}, "ignored heralds"),
        ("colours", {"circuits": {(5, 0.002): superdense(5, 0.002, 2)}}, "colour code on one graph"),
    ]:
        out = shutil.copyfile(STORED / f"sweep_0.3_{name}.csv", tmp_path / name)
        for shots in 1000, 2000:
            (point,) = threshold(shots=shots, seed=1, threads=1, out=out, **options).points
            assert point.shots == shots and fault in point.caveats[0]
        assert not threshold(shots=1000, seed=1, threads=1, **options).points[0].caveats


def test_replicas_of_0_3_that_missed_a_weak_spot_are_told_from_later_ones(tmp_path):
    circuit = surface_circuit(9, 1e-4, task="surface_code:rotated_memory_z")
    source = circuit.detector_error_model(decompose_errors=True).flattened()
    source += model("error(2e-9) D315 L0; error(1e-9) D315")
    out = shutil.copyfile(STORED / "sweep_0.3_weak_spot.csv", tmp_path / "out.csv")
    (point,) = threshold(circuits={(9, 1e-4): source}, precision=0.08, seed=2, threads=1, out=out).points
    assert "missed a way to fail" in point.caveats[-1]

"""Sweeps of deep rates with post-selection and cuts."""

import json

import pytest
import sinter
from splitting_support import assert_is_near
from support import model, surface_circuit
from sweep_support import STORED

from benchmarks.kept_rates import ExactRates, flagged_ladder
from libmatching import cli, threshold

CASES = {(5, p): flagged_ladder(3, 5, 2, p, 2) for p in (1e-4, 1e-3)}
MODELS = {key: source for key, (source, _) in CASES.items()}
OPTIONS = {"prior": CASES[5, 1e-3][1]["prior"], "postselect": [8, 9]}


def sweep(**options):
    return threshold(MODELS, **{"precision": 0.1, "splitting": True, "seed": 1, **OPTIONS, **options})


def rates(result):
    return [(each.logical_error_rate, each.relative_error, each.estimate.share_kept) for each in result.points]


@pytest.mark.parametrize("cut", [None, 80])
def test_points_are_right_for_any_workers_and_resume(cut, tmp_path):
    first = sweep(cut=cut, out=(out := tmp_path / "a.csv"), threads=2)
    assert rates(sweep(cut=cut, threads=1)) == rates(first)
    before = out.read_text()
    assert rates(sweep(cut=cut, out=out)) == rates(first) and out.read_text() == before
    finer = sweep(cut=cut, out=out, precision=0.05)
    for point, source in zip(finer.points, MODELS.values(), strict=True):
        exact = ExactRates(source, gaps=True, **OPTIONS)
        assert_is_near(point.estimate, *exact(cut or 0))
        assert point.relative_error <= 0.051
        if cut:
            assert_is_near(point.estimate.cut(30), *exact(30))
    assert len(sinter.read_stats_from_csv_files(out)) == 2 and "share kept" in str(finer)


def test_a_stored_file_resumes(tmp_path):
    (out := tmp_path / "a.csv").write_bytes(stored := (STORED / "sweep_0.4_cut.csv").read_bytes())
    for point, source in zip(sweep(cut=80, out=out).points, MODELS.values(), strict=True):
        assert_is_near(point.estimate.cut(50), *ExactRates(source, gaps=True, **OPTIONS)(50))
    assert out.read_bytes() == stored
    with pytest.raises(ValueError, match="cut=80, not 70"):
        sweep(cut=70, out=out)


def test_plain_shots_with_a_cut():
    circuits = {(3, 0.005): surface_circuit(3, 0.005)}
    (point,) = threshold(circuits, shots=20_000, cut=20, seed=1).points
    assert point.discards > 0 == point.estimate.cut(0).discards and point.errors < point.estimate.cut(0).errors


def test_a_function_of_coordinates_chooses_for_each_circuit(tmp_path):
    circuits = {(d, 0.002): surface_circuit(d, 0.002) for d in (3, 5)}
    options = {"shots": 4000, "seed": 1, "out": tmp_path / "a.csv"}
    small, large = threshold(circuits, postselect=lambda c: c[2] == 0, **options).points
    assert 0 < 2 * small.discards < large.discards
    with pytest.raises(ValueError, match="from another code or circuit"):
        threshold(circuits, postselect=lambda c: c[2] == 1, **options)
    with pytest.raises(ValueError, match="no coordinates"):
        threshold("repetition", [3], [0.1], shots=10, postselect=lambda c: True)


def test_a_point_that_cannot_be_split_is_sampled():
    models = {(1, 0.1): model("error(0.5) D0; error(1e-5) L0"), (1, 0.2): model("error(0.1) D0 L0; error(0.1) D1")}
    refused, safe = threshold(models, postselect=[0], precision=0.2, seed=1).points
    assert refused.method == "direct" and refused.errors >= 25
    assert safe.errors == 0 and "No shot can fail" in safe.caveats[0]


def test_the_commands_take_a_cut(tmp_path, capsys):
    (path := tmp_path / "d=5,p=0.001.dem").write_text(str(source := MODELS[5, 1e-3]))
    (prior := tmp_path / "prior.dem").write_text(str(OPTIONS["prior"]))
    flags = ["--postselect", "8-9", "--prior", str(prior), "--cut", "80", "--splitting", "--seed", "1"]
    rate, share = ExactRates(source, gaps=True, **OPTIONS)(80)

    def run(*command):
        assert cli([*command, str(path), *flags, "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)

    found = run("estimate")
    others = run("budget"), run("threshold", "--circuits")["points"][0], run("footprint")["estimates"][0]
    for each in found, found["cuts"][80], *others:
        assert each["logical_error_rate"] == pytest.approx(rate, rel=0.4)
        assert each["share_kept"] == pytest.approx(share, rel=0.02)

"""Sweeps to a precision, in which deep points are measured by splitting."""

import math
import pickle
import shutil

import pytest
import sinter
from matplotlib.figure import Figure
from scipy import stats
from support import surface_circuit
from sweep_support import STORED, combined, start, wait_for_rows

from libmatching import threshold
from libmatching._sweep.file import replicas

DEEP = {"code": "repetition", "sizes": [3, 7], "error_rates": [1e-4, 0.2], "precision": 0.1, "seed": 1, "threads": 1}


def rates(result):
    return [(point.method, point.logical_error_rate, point.relative_error) for point in result.points]


def assert_right(result, precision=0.1):
    for point in result.points:
        truth = stats.binom.sf(point.size // 2, point.size, point.error_rate)
        assert abs(math.log(point.logical_error_rate / truth)) < 3.5 * point.relative_error <= 3.5 * precision
        assert point.standard_error == pytest.approx(point.relative_error * point.logical_error_rate, rel=0.05)
        assert not point.caveats


def test_each_point_takes_the_faster_method():
    assert_right(result := threshold(**DEEP))
    assert [point.method for point in result.points[1:]] == ["direct", "splitting", "direct"]
    assert result.points[2].estimate.interval()[1] < 1e-14 and "by splitting" in str(result)
    assert pickle.loads(pickle.dumps(result)) == result
    result.plot(ax := Figure().subplots())
    assert ax.get_yscale() == "log" and ax.get_ylim()[0] < 4e-15


def test_sinters_columns_have_no_invented_counts(tmp_path):
    result = threshold(**DEEP, splitting=True, out=(out := tmp_path / "out.csv"))
    assert_right(result)
    rows = sinter.read_stats_from_csv_files(out)
    assert len(rows) == 4 and all(row.shots == row.errors == 0 and row.json_metadata["splitting"] for row in rows)
    out.write_text(combined(out))
    assert rates(threshold(**DEEP, out=out)) == rates(result)


def test_a_rerun_adds_only_what_is_missing(tmp_path):
    first = threshold(**DEEP, out=(out := tmp_path / "out.csv"))
    text = out.read_text()
    assert rates(threshold(**DEEP, out=out)) == rates(first) and out.read_text() == text
    out.write_text(text + text)
    assert rates(threshold(**DEEP, out=out)) == rates(first)
    assert_right(threshold(**{**DEEP, "precision": 0.03}, out=out), 0.03)
    by_shots = threshold(**{**DEEP, "precision": None}, shots=100, out=out)
    assert by_shots.points[2].shots == 100 and "replicas_at" in out.read_text()


def test_runs_with_no_seed_add_up(tmp_path):
    unseeded = {**DEEP, "sizes": [7], "error_rates": [1e-4], "seed": None, "precision": 0.2}
    first, _ = (threshold(**unseeded, out=tmp_path / name) for name in "ab")
    (tmp_path / "both").write_text((tmp_path / "a").read_text() + (tmp_path / "b").read_text())
    assert "20 replicas" in str(first.points[0].estimate)
    assert "40 replicas" in str(threshold(**unseeded, out=tmp_path / "both").points[0].estimate)


def test_a_killed_sweep_resumes_to_the_same_result(tmp_path):
    flags = "threshold --code repetition --sizes 3 7 --error_rates 1e-4 0.2 --precision 0.03 --seed 1 --threads 2"
    with start(flags, "--out", str(out := tmp_path / "out.csv")) as process:
        wait_for_rows(out, 6)
        process.kill()
    options = {**DEEP, "precision": 0.03}
    assert rates(threshold(**{**options, "threads": 2}, out=out)) == rates(threshold(**options))


def test_on_dask():
    from distributed import Client

    with Client(processes=False, n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0") as client:
        assert rates(threshold(**{**DEEP, "threads": None}, client=client)) == rates(threshold(**DEEP))


def test_a_stored_file_opens(tmp_path):
    shutil.copy(STORED / "sweep_v2_splitting.csv", out := tmp_path / "out.csv")
    assert_right(threshold(**DEEP, out=out))
    assert out.read_bytes() == (STORED / "sweep_v2_splitting.csv").read_bytes()


def test_replicas_that_do_not_add_up_are_refused(tmp_path):
    (out := tmp_path / "out.csv").write_text((STORED / "sweep_v2_splitting.csv").read_text().replace("_at_3", "_at_x"))
    with pytest.raises(ValueError, match="do not add up"):
        threshold(**DEEP, out=out)


def test_rounding_has_no_bias_and_caveats_are_kept():
    for value in 0.0, 1.234e-7, 9.97e-120:
        parts = [replicas.counts_of(value, ["Look out."], (index + 0.5) / 1000) for index in range(1000)]
        total = sum(parts[1:], parts[0])
        assert replicas.mean_of(total).estimate().rate == pytest.approx(value, rel=1e-4, abs=0)
        assert total.caveats() == ["Look out."] and len(total.custom) <= 5


@pytest.mark.parametrize("splitting", [None, False])
def test_a_point_that_cannot_fail_ends_with_a_caveat(splitting):
    result = threshold(circuits={(3, 0): surface_circuit(3, 0)}, precision=0.1, splitting=splitting, threads=1)
    assert result.points[0].logical_error_rate == 0 and "Caveat: No shot can fail" in str(result)


def test_what_splitting_refuses_is_named():
    with pytest.raises(ValueError, match="splitting does not take counts by gap"):
        threshold(**DEEP, gaps=True, splitting=True)


def test_deep_points_do_not_move_the_threshold():
    options = {"code": "rotated", "sizes": [5, 9], "precision": 0.02, "seed": 1, "threads": 1}
    near = [0.085, 0.09, 0.095, 0.1, 0.105, 0.11]
    with_deep = threshold(**options, error_rates=[0.003, *near])
    assert with_deep.threshold == pytest.approx(threshold(**options, error_rates=near).threshold, abs=0.002)

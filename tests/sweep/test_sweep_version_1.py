"""Files of version 1 open whole, and become version 2 as they grow. The first release wrote the stored ones."""

import csv
import json
import pickle
import shutil

import pytest
import sinter
from matplotlib.figure import Figure
from sweep_support import ONE, STORED, as_csv, cells_in, combined, counts, counts_in

from libmatching import threshold

SEEDED = STORED / "sweep_v1.csv"
CIRCUIT = (
    "X_ERROR(0.1) 0 1 2\nM 0 1 2\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "sweep.csv"


def run(path, **changes):
    return counts(threshold(out=path, **{**ONE, **changes}))


@pytest.mark.parametrize("text", [SEEDED.read_text(), combined(SEEDED)], ids=["raw", "combined"])
def test_it_grows_by_new_shots_into_one_line_a_point(text, out):
    out.write_text(text)
    new = run(None, shots=1000)[0][1]
    assert run(out, shots=4000) == [(4000, 828 + new)]
    assert counts_in(out) == [(3000, 758), (4000, 828 + new)]
    assert run(out, sizes=[4, 6], shots=5000) == counts_in(out)
    # The old file's shots are still known for what they are.
    grown = counts_in(out)
    out.write_text(out.read_text() + text)
    assert run(out, sizes=[4, 6]) == counts_in(out) == grown


@pytest.mark.parametrize("is_combined", [False, True])
def test_thousands_of_chunks_open_and_become_readable_to_sinter(is_combined, out):
    header, first, *_ = cells_in(SEEDED)
    keys = [{f"shots_from_{256 * index}": 256} for index in range(6000)]
    rows = [[*first[:7], json.dumps(key)] for key in keys]
    if is_combined:
        rows = [[256 * 6000, 74 * 6000, *first[2:7], json.dumps({name: 256 for (name,) in keys})]]
        assert len(rows[0][-1]) > csv.field_size_limit()
    out.write_text(as_csv([header, *rows]))
    assert run(out) == counts_in(out) == [(256 * 6000, 74 * 6000)]
    assert out.stat().st_size < 400


@pytest.mark.parametrize("chunks", [(3, 4), (1, 1)])
def test_combined_runs_with_one_seed_are_refused(chunks, out):
    lines, paths = SEEDED.read_text().splitlines(keepends=True), [out.with_name(name) for name in "ab"]
    for path, count in zip(paths, chunks, strict=True):
        path.write_text("".join(lines[: 1 + count]))
    out.write_text(combined(*paths))
    with pytest.raises(ValueError, match="counts some shots twice"):
        run(out)


def test_unseeded_runs_add_up_and_their_copies_do_not(out):
    two_runs = (STORED / "sweep_v1_two_unseeded.csv").read_text()
    rows = [row for row in cells_in(STORED / "sweep_v1_two_unseeded.csv") if row[0] != "shots"]
    expected = [(2048, sum(int(row[1]) for row in rows))]
    out.write_text(as_csv([cells_in(SEEDED)[0], *rows]))
    for text in (combined(out), two_runs * 2, two_runs):
        out.write_text(text)
        assert run(out, seed=None, shots=1024) == counts_in(out) == expected
    out.write_text(out.read_text() + two_runs)
    assert run(out, seed=None, shots=1024) == expected


def test_a_misread_circuit_that_gained_a_blank_line_resumes_under_the_right_label(out):
    shutil.copy(STORED / "sweep_v1_circuit.csv", out)
    path = out.with_name("d=3,p2=0.5,p=0.1.stim")
    path.write_text("# Mine\n" + CIRCUIT.replace("\n", "\n\n", 1))
    threshold(circuits=[path], shots=600, seed=1, workers=1, out=out)
    (stats,) = sinter.read_stats_from_csv_files(out)
    assert (stats.shots, stats.json_metadata["p"]) == (600, 0.1)
    assert sorted(count for key, count in stats.custom_counts.items() if key.startswith("shots_from")) == [88, 512]


def test_version_2_names_its_shots_so_that_version_1_reads_on_to_the_version():
    for stats in sinter.read_stats_from_csv_files(STORED / "sweep_v2.csv"):
        assert all(int(key.removeprefix("shots_from_")) >= 0 for key in stats.custom_counts)
        assert sum(stats.custom_counts.values()) == stats.shots


def test_a_pickled_result_still_works():
    result = pickle.loads((STORED / "sweep_result_v1.pickle").read_bytes())
    assert (result.points[0].logical_error_rate, result.families) == (738 / 4000, {})
    assert "Threshold: 0.10414" in str(result) and result == pickle.loads(pickle.dumps(result))
    result.plot(ax := Figure().subplots())
    assert len(ax.get_legend().get_texts()) == 4

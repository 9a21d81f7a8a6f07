"""The flags that the four commands which measure rates share."""

import csv
import io
import json
import signal

import pytest
from support import surface_circuit

import libmatching
from libmatching._footprint import _footprint


@pytest.fixture
def paths(tmp_path):
    for distance in 3, 5, 7:
        surface_circuit(distance, 0.003).to_file(tmp_path / f"d={distance},p=0.003.stim")
    return sorted(tmp_path.glob("*.stim"))


def printed(capsys, *arguments):
    assert libmatching.cli(arguments) == 0
    return capsys.readouterr().out


def test_all_four_take_the_same_flags(paths, capsys):
    shared = ["--precision=0.2", "--seed=1", "--max_seconds=100", "--rounds=6", "--threads=1", "--decoder=correlated"]
    expected = libmatching.estimate(paths[0], shots=10**6, decoder="correlated", seed=1).logical_error_rate
    for command, rate_in in [
        (["estimate"], lambda fields: fields),
        (["budget"], lambda fields: fields),
        (["footprint"], lambda fields: fields["estimates"][0]),
        (["threshold", "--circuits"], lambda fields: fields["points"][0]),
    ]:
        fields = json.loads(printed(capsys, *command, paths[0], *shared, "--format=json"))
        assert rate_in(fields)["logical_error_rate"] == pytest.approx(expected, rel=0.6)
        assert rate_in(fields)["rounds"] == 6 and fields["caveats"] == []
        rows = list(csv.DictReader(io.StringIO(printed(capsys, *command, paths[0], *shared, "--format=csv"))))
        assert rows and all(row["caveats"] == "" for row in rows)


def test_an_estimate_goes_to_a_file_with_its_cuts(paths, tmp_path, capsys):
    out, plot = tmp_path / "rate.csv", tmp_path / "rate.png"
    flags = ["--shots=20000", "--seed=1", "--gaps", "--format=csv", "--out", out, "--plot", plot]
    assert printed(capsys, "estimate", paths[0], *flags) == "" and plot.read_bytes().startswith(b"\x89PNG")
    expected = libmatching.estimate(paths[0], shots=20_000, seed=1, gaps=True)
    rows = list(csv.DictReader(io.StringIO(out.read_text())))
    assert len(rows) > 5 and all(int(row["errors"]) == expected.cut(int(row["cut"])).errors for row in rows)


@pytest.mark.parametrize("escape", [r"\r", r"\n"])
def test_a_tag_with_a_line_end_stays_one_cell(escape, tmp_path, capsys):
    (path := tmp_path / "model.dem").write_text(f"error[x{escape}=1+1](0.01) L0")
    rows = list(csv.reader(io.StringIO(printed(capsys, "budget", path, "--format=csv"), newline="")))
    assert [row[0] for row in rows] == ["group", f"x{escape}=1+1".encode().decode("unicode_escape")]


def test_ctrl_c_prints_the_result_so_far_and_leaves_the_file(paths, tmp_path, capsys, monkeypatch):
    def interrupted_at_7(source, **options):
        if source.num_detectors > 200:
            signal.raise_signal(signal.SIGINT)
        return libmatching.estimate(source, **options)

    monkeypatch.setattr(_footprint, "estimate", interrupted_at_7)
    (out := tmp_path / "out.json").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        libmatching.cli(["footprint", *paths, "--format=json", "--out", out])
    assert [row["distance"] for row in json.loads(capsys.readouterr().out)["estimates"]] == [3, 5]
    assert out.read_text() == "earlier"

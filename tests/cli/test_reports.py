"""The commands for budgets and footprints."""

import csv
import json

import pytest
import stim

import libmatching
from benchmarks.known_rates import memory


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for distance in 3, 5:
        stim.Circuit(str(memory(distance)).replace("DEPOLARIZE1(", 'DEPOLARIZE1[=a,"b](')).to_file(f"d={distance}.stim")
    return tmp_path


def output_of(line, capsys):
    assert libmatching.cli(line.split()) == 0
    return capsys.readouterr().out


def test_a_budget_in_each_format(capsys, folder):
    expected, line = libmatching.budget("d=3.stim", "tag", seed=1), "budget d=3.stim --by tag --seed 1"
    assert output_of(f"{line} --failures 1 --plot b.svg", capsys) == f"{expected}\n\n{expected.failures[0]}\n"
    assert (folder / "b.svg").stat().st_size > 1000
    found = json.loads(output_of(f"{line} --failures 2 --format json", capsys))
    assert {row["group"]: (row["slope"], row["slope_error"]) for row in found["groups"]} == expected.slopes
    assert len(found["failures"]) == 2 and found["failures"][0]["errors"][0][0]["pauli"]
    assert not output_of(f"{line} --format csv --out b.csv", capsys)
    rows = list(csv.DictReader((folder / "b.csv").read_text().splitlines()))
    assert [row["group"] for row in rows] == ["", "'=a,\"b"] and float(rows[0]["share"]) == expected.shares[""]


def test_a_budget_of_several_distances(capsys):
    found = json.loads(output_of("budget d=5.stim d=3.stim --seed 1 --format json", capsys))
    assert 7 < found["suppression"] < 14 and list(found["by_distance"]) == ["3", "5"] and "part" in found["groups"][0]


def test_what_is_unknown_is_null(capsys):
    found = json.loads(output_of("budget --circuit d=3.stim --max_seconds 1e-9 --format json", capsys))
    assert found["total"] is found["logical_error_rate"] is None and found["caveats"]


def test_a_footprint_in_each_format(capsys):
    line = "footprint d=3.stim d=5.stim --target 3e-4 --seed 1"
    assert "Distance 5 meets 0.0003, with 49 qubits." in output_of(line, capsys)
    found = json.loads(output_of(f"{line} --format json", capsys))
    assert (found["distance"], found["qubits"], len(found["estimates"])) == (5, 49, 2)
    rows = csv.DictReader(output_of(f"{line} --format csv", capsys).splitlines())
    assert [row["is_answer"] for row in rows] == ["False", "True"]


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("budget", "give a circuit"),
        ("budget d=3.stim --failures 1 --format csv", "needs the format"),
        ("budget d=3.stim --out d=3.stim", "is an input too"),
        ("footprint d=3.stim plain.stim", "does not give its distance"),
        ("footprint d=3.stim ./d=3.stim", "both have distance 3"),
        ("footprint d=3.stim d=9.stim", "cannot read"),
    ],
)
def test_bad_flags(line, text, capsys):
    assert libmatching.cli(line.split()) == 1 and text in capsys.readouterr().err

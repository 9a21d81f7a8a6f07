"""The results file stays short, joins with others, and resumes however it was saved."""

import csv
import errno
import os
import random
import shutil

import pytest
import sinter
from support import surface_circuit
from sweep_support import ONE, SMALL, STORED, as_csv, cells_in, combined, counts, counts_in, small_jobs

from libmatching import threshold
from libmatching._experiment._counts import Counts
from libmatching._sweep.file import ledger, table


@pytest.fixture
def out(tmp_path):
    return tmp_path / "sweep.csv"


def run(path, **changes):
    return counts(threshold(out=path, **{**ONE, **changes}))


def concatenated(*paths):
    return "".join(path.read_text() for path in paths)


@pytest.mark.parametrize("seed", [1, None])
def test_a_trillion_shots_out_of_order_stay_a_short_file(seed, out):
    (job,), rng, longest = small_jobs(seed=seed), random.Random(1), 0
    size = 2 * 10**8
    with ledger.open_ledger([job], out) as book:
        for index in sorted(range(5000), key=lambda index: index + 100 * rng.random()):
            book.record(job, index * size, Counts(size, 3, 2, 0.5, {f"gap_{index % 200}": 7}))
            book.compact()
            longest = max(longest, out.stat().st_size)
        assert counts_in(out) == [(10**12, 15_000)]
    assert longest < 150_000 and len(cells_in(out)) == 2
    gaps = {f"gap_{gap}": 175 for gap in range(200)}
    out.write_text(combined(out))
    with ledger.open_ledger([job], out) as book:
        assert book.counts(job) == Counts(10**12, 15_000, 10_000, 2500, gaps)
    (stats,) = sinter.read_stats_from_csv_files(out)
    assert stats.discards == 10_000 and len(stats.custom_counts) == 201
    assert run(out, seed=seed, shots=10**12 + 10)[0][0] == 10**12 + 10


def test_a_file_that_cannot_be_compacted_still_gets_every_chunk(out, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(UserWarning, match=r"cannot compact .*No space"):
        assert run(out) == counts_in(out) == run(None)


def test_gaps_are_filled_with_the_shots_that_were_lost(out):
    (job,) = small_jobs()
    before, after = run(None, shots=700)[0][1], run(None, shots=1900)[0][1]
    with ledger.open_ledger([job], out) as book:
        book.record(job, 700, Counts(1200, after - before))
    assert run(out) == counts_in(out) == run(None)


@pytest.mark.parametrize("lengths", [(1024, 2048), (1024, 1024)])
def test_runs_with_one_seed_are_never_added_up(lengths, out):
    paths = out.with_name("a.csv"), out.with_name("b.csv")
    _, longer = (run(path, shots=shots) for path, shots in zip(paths, lengths, strict=True))
    out.write_text(text := combined(*paths))
    with pytest.raises(ValueError, match=r"line 2 .* counts some shots twice"):
        run(out, shots=1024)
    assert out.read_text() == text
    out.write_text(concatenated(*paths))
    assert run(out, shots=1024) == counts_in(out) == longer


def test_seeded_rows_that_overlap_in_part_are_drawn_again(out):
    (job,), other = small_jobs(), out.with_name("other.csv")
    run(out, shots=2000)
    with ledger.open_ledger([job], other) as book:
        book.record(job, 1500, Counts(1000, 1000))
    out.write_text(concatenated(out, other))
    with pytest.warns(UserWarning, match="500 seeded shots"):
        assert run(out) == counts_in(out) == run(None)


@pytest.mark.parametrize("join", [concatenated, combined])
def test_unseeded_runs_add_up(join, out):
    paths = out.with_name("a.csv"), out.with_name("b.csv")
    errors = sum(run(path, shots=1024, seed=None)[0][1] for path in paths)
    out.write_text(join(*paths))
    assert run(out, shots=1024, seed=None) == counts_in(out) == [(2048, errors)]
    assert run(out, seed=None)[0][0] == 3000


def test_unseeded_copies_that_went_separate_ways_count_their_past_once(out):
    a, b = out.with_name("a.csv"), out.with_name("b.csv")
    past = run(a, shots=1000, seed=None)[0][1]
    shutil.copy(a, b)
    errors = sum(run(path, shots=1500, seed=None)[0][1] for path in (a, b))
    out.write_text(concatenated(a, b))
    assert run(out, shots=1, seed=None) == counts_in(out) == [(2000, errors - past)]
    out.write_text(combined(a) + combined(b))
    with pytest.raises(ValueError, match="repeats only some shots"):
        run(out, shots=1, seed=None)


SAVED_AS = {
    "quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL).encode(),
    "reordered": lambda rows: as_csv(row[::-1] for row in rows).encode(),
    "extra column": lambda rows: as_csv([*row, "note"] for row in rows).encode(),
    "CR": lambda rows: as_csv(rows, lineterminator="\r").encode(),
    "no last newline": lambda rows: as_csv(rows).rstrip().encode(),
    "trailing spaces": lambda rows: as_csv(rows).replace("\r\n", "  \n\n").encode(),
    "semicolons": lambda rows: as_csv(rows, delimiter=";").encode("utf-8-sig"),
    "Unicode text": lambda rows: as_csv(rows, delimiter="\t").encode("utf-16"),
    "empty rows": lambda rows: as_csv([[], *rows, [""] * 8]).encode(),
}


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_resumes_however_it_was_saved(form, version, out):
    stored = shutil.copy(STORED / f"sweep_v{version}.csv", out.with_name("plain.csv"))
    expected = counts_in(stored)
    out.write_bytes(SAVED_AS[form](cells_in(stored)))
    assert run(out, sizes=[4, 6]) == expected
    more = run(stored, sizes=[4, 6], shots=3100)
    assert run(out, sizes=[4, 6], shots=3100) == run(out, sizes=[4, 6], shots=1) == more


def test_a_row_cut_short_in_its_last_number_is_not_believed(out):
    out.write_text(",".join([*table.COLUMNS[2:], "shots", "errors"]) + "\n")
    expected = run(out)
    whole = out.read_bytes()
    for cut in range(1, 9):
        out.write_bytes(whole[:-cut])
        assert run(out) == counts_in(out) == expected


def test_notes_and_other_points_outlast_compaction(out):
    run(out, sizes=[4, 6])
    header, ours, other = cells_in(out)
    note, in_old_code_page = '=1+1, "two"\nlines', "caf\udce9"
    rows = [[*header, "note"], [*ours, note], [*ours, "a copy"], [*other, in_old_code_page]]
    out.write_bytes(as_csv(rows, lineterminator="\n").encode(errors="surrogateescape"))
    assert run(out, shots=5000) == run(None, shots=5000)
    after = cells_in(out)
    assert [row[-1] for row in after] == ["note", note, "a copy", in_old_code_page, ""]
    assert [row[0] for row in after[1:]] == ["3000", "0", "3000", "2000"] and after[3] == rows[3]


@pytest.mark.parametrize(
    ("column", "cell", "text"),
    [
        (0, "2999", "do not add up"),
        (1, "1.2E+03", "plain digits"),
        (1, "1.000", "plain digits"),
        (2, "2999", "do not add up"),
        (3, "nan", "not a time"),
        (6, "[" * 5000, "not a JSON object"),
        (6, '{"sweep_format":3}', "upgrade libmatching"),
        (7, "", "stripped"),
        (7, '{"shots_from_5_5_0":3000}', "no range of shots"),
        (7, '{"shots_from_0_3000_0":3000,"gap":0.5}', "not all counts"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_damaged_row_is_named_and_left_alone(column, cell, text, out):
    rows = cells_in(STORED / "sweep_v2.csv")
    rows[1][column] = cell
    out.write_bytes(before := as_csv(rows).encode())
    with pytest.raises(ValueError, match=f"line 2 of .*{text}"):
        run(out)
    assert out.read_bytes() == before


def test_a_circuit_resumes_after_edits_that_change_nothing(out):
    path, circuit = out.with_name("d=3,p=0.01.stim"), str(surface_circuit(3, 0.01))
    sweep = {"circuits": [path], "seed": 1, "workers": 1}
    path.write_text(circuit)
    threshold(out=out, shots=500, **sweep)
    path.write_text("# Mine\n\n" + circuit.replace("\n", "  # [a note]\r\n\n").replace(" ", "  "))
    assert counts(threshold(out=out, shots=900, **sweep)) == counts_in(out) == counts(threshold(shots=900, **sweep))
    path.write_text(circuit.replace("(0.01)", "(0.010000001)", 1))
    with pytest.raises(ValueError, match="another code or circuit"):
        threshold(out=out, shots=900, **sweep)


def test_one_name_in_two_folders_is_two_points(out):
    paths = [out.parent / folder / "d=3,p=0.01.stim" for folder in "abc"]
    for path, p in zip(paths, (0.01, 0.02, 0.02), strict=True):
        path.parent.mkdir()
        surface_circuit(3, p).to_file(path)

    def sweep(circuits, shots):
        return threshold(circuits=circuits, shots=shots, seed=1, workers=1, out=out).points

    sweep(paths[:1], 300)
    assert [point.circuit for point in sweep(paths, 400)] == [f"{folder}/d=3,p=0.01.stim" for folder in "abc"]
    sweep(paths[1:2], 500)
    assert [point.shots for point in sweep(paths, 1)] == [400, 500, 400]
    stats = sinter.read_stats_from_csv_files(out)
    assert {each.json_metadata["folder"]: each.shots for each in stats} == {"a": 400, "b": 500, "c": 400}
    with pytest.raises(ValueError, match="given twice"):
        sweep(paths[:1] * 2, 1)


@pytest.mark.parametrize("version", [1, 2])
def test_stored_files_still_resume(version, out):
    """Each is SMALL, as the first release of its version wrote it. Never rewrite them."""
    stored = STORED / f"sweep_v{version}.csv"
    shutil.copy(stored, out)
    assert counts(threshold(out=out, **SMALL)) == counts_in(stored)
    assert out.read_bytes() == stored.read_bytes()


@pytest.mark.parametrize("before", ["", "Results of the first run\n\n", "sep=;\n"])
def test_a_file_with_capitals_in_its_header_or_lines_above_it(before, tmp_path):
    sweep = {"code": "repetition", "sizes": [3], "error_rates": [0.1], "seed": 1, "threads": 1}
    threshold(shots=1000, out=(out := tmp_path / "out.csv"), **sweep)
    header, *rows = csv.reader(out.read_text().splitlines())
    with out.open("w", newline="") as file:
        file.write(before)
        csv.writer(file, delimiter=";" if "sep" in before else ",").writerows([map(str.title, header), *rows])
    assert counts(threshold(shots=3000, out=out, **sweep)) == counts(threshold(shots=3000, **sweep))
    assert out.read_text().startswith(before + "Shots") and out.read_text().count("shots_from_0_3000") == 1

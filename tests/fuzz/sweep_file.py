"""Fuzzes the reading, mending and compaction of a sweep's file, with Atheris. It takes libFuzzer's arguments."""

import csv
import io
import json
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["libmatching._sweep"]):
    from libmatching._experiment._counts import Counts
    from libmatching._sweep.file import ledger
    from libmatching._sweep.points import jobs

STORED = Path(__file__).parents[1] / "stored"
SWEEPS = [jobs.code_jobs("toric", [4], [0.1], False, jobs.Settings(seed=seed)) for seed in (1, None)]
OTHER_POINT = jobs.code_jobs("toric", [6], [0.1], False, jobs.Settings(seed=1))


def counted(work, path):
    """What the file has for the job, or None if it is refused, which must change nothing."""
    before = path.read_bytes()
    try:
        with ledger.open_ledger(work, path) as book:
            counts = book.counts(work[0])
            return counts.shots, counts.errors, counts.discards, counts.custom
    except ValueError as error:
        assert str(path) in str(error) and "\n" not in str(error), error
        assert path.read_bytes() == before
        return None


def exercise(data, path):
    for work in SWEEPS:
        path.write_bytes(data)
        if (before := counted(work, path)) is None:
            continue
        assert counted(work, path) == before
        mended = path.read_bytes()
        other = counted(OTHER_POINT, path)
        path.write_bytes(mended)
        shots, errors, discards, custom = before
        with ledger.open_ledger(work, path) as book:
            book.record(work[0], book.missing(work[0], shots + 1)[0].start, Counts(1, 1, 0, 0.5))
        assert counted(work, path) == (shots + 1, errors + 1, discards, custom)
        assert other is None or other[0] == 0 or counted(OTHER_POINT, path) == other


def mutate(data, max_size, seed):
    """Half of the time, changes one cell and leaves the CSV whole, which changes to bytes seldom do."""
    try:
        rows = list(csv.reader(io.StringIO(data.decode("latin-1"), newline="")))
    except csv.Error:
        rows = []
    if seed % 2 or not rows or not (row := rows[seed // 2 % len(rows)]):
        return atheris.Mutate(data, max_size)
    if seed % 5 == 0:
        rows.append(row.copy())
    column = seed // 1024 % len(row)
    row[column] = atheris.Mutate(row[column].encode("latin-1"), len(row[column]) + 8).decode("latin-1")
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode("latin-1")[:max_size]


def write_seeds(folder, scratch):
    seeds = [path.read_bytes() for path in sorted(STORED.glob("sweep_*.csv"))]
    for work in SWEEPS:
        scratch.write_bytes(b"")
        with ledger.open_ledger(work, scratch) as book:
            for start in (0, 10, 30):
                book.record(work[0], start, Counts(10, 2, 1, 0.1, {"gap": 3}))
            seeds.append(scratch.read_bytes())
    rows = list(csv.reader(seeds[-2].decode().splitlines()))
    rows[1][7] = json.dumps({"shots_from_0_5_0": 5, "shots_from_0_5_7": 5})
    for delimiter, encoding in (",", "utf-8"), (";", "utf-8-sig"), ("\t", "utf-16"):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows([*row[::-1], "a note" * (row in rows[:2])] for row in rows)
        seeds.append(text.getvalue().encode(encoding))
    folder.mkdir(parents=True, exist_ok=True)
    for index, data in enumerate(seeds):
        (folder / f"seed-{index}").write_bytes(data)


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", "rows of .* overlap in part")
    with tempfile.TemporaryDirectory() as temporary:
        file = Path(temporary, "sweep.csv")
        if not Path(sys.argv[-1]).is_file():  # A file is a finding to run again; anything else, the corpus.
            write_seeds(Path(sys.argv[-1]), file)
        atheris.Setup(sys.argv, lambda data: exercise(data, file), custom_mutator=mutate)
        atheris.Fuzz()

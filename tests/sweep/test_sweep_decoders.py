"""Sweeps of other people's decoders, beside ours."""

import functools
import json
import math
import subprocess
import sys

import numpy as np
import pytest
import sinter
from matplotlib.figure import Figure
from sweep_support import STORED, counts, counts_in

import libmatching
from benchmarks import known_rates, other_codes
from libmatching import threshold

CHAINS = {(d, p): known_rates.model_of(known_rates.chain([p] * d)) for d in (3, 5) for p in (0.1, 0.2)}
MODULE = """
import numpy as np

def never(shots):
    return np.zeros((len(shots), 1), np.uint8)

def decoders():
    return {"never": never, "broken": 3}

def with_a_formula():
    return {"=1+1": never}
"""


def always(shots, bit=0):
    return np.full((len(shots), 1), bit, dtype=np.uint8)


def assert_rates(points, truth):
    for point in points:
        assert abs(math.log(point.logical_error_rate / truth(point))) < 4 * point.relative_error


def of_a_majority(point):
    return known_rates.chain_rate([point.error_rate] * point.size)


def test_several_decoders_share_a_file_and_a_plot(tmp_path):
    decoders = ["matching", "pymatching", lambda shots: always(shots), lambda shots: always(shots, 1)]
    result = threshold(CHAINS, decoder=decoders, shots=4000, seed=1, out=(out := tmp_path / "a.csv"))
    assert list(result.families) == ["matching", "pymatching", "lambda", "lambda 2"]
    assert_rates(result.points[:8], of_a_majority)
    assert_rates(result.families["lambda"].points, lambda point: point.error_rate)
    assert_rates(result.families["lambda 2"].points, lambda point: 1 - point.error_rate)
    names = [each.decoder for each in sinter.read_stats_from_csv_files(out)]
    assert sorted(names) == sorted(["libmatching", "pymatching", "lambda", "lambda 2"] * 4)
    result.plot(ax := Figure().subplots())
    assert {"d = 3, matching", "d = 5, lambda 2"} <= set(ax.get_legend_handles_labels()[1])

    more = threshold(CHAINS, decoder=decoders, shots=6000, seed=1, out=out)
    assert counts(more) == counts(threshold(CHAINS, decoder=decoders, shots=6000, seed=1, threads=1))


def test_a_dict_names_them():
    result = threshold(CHAINS, decoder={"ours": "ensemble", "theirs (v2)": always}, members=2, shots=10)
    assert list(result.families) == ["ours", "theirs (v2)"]
    with pytest.raises(ValueError, match="a decoder is given twice"):
        threshold(CHAINS, decoder=[always, always], shots=10)
    with pytest.raises(ValueError, match="printable ASCII"):
        threshold(CHAINS, decoder={"two\nlines": always}, shots=10)


def test_a_file_does_not_resume_with_other_settings(tmp_path):
    def run(decoder):
        return threshold(CHAINS, decoder={"mine": decoder}, shots=100, out=tmp_path / "a.csv")

    assert counts(run(functools.partial(always, bit=0))) == counts(run(functools.partial(always, bit=0)))
    with pytest.raises(ValueError, match=r"from another sweep \(custom_decoder="):
        run(functools.partial(always, bit=1))


def test_a_stored_file_resumes(tmp_path):
    """Its digests must stay as they are."""
    (out := tmp_path / "a.csv").write_bytes((STORED / "sweep_0.4_custom.csv").read_bytes())
    before = counts_in(out)
    assert (
        counts(threshold(CHAINS, decoder=["pymatching", functools.partial(always, bit=1)], shots=500, out=out))
        == before
    )
    assert len(before) == 8 and counts_in(out) == before


def test_a_decoders_random_generator_is_no_setting(tmp_path):
    def run():
        rng = np.random.default_rng()
        return threshold(
            CHAINS, decoder=lambda shots: always(shots, rng.integers(2)), shots=500, out=tmp_path / "a.csv"
        )

    assert counts(run()) == counts(run())


def test_a_row_that_was_cut_short_in_its_name_is_dropped(tmp_path):
    first = threshold(CHAINS, decoder=always, shots=100, seed=1, out=(out := tmp_path / "a.csv"))
    out.write_text(out.read_text()[: out.read_text().rindex("always") + 3])
    assert counts(threshold(CHAINS, decoder=always, shots=100, seed=1, out=out)) == counts(first)


def test_splitting_gives_the_same_for_any_workers_and_resumes(tmp_path):
    def run(precision, **keywords):
        chains = {(5, 1e-4): known_rates.model_of(known_rates.chain([1e-4] * 5))}
        return threshold(chains, decoder="pymatching", precision=precision, seed=1, **keywords).points[0]

    run(0.1, out=tmp_path / "a.csv")
    first, second = run(0.04, threads=1), run(0.04, threads=2, out=tmp_path / "a.csv")
    assert first.method == "splitting" and first._replicas == second._replicas
    assert first._replicas[2] % 20 == 0
    assert_rates([first], of_a_majority)


def test_a_code_need_not_be_a_graph():
    decoder = pytest.importorskip("ldpc.sinter_decoders").SinterBpOsdDecoder(max_iter=20)
    checks, logicals = other_codes.bivariate_bicycle()
    assert logicals.shape == (12, 72)
    (point,) = threshold((checks, logicals), [6], [0.04], decoder=decoder, shots=2000, seed=1).points
    direct = libmatching.estimate(
        libmatching.ErrorModel.from_matrices(checks, logicals, 0.04), decoder=decoder, shots=8000, seed=1
    )
    assert_rates([point], lambda _: direct.logical_error_rate)


def test_its_exceptions_reach_the_caller():
    class Local(Exception):
        pass

    def raising(error, shots):
        raise error

    with pytest.raises(ValueError, match=r"^its own$"):
        threshold(CHAINS, decoder=functools.partial(raising, ValueError("its own")), shots=10)
    with pytest.raises(RuntimeError, match=r"^Local: its own$"):
        threshold(CHAINS, decoder=functools.partial(raising, Local("its own")), shots=10)


def test_the_commands_take_a_module_of_decoders(tmp_path):
    (tmp_path / "mine.py").write_text(MODULE)
    CHAINS[3, 0.1].to_file(tmp_path / "d=3,p=0.1.dem")

    def run(command, function="mine:decoders"):
        flags = [*command.split(), "--custom_decoders_module_function", function, "--format=json", "--seed=1"]
        program = "import sys; from libmatching._cli import main; sys.exit(main())"
        done = subprocess.run(
            [sys.executable, "-I", "-c", program, *flags], cwd=tmp_path, capture_output=True, text=True
        )
        return json.loads(done.stdout) if done.returncode == 0 else done.stderr

    points = run("threshold --circuits d=3,p=0.1.dem --decoder never pymatching matching --shots 20000")["points"]
    rates = {each["decoder"]: each["logical_error_rate"] for each in points}
    assert rates == pytest.approx({"never": 0.1, "pymatching": 0.028, "matching": 0.028}, rel=0.15)
    assert run("budget d=3,p=0.1.dem --decoder never")["logical_error_rate"] == pytest.approx(0.1, rel=0.2)
    command = "estimate d=3,p=0.1.dem --shots 10"
    assert "say which decoder" in run(command)
    assert "choose from never, broken, matching" in run(command + " --decoder nevr")
    assert "broken is of type int, not a sinter.Decoder" in run(command + " --decoder broken")
    assert "printable ASCII" in run(command + " --decoder==1+1", "mine:with_a_formula")
    assert "takes MODULE:FUNCTION" in run(command, "mine")
    assert "has no function other" in run(command, "mine:other")

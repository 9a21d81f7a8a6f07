"""Gaps in estimates, sweeps, sinter's samplers and the command line."""

import math
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from matplotlib.figure import Figure
from scipy import stats
from support import ForkedCircuit, model, sample, surface_circuit
from sweep_support import combined

import libmatching
from libmatching import BeliefMatching, Estimate, Matching, estimate, threshold

DECIBELS = 10 / math.log(10)
CIRCUIT = surface_circuit(3, 0.008)
# Either error gives a gap of 10 log(9 / 4) = 3.5 dB, and the first is then an error. Neither or both: 15.6 dB.
PAIR = model("error(0.1) D0 L0; error(0.2) D0")
CHANCES_OF_PAIR = {"C3": 0.18, "E3": 0.08, "C15": 0.72, "E15": 0.02}
COUNTED = Estimate(1000, 35, 200, by_gap=((0, 100, 30), (7, 200, 5), (20, 500, 0)))
SWEEP = {"circuits": {(1, 0.1): PAIR}, "gaps": True, "workers": 1}


def assert_bins_add_up(result):
    decibels, shots, errors = zip(*result.by_gap, strict=True)
    assert list(decibels) == sorted(set(decibels)) and min(shots) > 0
    assert (sum(shots), sum(errors)) == (result.shots - result.discards, result.errors)


def assert_counts_of_pair(custom_counts, shots):
    bins = {key: count for key, count in custom_counts.items() if not key.startswith("shots_from")}
    assert bins.keys() == CHANCES_OF_PAIR.keys() and sum(bins.values()) == shots
    for key, chance in CHANCES_OF_PAIR.items():
        assert stats.binomtest(bins[key], shots, chance).pvalue > 1e-6, key


def as_custom_counts(by_gap):
    return {f"C{gap}": shots - errors for gap, shots, errors in by_gap} | {f"E{gap}": n for gap, _, n in by_gap}


@pytest.mark.parametrize(
    ("decoder", "sampler"),
    [("matching", "libmatching"), ("matching", "stim"), ("correlated", "libmatching"), ("belief", "libmatching")],
)
def test_bins_are_those_of_decoding_stims_shots(decoder, sampler):
    circuit = CIRCUIT if sampler == "libmatching" else ForkedCircuit(CIRCUIT)
    count, postselect, on = 30_000, [0, 1], {"enable_correlations": True} if decoder == "correlated" else {}
    shots, actual = sample(circuit, count)
    kept = ~shots[:, postselect].any(axis=1)
    loaded = (BeliefMatching if decoder == "belief" else Matching)(circuit, postselect=postselect, **on)
    predictions, gaps = loaded.decode_batch(shots[kept], return_gaps=True, **on)
    bins, wrong = (gaps[:, 0] * DECIBELS).astype(int), (predictions != actual[kept])[:, 0]

    options = {"shots": count, "seed": 2, "decoder": decoder, "postselect": postselect, "gaps": True}
    result = estimate(circuit, threads=1, **options)
    assert result.by_gap == estimate(circuit, threads=3, **options).by_gap
    assert result.sampler == sampler and result.discards > 0
    assert_bins_add_up(result)
    ours = {gap: counts for gap, *counts in result.by_gap}
    for gap in {*ours, *bins}:
        theirs = (bins == gap).sum(), wrong[bins == gap].sum()
        for a, b in zip(ours.get(gap, (0, 0)), theirs, strict=True):
            assert abs(a - b) <= 5 * math.sqrt(a + b), gap


def test_bins_have_their_exact_chances():
    assert_counts_of_pair(as_custom_counts(estimate(PAIR, shots=10**5, seed=1, gaps=True).by_gap), 10**5)


def test_a_shot_is_counted_by_its_smallest_gap():
    others = model("error(0.001) D1 L1; error(0.001) D2 L2; error(0.001) D2")
    result = estimate(PAIR + others, shots=10**5, seed=1, gaps=True)
    assert [row[0] for row in result.by_gap] == [0, 3, 15]
    assert result.by_gap[0][1] == pytest.approx(200, abs=70)
    assert estimate(model("error(0.1) D0 L0"), shots=100, gaps=True).by_gap == ((1000, 100, 0),)


@pytest.mark.parametrize("decibels", [0, 3, 10, 13, 20])
def test_a_cap_joins_the_bins_from_its_own_up(decibels):
    whole, capped = (
        estimate(CIRCUIT, shots=5000, seed=1, gaps=True, max_gap=cap) for cap in (None, decibels / DECIBELS)
    )
    below, above = [row for row in whole.by_gap if row[0] < decibels], whole.cut(decibels)
    assert capped.by_gap == (*below, (decibels, above.shots - above.discards, above.errors))


def test_bins_add_up_after_an_early_stop():
    assert_bins_add_up(estimate(CIRCUIT, max_errors=300, gaps=True, threads=2))


def test_a_cut_discards_the_smaller_gaps():
    assert COUNTED.cut(0) == COUNTED.cut(-math.inf) == COUNTED and COUNTED.share_kept == 0.8
    assert COUNTED.cut(7) == COUNTED.cut(0.5) == Estimate(1000, 5, 300, by_gap=COUNTED.by_gap[1:])
    assert (COUNTED.cut(7).share_kept, COUNTED.cut(7).logical_error_rate) == (0.7, 5 / 700)
    assert COUNTED.cut(7.5) == COUNTED.cut(7).cut(20) == Estimate(1000, 0, 500, by_gap=COUNTED.by_gap[2:])
    nothing = COUNTED.cut(21).cut(30)
    assert nothing.share_kept == 0 and math.isnan(nothing.logical_error_rate)


def test_bad_cuts_are_refused():
    without_gaps = estimate(PAIR, shots=10)
    assert without_gaps.by_gap == ()
    for call in lambda: without_gaps.cut(3), without_gaps.plot:
        with pytest.raises(ValueError, match="gaps=True"):
            call()
    with pytest.raises(ValueError, match="NaN"):
        COUNTED.cut(math.nan)
    with pytest.raises(TypeError, match="the cut"):
        COUNTED.cut("3")


def test_the_plot_has_each_cut_that_leaves_errors():
    ax = Figure().subplots()
    COUNTED.plot(ax, "mine")
    (line,) = ax.lines
    np.testing.assert_allclose(line.get_xydata(), [[0.8, 35 / 800], [0.7, 5 / 700]])
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (COUNTED.cut(7).interval()[0], COUNTED.interval()[1])
    assert (line.get_label(), ax.get_yscale()) == ("mine", "log")
    COUNTED.cut(20).plot(ax)
    assert len(ax.lines[1].get_xydata()) == 0


def test_a_sweep_stores_and_resumes_its_bins(tmp_path):
    out = tmp_path / "out.csv"
    (whole,) = threshold(**SWEEP, shots=20_000, seed=1).points
    threshold(**SWEEP, shots=7001, seed=1, out=out)
    out.write_text(combined(out))
    for _ in "adding shots", "only reading":
        (resumed,) = threshold(**SWEEP, shots=20_000, seed=1, out=out).points
        assert resumed.by_gap == whole.by_gap == resumed.estimate.by_gap
    (stored,) = sinter.read_stats_from_csv_files(out)
    assert (
        stored.json_metadata["gaps"] is True and as_custom_counts(whole.by_gap).items() <= stored.custom_counts.items()
    )
    assert_counts_of_pair(stored.custom_counts, 20_000)


@pytest.mark.parametrize("join", [combined, lambda *paths: "".join(path.read_text() for path in paths)])
def test_the_bins_of_separate_sweeps_add_up(join, tmp_path):
    paths = [tmp_path / name for name in ("a.csv", "b.csv", "both.csv")]
    parts = [threshold(**SWEEP, shots=3000, out=path).points[0].by_gap for path in paths[:2]]
    paths[2].write_text(join(*paths[:2]))
    (point,) = threshold(**SWEEP, shots=6000, out=paths[2]).points
    assert point.by_gap == tuple((a[0], a[1] + b[1], a[2] + b[2]) for a, b in zip(*parts, strict=True))


@pytest.mark.parametrize("flags", ["", "--gaps", "--gaps --max_gap 3"])
def test_a_sweep_with_other_gaps_is_refused(flags, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    line = "threshold --code rotated --sizes 3 --error_rates 0.1 --shots 500 --seed 1 --workers 1 --out out.csv"
    assert libmatching.cli(f"{line} --gaps --max_gap 2".split()) == 0
    (stored,) = sinter.read_stats_from_csv_files("out.csv")
    assert stored.json_metadata["gaps"] == 2 and stored.custom_counts["C8"] > 0
    assert libmatching.cli(f"{line} {flags}".split()) == 1
    assert "another sweep (gaps=" in capfd.readouterr().err


@pytest.mark.skipif(not hasattr(sinter, "Sampler"), reason="this sinter has no custom samplers")
def test_sinter_samplers_give_custom_counts():
    circuit = stim.Circuit(
        "X_ERROR(0.1) 0\nX_ERROR(0.2) 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    )
    options = {"whole": {"gaps": True}, "capped": {"gaps": True, "max_gap": 2}, "none": {}}
    samplers = {name: libmatching.sinter_samplers(**each)["libmatching"] for name, each in options.items()}
    tasks = [sinter.Task(circuit=circuit)]
    found = sinter.collect(num_workers=1, tasks=tasks, decoders=[*samplers], custom_decoders=samplers, max_shots=10**5)
    counts = {each.decoder: each.custom_counts for each in found}
    assert_counts_of_pair(counts["whole"], 10**5)
    assert counts["capped"].keys() == {"C3", "E3", "C8", "E8"} and not counts["none"]


def test_the_estimate_command_prints_the_cuts(tmp_path, capfd):
    line = "estimate --shots 5000 --seed 1 --gaps --max_gap 2"
    PAIR.to_file(path := tmp_path / "model.dem")
    assert libmatching.cli([*line.split(), "--dem", str(path)]) == 0
    result = estimate(PAIR, shots=5000, seed=1, gaps=True, max_gap=2)
    expected = [(gap, (cut := result.cut(gap)).share_kept, cut.errors, cut.logical_error_rate) for gap in (3, 8)]
    np.testing.assert_allclose(np.loadtxt(capfd.readouterr().out.splitlines()[3:]), expected, rtol=5e-3)


@pytest.fixture
def predict(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(dem, shots, flags):
        dem.to_file("model.dem")
        np.savetxt("shots.01", shots, fmt="%d", delimiter="")
        return libmatching.cli(f"predict --dem model.dem --in shots.01 --in_format 01 --out out.01 {flags}".split())

    return run


@pytest.mark.parametrize("cap", [None, 0, 3.5])
@pytest.mark.parametrize("decoder", ["matching", "correlated", "belief"])
def test_predict_writes_every_digit_of_the_gaps(decoder, cap, predict, monkeypatch):
    monkeypatch.setattr("libmatching._cli.commands._MAX_BATCH_SHOTS", 64)
    dem, shots = (
        CIRCUIT.detector_error_model(decompose_errors=True) + model("logical_observable L1"),
        sample(CIRCUIT, 200)[0],
    )
    flags = f"--gaps_out gaps.txt --decoder {decoder}" + ("" if cap is None else f" --max_gap {cap}")
    assert predict(dem, shots, flags) == 0
    on = {"enable_correlations": True} if decoder == "correlated" else {}
    loaded = (BeliefMatching if decoder == "belief" else Matching)(dem, **on)
    predictions, gaps = loaded.decode_batch(shots, return_gaps=True, max_gap=cap, **on)
    np.testing.assert_array_equal(np.loadtxt("gaps.txt"), gaps)
    np.testing.assert_array_equal(stim.read_shot_data_file(path="out.01", format="01", num_observables=2), predictions)


def test_predict_writes_gaps_for_discarded_shots_too(predict):
    dem = PAIR + model("error(0.1) D1 D2; error(0.1) D2 D3")
    shots = [[1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 0], [0, 0, 0, 0]]  # The third has no correction.
    assert predict(dem, shots, "--gaps_out gaps.txt --postselect 1") == 0
    assert np.loadtxt("gaps.txt") == pytest.approx(np.log([9 / 4, 9 / 4, 1, 36]))


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--max_gap 3", "ask for gaps too"),
        ("--gaps_out gaps.txt --max_gap -1", "0 or more"),
        ("--gaps_out gaps.txt --max_gap nan", "max_gap"),
        ("--gaps_out gaps.txt --num_neighbours 5", "exact method"),
        ("--gaps_out ./out.01", "different files"),
        ("--gaps_out shots.01", "shots.01"),
        ("--gaps_out missing/gaps.txt", "missing"),
    ],
)
def test_predict_refuses_bad_gap_flags_and_writes_nothing(flags, text, predict, capfd):
    assert predict(PAIR, [[1]], flags) == 1
    assert text in capfd.readouterr().err
    assert sorted(path.name for path in Path().iterdir()) == ["model.dem", "shots.01"]
    assert Path("shots.01").read_text() == "1\n"


def test_the_shares_of_no_shots_are_not_numbers():
    assert np.isnan([Estimate(0, 0).share_kept, Estimate(0, 0).logical_error_rate]).all()

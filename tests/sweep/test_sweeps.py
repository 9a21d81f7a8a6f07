import numpy as np
import pytest
from support import failures, surface_circuit, syndromes

import libmatching
from libmatching import SweepPoint, codes, threshold
from libmatching._sweep.fit.scaling import fit_threshold


def counts(result):
    return [(point.size, point.error_rate, point.shots, point.errors) for point in result.points]


def test_the_command_finds_the_toric_threshold(tmp_path, capfd):
    line = "threshold --code toric --sizes 6 10 14 --error_rates 0.085 0.1 0.115 0.13 --shots 6000 --seed 1 --plot"
    assert libmatching.cli([*line.split(), tmp_path / "p.png"]) == 0
    assert float(capfd.readouterr().out.split("Threshold: ")[1].split()[0]) == pytest.approx(0.105, abs=0.005)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_rates_match_the_closed_form_of_the_repetition_code():
    (point,) = threshold(codes.repetition_code(3), error_rates=[0.2], shots=100_000, seed=1, workers=1).points
    assert point.logical_error_rate == pytest.approx(3 * 0.2**2 * 0.8 + 0.2**3, abs=4 * point.standard_error)


def test_noisy_rounds_match_sampling_by_hand():
    (point,) = threshold(
        {4: codes.rotated_code(4)}, error_rates=[0.03], noisy_measurements=True, shots=30_000, seed=1
    ).points
    checks, logicals = codes.with_noisy_rounds(codes.rotated_code(4), 4)
    matching = libmatching.Matching(checks, np.log(0.97 / 0.03), faults_matrix=logicals, merge_strategy="independent")
    by_hand = failures(matching.decode_batch(syndromes(checks, 0.03, 30_000)), syndromes(logicals, 0.03, 30_000))
    assert point.logical_error_rate == pytest.approx(by_hand / 30_000, abs=6 * point.standard_error)


@pytest.mark.parametrize(
    "mode",
    [
        {},
        {"enable_correlations": True},
        {"belief_matching": True},
        {"num_neighbours": 3},
        {"decoder": "ensemble", "members": 4},
    ],
)
def test_seeded_counts_do_not_depend_on_workers(mode, tmp_path):
    surface_circuit(3, 0.01).to_file(tmp_path / "surface_d3_p1e-2.stim")
    for source in (
        {"circuits": [tmp_path / "surface_d3_p1e-2.stim"]},
        {"code": "planar", "sizes": [3], "error_rates": [0.01]},
    ):
        one, three = (counts(threshold(shots=9000, seed=1, workers=n, **source, **mode)) for n in (1, 3))
        assert one == three
        assert one[0][:3] == (3, 0.01, 9000)
        assert 0 < one[0][3] < 900


def test_it_stops_on_errors():
    (point,) = threshold(circuits={(3, 0.01): surface_circuit(3, 0.01)}, max_errors=50, workers=1).points
    assert point.errors >= 50 and point.shots < 20_000


def synthetic(rates, seed, shots=100_000):
    rng = np.random.default_rng(seed)
    chance = {(size, p): 0.3 * (1 + np.tanh(3 * (p - 0.1) * size ** (1 / 1.5))) for size in (8, 16, 24) for p in rates}
    return [SweepPoint(size, p, shots, int(rng.binomial(shots, q))) for (size, p), q in chance.items()]


def test_the_fit_has_an_honest_error_bar():
    fits = [fit_threshold(synthetic(np.linspace(0.094, 0.107, 5), seed)) for seed in range(60)]
    assert np.sqrt(np.mean([((fit.threshold - 0.1) / fit.threshold_error) ** 2 for fit in fits])) == pytest.approx(
        1, abs=0.3
    )
    assert np.mean([fit.exponent for fit in fits]) == pytest.approx(1.5, abs=0.05)


def test_a_wide_range_is_narrowed():
    assert fit_threshold(synthetic(np.linspace(0.01, 0.25, 17), 1)).threshold == pytest.approx(0.1, abs=0.002)


@pytest.mark.parametrize(
    ("rates", "shots", "text"),
    [
        ([0.05, 0.06, 0.07], 10**5, "higher"),
        ([0.12, 0.13, 0.14], 10**5, "lower"),
        ([0.0999, 0.1, 0.1001], 50, "told apart"),
    ],
)
def test_curves_that_do_not_cross_give_no_threshold(rates, shots, text):
    result = fit_threshold(synthetic(rates, 1, shots))
    assert result.threshold is None
    assert "do not cross" in result.summary and text in result.summary


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"shots": None}, "when to stop"),
        ({"shots": 0}, "at least 1"),
        ({"code": "colour"}, "unknown code"),
        ({"code": None}, "either a code or circuits"),
        ({"code": lambda size: (np.ones((3, 2)), np.ones((1, 2)))}, "has 3 ones"),
        ({"sizes": []}, "no points"),
        ({"error_rates": [10]}, "between 0 and 1"),
        ({"plot": "plot.xyz"}, "picture format"),
        ({"plot": "nowhere/plot.png"}, "does not exist"),
    ],
)
def test_bad_sweeps_are_refused(changes, text):
    with pytest.raises(ValueError, match=text):
        threshold(**{"code": "toric", "sizes": [4], "error_rates": [0.1], "shots": 10, **changes})


def test_a_decoder_by_name_is_the_same_as_by_flag(capfd):
    sweep = {"circuits": {(3, 0.01): surface_circuit(3, 0.01)}, "shots": 3000, "seed": 1, "workers": 1}
    assert counts(threshold(decoder="correlated", **sweep)) == counts(threshold(enable_correlations=True, **sweep))
    line = "threshold --code toric --sizes 3 --error_rates 0.1 --shots 1 --decoder best"
    assert libmatching.cli(line.split()) == 1 and "unknown decoder 'best'" in capfd.readouterr().err

"""Rates from shots that the user brings, and the fit of a rate per round."""

import json
import pickle

import numpy as np
import pytest
import stim
from matplotlib.figure import Figure
from scipy import stats
from support import circuit_of, failures, sample, surface_circuit

import libmatching
from libmatching import Decoder, Estimate, estimate, rate_per_round

CIRCUIT = surface_circuit(3, 0.01)


def test_the_counts_and_their_interval():
    (shots, actual), decoder = sample(CIRCUIT, 3000), Decoder(CIRCUIT, "correlated")
    result, wrong = decoder.count_mistakes(shots, actual), failures(decoder.decode_batch(shots), actual)
    assert (result.shots, result.errors, result.rounds, result.sampler) == (3000, wrong, 3, "given")
    assert result.interval() == pytest.approx(tuple(stats.binomtest(wrong, 3000).proportion_ci()))
    assert decoder.count_mistakes(*sample(CIRCUIT, 3000, bit_packed=True), 7, bit_packed_shots=True).errors == wrong
    halves = [decoder.count_mistakes(shots[part], actual[part, 0]) for part in (slice(1000), slice(1000, None))]
    assert pickle.loads(pickle.dumps(sum(halves))).errors == wrong and "sampled" not in str(result)
    with pytest.raises(ValueError, match="one experiment"):
        result + Decoder(CIRCUIT).count_mistakes(shots, actual)


@pytest.mark.parametrize("packed", [False, True])
def test_post_selected_detectors_discard_shots(packed):
    (shots, actual), decoder = sample(CIRCUIT, 3000), Decoder(CIRCUIT, postselect=[1, 9])
    kept = ~shots[:, [1, 9]].any(axis=1)
    result = decoder.count_mistakes(*sample(CIRCUIT, 3000, bit_packed=packed), bit_packed_shots=packed)
    assert (result.discards, result.errors) == (
        (~kept).sum(),
        failures(decoder.decode_batch(shots[kept]), actual[kept]),
    )


@pytest.mark.parametrize(
    ("observables", "packed", "text"),
    [
        ([[0], [0], [0]], False, r"shape \(3, 1\), but 2 shots need shape \(2, 1\)"),
        ([0, 2], False, "shot 1 has 2 for observable 0"),
        ([0, np.nan], False, "entry 1 of the observables is nan"),
        ([[2], [0]], True, "shot 0 has a bit set past"),
    ],
)
def test_bad_observables(observables, packed, text):
    with pytest.raises(ValueError, match=text):
        Decoder(CIRCUIT).count_mistakes(np.zeros((2, 3 if packed else 24)), observables, bit_packed_shots=packed)


def test_from_the_command_line(tmp_path, capfd):
    shots, actual = sample(CIRCUIT, 3000)
    CIRCUIT.to_file(tmp_path / "c.stim")
    stim.write_shot_data_file(
        data=np.hstack([shots, actual]), path=str(tmp_path / "s.01"), format="01", num_measurements=25
    )
    line = [
        "count_mistakes",
        str(tmp_path / "c.stim"),
        "--in",
        str(tmp_path / "s.01"),
        "--in_includes_appended_observables",
    ]
    expected = Decoder(CIRCUIT).count_mistakes(shots, actual, rounds=6)
    assert libmatching.cli(command_line_args=[*line, "--format", "json", "--rounds", "6"]) == 0
    found = json.loads(capfd.readouterr().out)
    assert (found["errors"], found["low"], found["error_rate_per_round"]) == (
        expected.errors,
        expected.interval()[0],
        expected.error_rate_per_round,
    )
    assert libmatching.cli(command_line_args=line) == 0 and capfd.readouterr().out == f"{expected.errors} / 3000\n"
    assert libmatching.cli(command_line_args=[*line, "--rounds", "6"]) != 0


@pytest.mark.parametrize(
    ("rate", "intercept", "shots", "count"), [(0.03, 0.02, 5000, 1), (1e-4, 1e-3, 50_000, 1), (0.01, -0.004, 2000, 3)]
)
def test_the_fits_intervals_cover_the_truth(rate, intercept, shots, count):
    rng, lengths = np.random.default_rng(1), np.array([1, 3, 7, 15, 25])
    chances = 1 - (1 - (1 - (1 - 2 * intercept) * (1 - 2 * rate) ** lengths) / 2) ** count
    fits = [
        rate_per_round(
            {
                int(r): Estimate(shots, int(k), _num_observables=count)
                for r, k in zip(lengths, rng.binomial(shots, chances), strict=True)
            }
        )
        for _ in range(400)
    ]
    assert (
        0.92
        < np.mean([low < 1 - (1 - rate) ** count < high for low, high in (each.interval() for each in fits)])
        < 0.98
    )
    assert (
        0.92
        < np.mean([abs(each.intercept - 1 + (1 - intercept) ** count) < 1.96 * each.intercept_error for each in fits])
        < 0.98
    )
    assert np.mean([bool(each.caveats) for each in fits]) < 0.03


@pytest.mark.parametrize("keywords", [{"shots": 200_000}, {"precision": 0.01, "splitting": True}])
def test_preparation_is_not_spread_over_the_rounds(keywords):
    def of(rounds):
        return circuit_of(
            f"X_ERROR(0.05) 0; REPEAT {rounds} {{; X_ERROR(0.01) 0; }}; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"
        )

    fit = rate_per_round(
        {rounds: estimate(of(rounds), rounds=rounds, seed=rounds, **keywords) for rounds in (2, 10, 30)}
    )
    assert abs(fit.rate - 0.01) < 4 * fit.standard_error < 0.001 and abs(fit.intercept - 0.05) < 4 * fit.intercept_error
    assert str(pickle.loads(pickle.dumps(fit))) == str(fit) and "per round: 0.0" in fit._repr_html_()
    fit.plot(ax := Figure().subplots(), "a")
    assert ax.lines[0].get_xdata().tolist() == [2, 10, 30] and ax.lines[1].get_ydata()[-1] == pytest.approx(
        0.2545, rel=0.03
    )


def test_a_poor_fit_and_few_errors_have_caveats():
    poor = rate_per_round({1: Estimate(10**5, 100), 5: Estimate(10**5, 9000), 9: Estimate(10**5, 10_000)})
    assert "do not follow" in poor.caveats[0] and poor.standard_error > 0.1 * poor.rate
    assert "only a guide" in rate_per_round({1: Estimate(1000, 0), 5: Estimate(1000, 3)}).caveats[0]


@pytest.mark.parametrize(
    ("estimates", "text"),
    [
        ({3: Estimate(10, 1)}, "two lengths"),
        ({3: Estimate(10, 0), 5: Estimate(10, 0)}, "no shot failed"),
        ({3: Estimate(0, 0), 5: Estimate(10, 1)}, "3 rounds has no rate"),
        ({3: Estimate(10, 1, rounds=4), 5: Estimate(10, 1)}, "is of 4"),
        ({3: Estimate(1000, 520), 5: Estimate(1000, 510)}, "shorter experiments"),
        ({0: Estimate(10, 1), 5: Estimate(10, 1)}, "rounds"),
        ({3: 0.1, 5: 0.2}, "takes a dict"),
    ],
)
def test_what_cannot_be_fitted(estimates, text):
    with pytest.raises((ValueError, TypeError), match=text):
        rate_per_round(estimates)

"""`estimate`, `budget`, `footprint` and `threshold` take one description of an experiment."""

import inspect
import json

import pytest
import stim

import libmatching
from libmatching import budget, estimate, footprint, threshold

OWN = {"model", "circuit", "by", "circuits", "target", "distances", "code", "sizes", "error_rates"}
OWN |= {"noisy_measurements", "out", "plot", "workers", "client"}


def chain(d, p=0.05, first=None):
    ends = [f"D{i - 1} " * (i > 0) + f"D{i}" * (i < d - 1) for i in range(d)]
    lines = [f"error({first or p}) {ends[0]} L0", *(f"error({p}) {each}" for each in ends[1:])]
    return stim.DetectorErrorModel("\n".join(lines))


def wrong_prior(d, p=0.05):
    """It never blames the first error, so a shot fails just if that happens."""
    return chain(d, p, first=1e-12)


CALLS = {
    "estimate": lambda **keywords: estimate(chain(3), **{"precision": 0.1} | keywords),
    "budget": lambda **keywords: budget(chain(3), **keywords),
    "footprint": lambda **keywords: footprint(chain, 0.02, **keywords),
    "threshold": lambda **keywords: threshold(chain_at, [3], [0.05], **{"precision": 0.1, "threads": 1} | keywords),
}


def chain_at(d, p):
    return chain(d, p)


def test_all_four_have_the_same_keywords():
    signatures = [inspect.signature(each).parameters for each in (estimate, budget, footprint, threshold)]
    first, *others = ({name: each.default for name, each in own.items() if name not in OWN} for own in signatures)
    assert others == [first] * 3
    assert all(f"\n    {name}: " in inspect.getdoc(estimate) for name in first)


@pytest.mark.parametrize("name", CALLS)
def test_an_unknown_keyword_is_named(name):
    with pytest.raises(TypeError, match=rf"{name}\(\) got an unexpected keyword argument 'presicion'"):
        CALLS[name](presicion=0.1)


@pytest.mark.parametrize("name", CALLS)
def test_results_share_their_parts(name):
    result = CALLS[name](method="local", num_neighbours=5, seed=1)
    assert result.caveats == ()
    assert "<table" in result._repr_html_()
    assert callable(result.plot)


def test_a_prior_may_be_given_by_distance():
    rates = [
        each.estimate for each in budget({d: chain(d) for d in (3, 5)}, prior=wrong_prior, seed=1).by_distance.values()
    ]
    rates += footprint(
        chain, 0.01, distances=[3, 5], prior={d: wrong_prior(d) for d in (3, 5)}, seed=1
    ).estimates.values()
    for prior in wrong_prior, {3: wrong_prior(3), (5, 0.05): wrong_prior(5)}:
        rates += [each.estimate for each in threshold(chain_at, [3, 5], [0.05], prior=prior, shots=5000, seed=1).points]
    for each in rates:
        assert each.logical_error_rate == pytest.approx(0.05, rel=4 * each.relative_error)
    with pytest.raises(ValueError, match="prior is given by distance, but has no entry for distance 5"):
        budget({d: chain(d) for d in (3, 5)}, prior={3: chain(3)})
    with pytest.raises(ValueError, match="prior is given by distance, but the circuit has no distance"):
        estimate(chain(3), prior=wrong_prior, shots=1)


def test_a_sweep_with_another_prior_does_not_resume(tmp_path):
    first = CALLS["threshold"](prior=wrong_prior, out=tmp_path / "a.csv")
    assert CALLS["threshold"](prior=wrong_prior, out=tmp_path / "a.csv").points[0].shots == first.points[0].shots
    for prior in chain(3), None:
        with pytest.raises(ValueError, match="choose another file"):
            CALLS["threshold"](prior=prior, out=tmp_path / "a.csv")


def test_a_footprint_post_selects_at_every_distance():
    found = footprint(lambda d: chain(d, 0.2), 0.005, postselect=iter([0]), gaps=True, seed=1)
    assert len(found.estimates) > 1
    for each in found.estimates.values():
        assert each.share_kept == pytest.approx(0.68, abs=0.04)
        assert each.by_gap


def test_a_sweep_decodes_streams_if_asked(tmp_path):
    noise = {"before_round_data_depolarization": 0.1, "before_measure_flip_probability": 0.1}
    circuit = stim.Circuit.generated("repetition_code:memory", distance=5, rounds=30, **noise)

    def rate(**keywords):
        return threshold({(5, 0.1): circuit}, shots=20_000, seed=1, threads=1, **keywords).points[0].logical_error_rate

    expected = estimate(circuit, commit=1, buffer=1, shots=20_000, seed=1).logical_error_rate
    assert rate(commit=1, buffer=1, out=tmp_path / "a.csv") == pytest.approx(expected, abs=0.015)
    assert rate() < expected - 0.02
    with pytest.raises(ValueError, match=r"from another sweep \(stream="):
        rate(out=tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("name", "keywords", "text"),
    [
        ("budget", {"gaps": True}, "a budget does not take counts by gap"),
        ("budget", {"stream": True}, "a budget does not take shots that are decoded as streams"),
        ("budget", {"splitting": False}, "measured by splitting"),
        ("budget", {"shots": 10}, "a budget counts no shots"),
        ("footprint", {"max_errors": 10}, "a footprint counts no shots"),
        ("footprint", {"splitting": True, "gaps": True}, "splitting does not take counts by gap"),
        ("estimate", {"decoder": ["matching", "belief"]}, "estimate takes one decoder"),
    ],
)
def test_what_is_not_possible_is_named(name, keywords, text):
    with pytest.raises((ValueError, TypeError), match=text):
        CALLS[name](**keywords)


@pytest.mark.parametrize("command", ["estimate", "budget", "footprint", "threshold --circuits"])
def test_the_commands_have_the_same_flags(command, tmp_path, capsys):
    chain(3).to_file(model := tmp_path / "d=3,p=0.05.dem")
    wrong_prior(3).to_file(prior := tmp_path / "prior.dem")
    flags = ["--prior", prior, "--precision", "0.02", "--method", "all-pairs", "--seed", "1", "--format", "json"]
    assert libmatching.cli([*command.split(), model, *flags]) == 0
    fields = json.loads(capsys.readouterr().out)
    (row,) = fields.get("points") or fields.get("estimates") or [fields]
    assert row["logical_error_rate"] == pytest.approx(0.05, rel=0.1)

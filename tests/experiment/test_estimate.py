import math

import oracle
import pytest
import sinter
import stim
from scipy import stats
from support import (
    ForkedCircuit,
    assert_binomial,
    circuit_of,
    decoder_of,
    failures,
    model,
    sample,
    surface_circuit,
    with_disjoint_errors,
)

import libmatching
from libmatching import Matching, estimate, threshold

SHOTS = oracle.all_shots()
pytestmark = pytest.mark.filterwarnings("ignore:the model has heralds")


@pytest.mark.parametrize("decoder", ["matching", "correlated", "belief", "ensemble"])
@pytest.mark.parametrize("seed", range(8))
def test_the_rate_is_the_exact_one(decoder, seed):
    """With and without a prior, post-selection, likely errors, and errors whose observables are their own."""
    errors = oracle.random_model(seed, ambiguous=seed % 2 == 1)
    if seed % 4 == 2:
        errors[:2] = errors[0]._replace(probability=0.8), errors[1]._replace(probability=0.3)
    dem = oracle.to_stim(errors)
    prior = oracle.to_stim(oracle.random_model(seed + 100)) if seed >= 6 else None
    postselect = [4] if seed % 3 == 0 else []
    chances, kept = oracle.chances(errors), ~SHOTS[:, postselect].any(axis=1)
    wrong = 1 - decoder_of(decoder, prior or dem, postselect=postselect)(SHOTS)[:, 0]
    shots = 50_000 if decoder in ("belief", "ensemble") else 1_000_000
    result = estimate(dem, shots=shots, seed=seed, decoder=decoder, prior=prior, postselect=postselect)
    assert result.shots == shots
    assert_binomial(result.discards, shots, chances[:, ~kept].sum())
    assert_binomial(result.errors, shots, chances[wrong, range(len(SHOTS))][kept].sum())


def test_light_shots_are_skipped_with_no_failure_lost():
    chain = "error(0.01) D0 L0; repeat 3 {; error(0.01) D0 D1; shift_detectors 1; }; error(0.01) D0"
    assert_binomial(estimate(model(chain), shots=10**9, seed=1).errors, 10**9, stats.binom.sf(2, 5, 0.01))


def test_ties_do_not_fall_towards_what_happened():
    dem = model("error(0.1) D0 D1 L0; error(0.1) D1 D2; error(0.1) D2 D3; error(0.1) D3 D0")
    exact = stats.binom.pmf(2, 4, 0.1) / 2 + stats.binom.sf(2, 4, 0.1)
    assert_binomial(estimate(dem, shots=10**6, seed=1).errors, 10**6, exact)


@pytest.mark.parametrize("decoder", ["matching", "correlated"])
@pytest.mark.parametrize("sampler", ["libmatching", "stim"])
def test_a_circuit_fails_as_often_as_with_stims_shots(decoder, sampler):
    circuit = surface_circuit(5, 0.005)
    circuit = circuit if sampler == "libmatching" else ForkedCircuit(circuit)
    shots, actual = sample(circuit, 100_000)
    on = {"enable_correlations": decoder == "correlated"}
    expected = failures(Matching(circuit, **on).decode_batch(shots, **on), actual)
    one, three = (estimate(circuit, shots=100_000, seed=1, decoder=decoder, threads=n) for n in (1, 3))
    assert (one.errors, one.sampler) == (three.errors, sampler)
    assert one.errors == pytest.approx(expected, abs=5 * math.sqrt(2 * expected))
    assert f"sampled by {sampler}" in str(one)


def test_any_of_many_observables_fails_a_shot():
    dem = model(";".join(f"error(0.1) D{k}; error(0.001) D{k} L{k}" for k in range(70)))
    assert_binomial(estimate(dem, shots=200_000, seed=1).errors, 200_000, 1 - 0.999**70)


def test_a_prior_that_is_wrong_about_the_empty_shot():
    result = estimate(model("error(0.001) D0 L0"), prior=model("error(0.1) D0 L0; error(0.9) L0"), shots=10**6)
    assert result.errors == 10**6


def test_it_stops_soon_after_max_errors():
    plain = surface_circuit(3, 0.01)
    for circuit in plain, with_disjoint_errors(plain), ForkedCircuit(plain):
        assert 5000 <= estimate(circuit, max_errors=5000).errors < 5600
    assert estimate(circuit, max_errors=5000, shots=100).shots == 100


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"shots": None}, "when to stop"),
        ({"max_errors": 0}, "at least 1"),
        ({"decoder": "best"}, "unknown decoder"),
        ({"threads": -1}, "threads"),
        ({"postselect": [9]}, "detector 9"),
        ({"prior": model("error(0.1) D0 L0")}, "the prior has 1 detectors and 1 observables, but the model has 2"),
        ({"prior": model("error(0.1) D0 D1 L0")}, "cannot explain a shot. No perfect matching.*boundary$"),
        ({"model": model("error(0.1) D0")}, "no observable"),
    ],
)
def test_bad_estimates_are_refused(options, text):
    with pytest.raises(ValueError, match=text):
        estimate(**{"model": model("error(0.1) D0 D1 L0; error(0.1) D0"), "shots": 1000, **options})


MARKED = stim.Circuit(
    "X_ERROR(0.2) 0\nX_ERROR(0.1) 1 2\nM 0 1 2\nDETECTOR(0, 0, 0, 1) rec[-3]\n"
    "OBSERVABLE_INCLUDE(0) rec[-2]\nOBSERVABLE_INCLUDE(1) rec[-1]"
)


def test_the_command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    MARKED.to_file("circuit.stim")
    MARKED.detector_error_model().to_file("model.dem")
    expected = estimate("circuit.stim", shots=5000, seed=1, postselect=[0], decoder="correlated")
    for flags in (
        "--circuit circuit.stim --postselect 0 --prior model.dem",
        "--dem model.dem --postselect_detectors_with_non_zero_4th_coord --threads 2",
    ):
        assert libmatching.cli(f"estimate {flags} --shots 5000 --seed 1 --decoder correlated".split()) == 0
        assert capfd.readouterr().out.split(";")[0] == str(expected).split(";")[0]
    assert libmatching.cli(["estimate", "--dem", "model.dem"]) == 1
    assert "when to stop" in capfd.readouterr().err


@pytest.mark.parametrize("flag", ["--postselect 0", "--postselect_detectors_with_non_zero_4th_coord"])
def test_a_sweep_takes_models_and_writes_discards(flag, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    MARKED.detector_error_model().to_file("d=1,p=0.1.dem")
    (MARKED + stim.Circuit("HERALDED_ERASE(0.1) 3\nDETECTOR rec[-1]")).to_file("d=2,p=0.1.stim")
    line = "threshold --circuits d=1,p=0.1.dem d=2,p=0.1.stim --shots 20000 --seed 1 --out out.csv"
    assert libmatching.cli([*line.split(), *flag.split()]) == 0
    _, from_model, from_circuit, _ = capfd.readouterr().out.split("\n", 3)
    assert "discarded)" in from_model and "discarded)" in from_circuit
    for each in sinter.read_stats_from_csv_files("out.csv"):
        assert_binomial(each.discards, 20_000, 0.2)
        assert_binomial(each.errors, 20_000 - each.discards, 0.19)
    assert libmatching.cli(line.split()) == 1
    assert "another sweep (postselect=" in capfd.readouterr().err


def test_a_sweeps_rate_is_of_the_kept_shots():
    (point,) = threshold(circuits={(1, 0.1): MARKED.detector_error_model()}, shots=20_000, postselect=[0]).points
    assert point.logical_error_rate == pytest.approx(0.19, abs=5 * point.standard_error)
    with pytest.raises(ValueError, match=r"cannot post-select detector 9; d=3, p=0\.1 has 9"):
        threshold("toric", [3], [0.1], shots=1, postselect=[9])


@pytest.mark.parametrize(
    ("source", "options", "reason"),
    [
        (surface_circuit(3, 0.001).without_noise(), {}, "no "),
        (model("error(0.1) D0 L0; error(0.1) D1 D2"), {}, "no "),
        (model("error(0.1) D0 L0; error(0.1) D0 D1"), {"decoder": "correlated"}, "no "),
        (model("error(1) D0; error(0.1) L0"), {"postselect": [0]}, "discard"),
        (model("error(0.1) L0"), {"postselect_observables": [0]}, "post-selected"),
        (circuit_of("HERALDED_ERASE(0.1) 1; DETECTOR rec[-1]; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"), {}, "no "),
    ],
)
def test_a_run_that_could_never_end_says_so(source, options, reason):
    with pytest.raises(ValueError, match=f"max_errors would never be reached, since.*{reason}"):
        estimate(source, max_errors=10, **options)
    assert estimate(source, shots=1000, max_errors=10, **options).errors == 0


def test_a_sweep_gives_up_on_a_point_that_cannot_fail():
    circuits = {(3, p): surface_circuit(3, p) for p in (0, 0.01)}
    with pytest.warns(UserWarning, match="stops short of max_errors"):
        result = threshold(circuits=circuits, max_errors=10, workers=1)
    assert [point.errors >= 10 for point in result.points] == [False, True]

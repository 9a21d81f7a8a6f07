"""Ensemble matching. The files on loading, gaps, sinter and sweeps have more of it."""

import copy
import pickle
import re
from pathlib import Path

import numpy as np
import oracle
import pytest
import stim
from support import failures, model, sample, surface_circuit, syndromes

from libmatching import EnsembleMatching, Matching, Sampler, codes, estimate, threshold

CIRCUIT = surface_circuit(3, 0.01)
SHOTS, ACTUAL = sample(CIRCUIT, 20_000)
ALL = {"return_weights": True, "return_gaps": True}
ON = {"enable_correlations": True}
# Three light errors flip L0 and D0 between them, and are likelier together than the one that flips just D0.
DEGENERATE = "error(0.05) D0; " + "; ".join(f"error(0.16) D0 D{i} L0; error(0.16) D{i}" for i in (1, 2, 3))


def odds(p):
    return p / (1 - p)


def test_it_fails_less_than_correlated_matching_and_its_gaps_are_log_odds():
    predicted, gaps = EnsembleMatching(CIRCUIT).decode_batch(SHOTS, return_gaps=True, threads=2)
    assert failures(predicted, ACTUAL) < 0.98 * failures(Matching(CIRCUIT, **ON).decode_batch(SHOTS, **ON), ACTUAL)
    for low, high in (0, 1), (1, 2):
        chosen = (low <= gaps) & (gaps < high)
        expected = (1 / (1 + np.exp(gaps[chosen]))).sum()
        assert (predicted != ACTUAL)[chosen].sum() == pytest.approx(expected, abs=4 * expected**0.5)


def test_the_likeliest_class_wins_over_the_lightest_correction():
    assert Matching(model(DEGENERATE), **ON).decode([1, 0, 0, 0], **ON) == 0
    prediction, weight, gap = EnsembleMatching(model(DEGENERATE)).decode(
        [1, 0, 0, 0], return_weight=True, return_gap=True
    )
    path = odds(0.16) ** 2
    flipped, unflipped = 3 * path + path**3, odds(0.05) * (1 + 3 * path**2)
    assert prediction == 1
    assert (weight, gap[0]) == pytest.approx((-np.log(flipped), np.log(flipped / unflipped)))


def test_the_sum_has_the_errors_that_join_a_short_cut_to_an_edge_in_use():
    # No member takes the edge between D0 and D1, as its errors are rare.
    common = "error(0.2) D0; error(0.2) D1 L0; error(0.4) D2 L0; error(0.3) D2 D3; error(0.3) D3; error(1e-6) D0 D1 L0"
    weights = [
        EnsembleMatching(model(common + more), 3).decode([1, 1, 1, 0], return_weight=True)[1]
        for more in ("", "; error(1e-6) D0 D1 L0 ^ D2 L0")
    ]
    assert np.exp(-weights[1]) - np.exp(-weights[0]) == pytest.approx(odds(1e-6), rel=0.01)


@pytest.mark.filterwarnings("ignore:the model has heralds")
@pytest.mark.parametrize("seed", [0, 2, 5, 7])  # No cycle flips their observable.
def test_with_many_members_small_gaps_are_near_the_sum_over_all_sets_of_errors(seed):
    errors, shots = oracle.random_model(seed, ambiguous=seed % 2 == 1), oracle.all_shots()
    dem, chances = oracle.to_stim(errors), oracle.chances(errors)
    true = np.abs(np.log(chances[0] / chances[1]))
    gaps = EnsembleMatching(dem, 1024).decode_batch(shots, return_gaps=True)[1][:, 0]
    matched = Matching(dem, **ON).decode_batch(shots, return_gaps=True, **ON)[1][:, 0]
    ours, correlated = (np.abs(each - true)[matched < 2].mean() for each in (gaps, matched))
    assert ours < correlated / 3


def test_errors_that_flip_no_detector_lower_the_gap():
    gap = EnsembleMatching(model("error(0.2) L0; error(0.1) D0; error(0.05) D0 L0")).decode([1], return_gap=True)[1]
    assert gap[0] == pytest.approx(np.log((odds(0.1) + odds(0.05) * odds(0.2)) / (odds(0.05) + odds(0.1) * odds(0.2))))


def test_an_answer_depends_on_the_model_the_settings_and_the_shot_alone():
    shots, ensemble = SHOTS[:1500], EnsembleMatching(CIRCUIT, 8, 5)
    expected = ensemble.decode_batch(shots, **ALL)
    for other in pickle.loads(pickle.dumps(ensemble)), copy.deepcopy(ensemble), EnsembleMatching(CIRCUIT, 8, seed=5):
        np.testing.assert_equal([each[::-1] for each in other.decode_batch(shots[::-1], threads=2, **ALL)], expected)
    np.testing.assert_equal(ensemble.decode_batch(shots), expected[0])
    np.testing.assert_equal([ensemble.decode(shot) for shot in shots[:100]], expected[0][:100])
    for other in EnsembleMatching(CIRCUIT, 8, 6), EnsembleMatching(CIRCUIT, 32, 5):
        assert not np.array_equal(other.decode_batch(shots, **ALL)[2], expected[2])


def test_asking_for_gaps_changes_no_answer_with_many_members_and_two_observables():
    patch = surface_circuit(5, 0.004).detector_error_model(decompose_errors=True).flattened()
    both = stim.DetectorErrorModel(f"{patch}\nshift_detectors {patch.num_detectors}\n{str(patch).replace('L0', 'L1')}")
    shots, ensemble = Sampler(both, 1).sample(300)[0], EnsembleMatching(both, 256)
    np.testing.assert_equal(ensemble.decode_batch(shots, return_weights=True), ensemble.decode_batch(shots, **ALL)[:2])


@pytest.mark.parametrize("copies", [1, 40])
def test_observables_with_no_gap_and_many_observables(copies):
    checks, logicals = codes.toric_code(4)
    columns = zip(checks.toarray().T, np.tile(logicals.toarray().T, copies), strict=True)
    lines = [
        " ".join(["error(0.1)", *(f"D{i}" for i in np.flatnonzero(dets)), *(f"L{i}" for i in np.flatnonzero(flips))])
        for dets, flips in columns
    ]
    dem = stim.DetectorErrorModel("\n".join(lines))
    sampled = syndromes(np.vstack([checks.toarray(), *[logicals.toarray()] * copies]), 0.1, 4000)
    shots, actual = np.hsplit(sampled, [checks.shape[0]])
    ensemble = EnsembleMatching(dem)
    predicted = ensemble.decode_batch(shots, threads=2)
    np.testing.assert_equal(predicted, np.tile(predicted[:, :2], copies))
    if copies == 1:
        assert failures(predicted, actual) < 0.97 * failures(Matching(dem).decode_batch(shots), actual)
    np.testing.assert_equal(ensemble.decode(shots[0], return_gap=True)[0], predicted[0])


def test_an_observable_on_a_cycle_spoils_no_other_gap():
    cycle = "; error(0.1) D4 D5 L1; error(0.1) D5 D6; error(0.1) D6 D4"
    ensemble = EnsembleMatching(model(DEGENERATE + cycle))
    prediction, gaps = ensemble.decode([1, 0, 0, 0, 1, 1, 0], return_gap=True)
    assert prediction.tolist() == [1, 1]
    assert gaps[0] == pytest.approx(EnsembleMatching(model(DEGENERATE)).decode([1, 0, 0, 0], return_gap=True)[1][0])
    assert gaps[1] == pytest.approx(np.log(9))


def test_bad_input_is_named():
    dem = model("error(0.1) D0 D1 L0")
    for options, error, text in [
        ({"members": 0}, ValueError, "members must be from 1 to 1024"),
        ({"members": 2000}, ValueError, "members must be from 1 to 1024"),
        ({"members": -1}, ValueError, "members must not be negative"),
        ({"members": 2.5}, TypeError, "members"),
        ({"seed": -1}, ValueError, "seed must not be negative"),
    ]:
        with pytest.raises(error, match=text):
            EnsembleMatching(dem, **options)
    ensemble = EnsembleMatching(dem)
    with pytest.raises(ValueError, match=r"No perfect matching.*shot 1"):
        ensemble.decode_batch([[1, 1], [1, 0]])
    assert ensemble.decode([1, 1]) == 1
    with pytest.raises(ValueError, match="members is for the decoder named ensemble"):
        estimate(dem, shots=1, members=4)
    with pytest.raises(ValueError, match="cannot be combined"):
        threshold("planar", [3], [0.1], shots=1, decoder="ensemble", num_neighbours=3)


def test_a_sweep_file_is_not_resumed_with_other_members(tmp_path):
    options = {"shots": 100, "decoder": "ensemble", "out": tmp_path / "sweep.csv", "workers": 1}
    threshold("planar", [3], [0.1], members=4, **options)
    with pytest.raises(ValueError, match="libmatching-ensemble-4"):
        threshold("planar", [3], [0.1], **options)


def test_format_version_1_still_opens():
    """The file has DEGENERATE with 8 members and seed 3. Never rewrite it."""
    stored = pickle.loads((Path(__file__).parents[1] / "stored" / "ensemble_v1.pickle").read_bytes())
    shots = np.arange(16)[:, None] >> np.arange(4) & 1
    expected = EnsembleMatching(model(DEGENERATE), 8, 3)
    assert repr(stored) == repr(expected)
    np.testing.assert_equal(stored.decode_batch(shots, **ALL), expected.decode_batch(shots, **ALL))


def never_quiet(dem):
    """The same errors, with a noisy chain of other detectors in between theirs."""
    text = re.sub(r"D(\d+)", lambda match: f"D{2 * int(match[1])}", str(dem))
    chain = "".join(f"\nerror(0.2) D{2 * k + 1} D{2 * k + 5}" for k in range(dem.num_detectors))
    return stim.DetectorErrorModel(text + chain)


@pytest.mark.parametrize("is_quiet", [True, False])
def test_a_long_shot_is_decoded_in_segments_as_well_as_whole(is_quiet):
    dem = surface_circuit(3, 0.002, rounds=150).detector_error_model(decompose_errors=True).flattened()
    dem = dem if is_quiet else never_quiet(dem)
    shots, actual, _ = dem.compile_sampler(seed=1).sample(4000 if is_quiet else 2500)
    predictions, weights, gaps = EnsembleMatching(dem).decode_batch(shots, **ALL)
    np.testing.assert_equal(EnsembleMatching(dem).decode_batch(shots[::-1], threads=2), predictions[::-1])
    capped = EnsembleMatching(dem).decode_batch(shots[:300], return_gaps=True, max_gap=2)[1]
    np.testing.assert_allclose(capped, np.minimum(gaps[:300], 2))
    # An error that spans all the detectors leaves no place to cut.
    whole = EnsembleMatching(dem + model(f"error(1e-30) D0 D{dem.num_detectors - 1}")).decode_batch(shots, **ALL)
    assert 200 < failures(predictions, actual) <= 1.03 * failures(whole[0], actual)
    assert np.median(abs(weights - whole[1]) / weights) < 0.005
    assert not np.allclose(weights, whole[1])
    assert (1 / (1 + np.exp(gaps))).sum() == pytest.approx((1 / (1 + np.exp(whole[2]))).sum(), rel=0.1)
    assert (1 / (1 + np.exp(gaps))).sum() == pytest.approx(failures(predictions, actual), rel=0.25)

"""Post-selected detectors are known to be 0. They are not absent: two errors can cancel on one."""

import numpy as np
import oracle
import pytest
import sinter
import stim
from support import KINDS, H, assert_same_rate, decoder_of, decoders, failures, model, sample, surface_circuit

import libmatching
from libmatching import BeliefMatching, Matching, StreamDecoder, estimate, threshold

pytestmark = pytest.mark.filterwarnings("ignore:the model has heralds")

CHAIN = model("error(0.01) D0 L0; error(0.01) D0 D1; error(0.01) D1 D2; error(0.01) D2 D3; error(0.01) D3")
REPETITION = surface_circuit(5, 0.01, task="repetition_code:memory")
ONE_CHECK = list(range(1, REPETITION.num_detectors, 4))


def test_two_errors_cancel_on_a_postselected_detector_whose_bit_is_ignored():
    for decode in decoders(CHAIN, postselect=[1]):
        assert decode([[1, 0, 1, 0], [1, 1, 1, 0]]).tolist() == [[0], [0]]
    prediction, gap = Matching(CHAIN, postselect=iter([1, 1])).decode([1, 0, 1, 0], return_gap=True)
    assert (prediction.tolist(), gap.tolist()) == ([0], [pytest.approx(4.595, abs=1e-3)])
    stream = StreamDecoder(CHAIN, postselect=[1])
    stream.push([1, 1, 1, 0])
    assert stream.finish().tolist() == [0]


def test_the_commands_match_through_a_postselected_detector(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    CHAIN.to_file("chain.dem")
    (tmp_path / "shots").write_text("1010\n")
    assert libmatching.cli(["predict", "chain.dem", "--in", "shots", "--in_format", "01", "--postselect", "1"]) == 0
    assert capfd.readouterr().out == "0\n"


def failures_both_ways(kind, circuit, postselect, count):
    shots, actual = sample(circuit, count)
    kept = ~shots[:, postselect].any(axis=1)
    assert kept.sum() > count / 20
    return [
        failures(decoder_of(kind, circuit, postselect=each)(shots[kept]), actual[kept]) for each in (postselect, None)
    ]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("circuit", "postselect"),
    [
        (REPETITION, ONE_CHECK),
        (REPETITION, [8, 9, 10, 11]),
        (surface_circuit(3, 0.008), range(8, 16)),
        (surface_circuit(3, 0.008), range(1, 24, 5)),
        (surface_circuit(3, 0.006, task="surface_code:unrotated_memory_z"), range(0, 36, 3)),
    ],
    ids=["one check", "one round", "surface, one round", "surface, scattered", "unrotated"],
)
def test_it_is_no_worse_than_discarding_by_hand(kind, circuit, postselect):
    ours, by_hand = failures_both_ways(kind, circuit, list(postselect), 200_000 if circuit is REPETITION else 30_000)
    assert by_hand > 20 and ours <= 1.02 * by_hand + 2


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_no_worse_wherever_the_detectors_lie(kind):
    """Exact rates, for every single detector and some sets, in random models."""
    shots, totals, num_worse = oracle.all_shots(), np.zeros(2), 0
    for seed in range(12):
        errors = oracle.random_model(seed, ambiguous=seed % 2 == 1)
        dem, chances = oracle.to_stim(errors), oracle.chances(errors)
        by_hand = decoder_of(kind, dem)(shots)[:, 0]
        for postselect in [*([each] for each in range(oracle.NUM_DETECTORS)), [1, 4], [0, 1, 2], [2, 3, 6]]:
            kept = np.flatnonzero(~shots[:, postselect].any(axis=1))
            ours = decoder_of(kind, dem, postselect=postselect)(shots[kept])[:, 0]
            rates = chances[1 - ours, kept].sum(), chances[1 - by_hand[kept], kept].sum()
            # A herald's errors become rarer, and the truer prior may tip one near tie the wrong way.
            is_worse = rates[0] > rates[1] * 1.0001
            assert not is_worse or (oracle.HERALD in postselect and rates[0] < 1.4 * rates[1]), (seed, postselect)
            totals += rates
            num_worse += is_worse
    assert totals[0] <= totals[1] * 1.002 and num_worse <= 3


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_keeps_its_gain_on_the_cultivation_circuit(data):
    circuit = stim.Circuit.from_file(data / "hyperedges" / "cultivation_d3_to_d7.stim")
    coordinates = circuit.get_detector_coordinates()
    postselect = [index for index, point in coordinates.items() if len(point) <= 4 or point[4] in (-9, 0, 4)]
    for detectors, most in (postselect, 0.9), (postselect[:20], 1.01), (postselect[::2], 1.01):
        ours, by_hand = failures_both_ways("matching", circuit, detectors, 200_000)
        assert ours < most * by_hand


def test_estimates_sweeps_and_both_kinds_of_sinter_decoder_agree():
    shots = 10**6
    mask = np.packbits(np.isin(np.arange(REPETITION.num_detectors), ONE_CHECK), bitorder="little")
    task = sinter.Task(
        circuit=REPETITION,
        detector_error_model=REPETITION.detector_error_model(decompose_errors=True),
        postselection_mask=mask,
    )
    detectors, actual = sample(REPETITION, shots, bit_packed=True)
    kept = ~(detectors & mask).any(axis=1)
    decoder = libmatching.sinter_decoders()["libmatching"].compile_decoder_for_dem(dem=task.detector_error_model)
    by_hand = failures(decoder.decode_shots_bit_packed(bit_packed_detection_event_data=detectors[kept]), actual[kept])
    sampler, by_sinter = libmatching.sinter_samplers()["libmatching"].compiled_sampler_for_task(task), None
    while by_sinter is None or by_sinter.shots < shots:
        by_sinter = sampler.sample(shots) + (by_sinter or sinter.AnonTaskStats())
    (point,) = threshold(circuits={(5, 0.01): REPETITION}, shots=shots, seed=1, workers=1, postselect=ONE_CHECK).points
    for each in by_sinter, point, estimate(REPETITION, shots=shots, seed=1, postselect=ONE_CHECK):
        assert_same_rate(each.errors, each.shots, by_hand, shots)


@pytest.mark.parametrize("kind", KINDS)
def test_a_model_explains_its_own_shots(kind):
    dem = model("error(0.2) D0 D1 D3; error(0.2) D2; error(0.05) D1 D2; error(0.2) D3 L0")
    result = estimate(dem, shots=20_000, seed=1, postselect=[2], decoder=kind)
    assert result.share_kept == pytest.approx(0.77, abs=0.02) and result.logical_error_rate < 0.3


def test_an_error_that_only_passes_through_a_postselected_detector_is_one_edge():
    matching = Matching(model("error(0.1) D0 D1 L0 ^ D1 D2"), postselect=[1])
    assert [(u, v, data["fault_ids"]) for u, v, data in matching.edges()] == [(0, 2, {0})]


def test_hyperedges_on_postselected_detectors_need_no_decompose():
    assert BeliefMatching(model("error(0.1) D0 D1 D2; error(0.1) D0 L0"), postselect=[2]).decode([1, 0, 0]) == 1


def test_a_kept_shot_always_has_a_correction():
    # The first two errors cancel on D0, and leave a lone defect.
    dem = model("error(0.2) D0 D1; error(0.2) D0; error(0.1) D1 D2 L0")
    shots = dem.compile_sampler(seed=1).sample(500)[0]
    kept = shots[~shots[:, 0]]
    assert (kept.sum(axis=1) == 1).any()
    for decode in decoders(dem, postselect=[0]):
        assert decode(kept).shape == (len(kept), 1)


@pytest.mark.parametrize(
    ("postselect", "error", "text"),
    [
        ([2], ValueError, "detector 2; the model has 2"),
        (range(10**12), ValueError, "detector 999999999999; the model has 2"),
        ((index for index in range(10**12)), ValueError, "the model has 2"),
        ([-1], ValueError, "negative"),
        (np.array([True, False]), TypeError, "flatnonzero"),
        ("0", TypeError, "collection"),
        (1, TypeError, "collection"),
        ([0.5], TypeError, "integer"),
    ],
)
def test_bad_postselection_is_refused(postselect, error, text):
    for load in Matching, BeliefMatching, StreamDecoder, lambda dem, **options: estimate(dem, shots=1, **options):
        with pytest.raises(error, match=text):
            load(model("error(0.1) D0 D1 L0"), postselect=postselect)


def test_postselection_by_coordinate_in_a_billion_rounds_is_refused(tmp_path, capfd):
    surface_circuit(3, 0.001, rounds=10**9).to_file(path := tmp_path / "long.stim")
    assert libmatching.cli(["estimate", str(path), "--shots=1", "--postselect_detectors_with_non_zero_4th_coord"]) == 1
    assert "cannot post-select by coordinate among 8,000,000,000 detectors" in capfd.readouterr().err


def test_a_check_matrix_has_no_model_to_change():
    with pytest.raises(ValueError, match="need a detector error model"):
        Matching(H, postselect=[0])

"""Sweeps of what people already have: lists of circuits, sinter's tasks, functions, and several decoders."""

import numpy as np
import pytest
import sinter
import stim
from support import assert_same_rate, circuit_of, failures, sample, surface_circuit
from sweep_support import counts

import libmatching
from libmatching import Decoder, SweepResult, estimate, threshold

SIZES, RATES = [3, 5], [0.004, 0.01]
CIRCUITS = {(d, p): surface_circuit(d, p) for d in SIZES for p in RATES}
ONE = CIRCUITS[3, 0.01]
FEW = {"shots": 5000, "seed": 1, "threads": 1}


def labels(result):
    return [(point.size, point.error_rate) for point in result.points]


def test_a_list_and_a_function_give_the_counts_of_a_dict():
    expected = threshold(circuits=CIRCUITS, **FEW)
    for result in (
        threshold(circuits=list(CIRCUITS.values()), **FEW),
        threshold(iter(CIRCUITS.values()), **FEW),
        threshold(circuits=surface_circuit, sizes=SIZES, error_rates=RATES, **FEW),
        threshold(lambda d, p: CIRCUITS[d, p], SIZES, RATES, **FEW),
    ):
        assert (labels(result), counts(result)) == (list(CIRCUITS), counts(expected))


def test_a_circuit_with_several_error_rates_is_given_none():
    mixed = stim.Circuit("X_ERROR(0.02) 1") + ONE
    result = threshold([mixed, ONE], **FEW)
    assert labels(result) == [(3, None), (3, 0.01)]
    assert [point.circuit for point in result.points] == ["circuit 0", "circuit 1"]
    assert "needs sizes and error rates" in result.summary


def test_tasks_bring_their_labels_rounds_and_families(tmp_path):
    tasks = [
        sinter.Task(
            circuit=surface_circuit(d, p, rounds=2 * d, task=f"surface_code:rotated_memory_{basis}"),
            json_metadata={"d": d, "p": p, "r": 2 * d, "b": basis},
        )
        for basis in "xz"
        for d, p in CIRCUITS
    ]
    result = threshold(tasks, out=tmp_path / "out.csv", **FEW)
    assert [labels(each) for each in result.families.values()] == [list(CIRCUITS)] * 2
    assert list(result.families) == ["b=x,d=*,p=*,r=*", "b=z,d=*,p=*,r=*"]
    assert [point.rounds for point in result.points[:4]] == [6, 6, 10, 10]
    stored = sinter.read_stats_from_csv_files(tmp_path / "out.csv")
    assert sorted((each.json_metadata["d"], each.json_metadata["p"]) for each in stored) == sorted(labels(result))
    assert counts(threshold(tasks[2:5], out=tmp_path / "out.csv", **FEW)) == counts(SweepResult(result.points[2:5], ""))


def test_a_task_brings_its_decoder_prior_and_post_selection(tmp_path):
    prior = surface_circuit(3, 0.1).detector_error_model(decompose_errors=True)
    tasks = [
        sinter.Task(circuit=ONE, json_metadata={"i": 0}, decoder="pymatching"),
        sinter.Task(circuit=ONE, json_metadata={"i": 0}, decoder="libmatching-correlated"),
        sinter.Task(circuit=ONE, json_metadata={"i": 1}, detector_error_model=prior),
        sinter.Task(circuit=ONE, json_metadata={"i": 2}, postselection_mask=np.array([255, 0, 0], np.uint8)),
    ]
    count = 400_000
    points = threshold(tasks, shots=count, seed=1, threads=1, out=tmp_path / "out.csv").points
    shots, actual = sample(ONE, count)
    decoders = Decoder(ONE), Decoder(ONE, "correlated"), Decoder(prior)
    for point, decoder in zip(points, decoders, strict=False):
        assert_same_rate(point.errors, count, failures(decoder.decode_batch(shots), actual), count)
    assert_same_rate(points[3].discards, count, shots[:, :8].any(axis=1).sum(), count)
    assert [point.decoder for point in points] == ["matching", "correlated", "matching", "matching"]
    assert len(threshold(tasks[:2], decoder="belief", **FEW).points) == 1
    with pytest.raises(ValueError, match="from another code or circuit"):
        threshold([sinter.Task(circuit=ONE, json_metadata={"i": 1}), tasks[1]], out=tmp_path / "out.csv", **FEW)


def test_each_decoder_has_its_own_curves_and_fit(tmp_path):
    sweep = {"circuits": surface_circuit, "sizes": [3, 7], "error_rates": np.linspace(0.004, 0.012, 5), **FEW}
    plain = threshold(decoder="matching", out=tmp_path / "out.csv", **sweep)
    both = threshold(decoder=["matching", "correlated"], out=tmp_path / "out.csv", **sweep)
    assert list(both.families) == ["matching", "correlated"]
    assert (counts(both.families["matching"]), both.families["matching"].summary) == (counts(plain), plain.summary)
    assert both.families["correlated"].threshold > plain.threshold
    assert counts(both.families["correlated"]) == counts(threshold(decoder="correlated", **sweep))
    assert str(both).count("correlated") == 11


def test_decoders_of_one_kind_are_told_apart():
    decoders = ["ensemble", Decoder(ONE), Decoder(surface_circuit(3, 0.1))]
    result = threshold([ONE], decoder=decoders, members=4, **FEW)
    assert list(result.families) == ["ensemble (members=4)", "matching (prior 1)", "matching (prior 2)"]


def test_rates_per_round_need_rounds_that_are_certain():
    dem = ONE.detector_error_model()
    (counted,), (unknown,), (told,) = (
        threshold(circuits={(3, 0.01): source}, rounds=rounds, **FEW).points
        for source, rounds in [(ONE, None), (dem, None), (dem, lambda d: 2 * d)]
    )
    for result, rounds in (counted.estimate, 3), (told.estimate, 6), (estimate(ONE, shots=5000), 3):
        assert 1 - (1 - 2 * result.error_rate_per_round) ** rounds == pytest.approx(2 * result.logical_error_rate)
    for result in unknown.estimate, estimate(dem, shots=10):
        with pytest.raises(ValueError, match="not known"):
            _ = result.error_rate_per_round
    assert threshold("toric", [4], [0.02], noisy_measurements=True, **FEW).points[0].rounds == 4


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"circuits": surface_circuit}, ValueError, "needs sizes and error_rates"),
        ({"circuits": [ONE], "sizes": [3]}, ValueError, "have their own"),
        ({"circuits": [ONE, sinter.Task(circuit=ONE)]}, TypeError, "all the circuits"),
        ({"circuits": [sinter.Task(circuit=ONE, decoder="bposd")]}, ValueError, "'bposd'.* choose one"),
        ({"circuits": [sinter.Task(circuit=ONE, json_metadata={"d": 3})] * 2}, ValueError, "same json_metadata"),
        ({"circuits": [ONE], "decoder": []}, ValueError, "empty"),
        ({"circuits": [ONE], "decoder": ["belief", "belief"]}, ValueError, "twice"),
        ({"circuits": [ONE], "decoder": ["belief"], "members": 3}, ValueError, "not in the list"),
        ({"circuits": [ONE], "rounds": 0}, ValueError, "rounds must be at least 1"),
    ],
)
def test_bad_arguments_are_refused(arguments, error, text):
    with pytest.raises(error, match=text):
        threshold(**arguments, **FEW)


@pytest.mark.parametrize(
    ("measurement", "rounds"),
    [("MR[}](0.1) !1", 6), ("MX 1", 6), ("MPAD 0; M 1", 6), ("MPP Z1", None), ("M 1 1; M 2", None)],
)
def test_rounds_are_counted_through_nested_blocks(measurement, rounds):
    body = f"R{'X' * ('MX' in measurement)} 1; {measurement}; DETECTOR rec[-1]"
    circuit = circuit_of(
        f"REPEAT[M] 2 {{; REPEAT 3 {{; {body}; }}; }}; X_ERROR(0.1) 0; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    assert estimate(circuit, shots=1).rounds == rounds


def test_the_bits_that_pad_a_mask_are_ignored():
    circuit = surface_circuit(3, 0.01, task="repetition_code:memory", rounds=2)
    masks = [np.array([byte], np.uint8) for byte in (0b1, 0b1100_0001)]
    assert circuit.num_detectors == 6
    tasks = [
        sinter.Task(circuit=circuit, postselection_mask=each, postselected_observables_mask=each & 0xF0)
        for each in masks
    ]
    plain, padded = (threshold([task], shots=1000, seed=1, threads=1).points[0] for task in tasks)
    assert (plain.errors, plain.discards) == (padded.errors, padded.discards) and plain.discards > 0
    assert libmatching.sinter_samplers()["libmatching"].compiled_sampler_for_task(tasks[1]).sample(9).shots == 9

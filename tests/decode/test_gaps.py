import numpy as np
import pytest
from support import H, model, pymatching, sample, surface_circuit

from libmatching import BeliefMatching, Matching, codes


def test_gaps_equal_two_decodes_of_the_peer():
    circuit = surface_circuit(5, 0.006)
    shots, _ = sample(circuit, 300)
    matching = Matching(circuit)
    predictions, weights, gaps = matching.decode_batch(shots, return_weights=True, return_gaps=True, threads=2)
    # In this circuit the observable is already on the boundary, so it can be made a detector.
    by_hand = pymatching().Matching()
    for u, v, data in matching.edges():
        assert v is None or not data["fault_ids"]
        if v is None and not data["fault_ids"]:
            by_hand.add_boundary_edge(u, weight=data["weight"])
        else:
            by_hand.add_edge(u, matching.num_nodes if v is None else v, weight=data["weight"])
    other = by_hand.decode_batch(np.hstack([shots, 1 - predictions]), return_weights=True)[1]
    np.testing.assert_allclose(gaps[:, 0], other - weights, atol=1e-4)


def test_an_observable_is_moved_onto_the_boundary():
    matching = Matching(codes.repetition_code(5).checks, faults_matrix=[[0, 0, 1, 0, 0], [0] * 5])
    prediction, gaps = matching.decode([0, 1, 1, 0], return_gap=True)
    assert (prediction.tolist(), gaps.tolist()) == ([1, 0], [3, np.inf])


def test_gaps_are_refused_where_they_cannot_be_found():
    with pytest.raises(ValueError, match="exact method"):
        Matching(H).decode([0, 0], 5, return_gap=True)


def weight(p):
    return np.log((1 - p) / p)


@pytest.mark.parametrize(
    ("text", "shot", "gap"),
    [
        ("error(0.1) D0; error(0.09) D0 L0", [1], weight(0.09) - weight(0.1)),
        ("error(0.1) D0; error(0.09) D0 L0", [0], weight(0.09) + weight(0.1)),
        ("error(0.1) D0 D1; error(0.09) D0 D1 L0", [1, 1], weight(0.09) - weight(0.1)),
        ("error(0.5) L0; error(0.01) D0 L0; error(0.01) D0 D1; error(0.01) D1", [0, 0], 0),
        ("error(0.9) L0; error(0.01) D0", [1], weight(0.1)),
        ("error(0.2) D0 D1 L0 ^ D0 D1; error(0.01) D0", [1, 0], weight(0.2)),
        ("error(1) L0; error(0.01) D0", [1], np.inf),
    ],
)
def test_gaps_count_errors_that_are_no_edge_of_their_own(text, shot, gap):
    matching = Matching(model(text), enable_correlations=True)
    assert matching.decode(shot, return_gap=True)[1][0] == pytest.approx(gap)
    assert matching.decode_batch([shot], return_gaps=True)[1][0, 0] == pytest.approx(gap)
    if any(shot) or gap == 0:
        assert matching.decode(shot, return_gap=True, enable_correlations=True)[1][0] == pytest.approx(gap)
        assert BeliefMatching(model(text)).decode(shot, return_gap=True)[1][0] == pytest.approx(gap)


def test_gaps_count_equal_and_empty_columns():
    assert Matching([[1, 1]], faults_matrix=[[1, 0]]).decode([1], return_gap=True)[1].tolist() == [0]
    assert Matching([[1, 0]], [1, 3], faults_matrix=[[0, 1]]).decode([1], return_gap=True)[1].tolist() == [3]
    replaced = Matching([[1, 1]], faults_matrix=[[1, 0]], merge_strategy="replace")
    assert replaced.decode([1], return_gap=True)[1].tolist() == [np.inf]


def test_the_gap_of_a_lifted_prediction_is_that_between_its_errors():
    dem = model("error(0.01) D0 L0 ^ D1; error(0.02) D0; error(0.02) D1")
    correlated = Matching(dem, enable_correlations=True).decode([1, 1], enable_correlations=True, return_gap=True)
    for prediction, gaps in correlated, BeliefMatching(dem).decode([1, 1], return_gap=True):
        assert (prediction[0], gaps[0]) == (1, pytest.approx(2 * weight(0.02) - weight(0.01)))


@pytest.mark.parametrize("correlated", [False, True])
def test_each_of_many_separate_chains_has_its_own_gap(correlated):
    rng = np.random.default_rng(1)
    chances = rng.uniform(0.01, 0.2, (200, 3))
    text = "error({0}) D{3} L{5}; error({1}) D{3} D{4}; error({2}) D{4}"
    dem = model(";".join(text.format(*each, 2 * k, 2 * k + 1, k) for k, each in enumerate(chances)))
    shots = rng.random((50, 200, 2)) < 0.1
    # A chain has two corrections, which share no edge.
    without_first = np.stack([np.zeros_like(shots[..., 0]), shots[..., 0], shots[..., 0] ^ shots[..., 1]], axis=2)
    weights = np.log(1 / chances - 1) + 0.3 * correlated
    excess = (np.where(without_first, -1, 1) * weights).sum(axis=2)
    on = {"enable_correlations": correlated}
    predictions, gaps = Matching(dem, **on).decode_batch(shots.reshape(50, -1), return_gaps=True, **on)
    np.testing.assert_allclose(gaps, abs(excess), atol=1e-5)
    np.testing.assert_equal(predictions, excess < 0)

"""Correlated matching, belief-matching and gaps."""

import numpy as np
import pymatching
import pytest
from support import H, failures, model, sample, surface_circuit

from libmatching import BeliefMatching, Matching, codes


def test_using_correlations_lowers_the_error_rate():
    circuit = surface_circuit(5, 0.006)
    shots, actual = sample(circuit, 30_000)
    matching = Matching(circuit, enable_correlations=True)
    peer = pymatching.Matching.from_stim_circuit(circuit, enable_correlations=True)
    correlated = matching.decode_batch(shots, enable_correlations=True, threads=2)
    peer_failures = failures(peer.decode_batch(shots, enable_correlations=True), actual)
    assert failures(correlated, actual) < peer_failures < failures(matching.decode_batch(shots), actual)
    assert failures(BeliefMatching(circuit, 5).decode_batch(shots, threads=2), actual) < peer_failures
    assert np.array_equal(matching.decode_batch(shots), Matching(circuit).decode_batch(shots))
    assert np.array_equal([matching.decode(shot, enable_correlations=True) for shot in shots[:300]], correlated[:300])


def test_correlated_matching_keeps_the_distance():
    dem = surface_circuit(3, 1e-4).detector_error_model(decompose_errors=True)
    sampler = dem.compile_sampler()
    shots, actual, _ = sampler.sample(dem.num_errors, recorded_errors_to_replay=np.eye(dem.num_errors, dtype=bool))
    assert failures(Matching(dem, enable_correlations=True).decode_batch(shots, enable_correlations=True), actual) == 0


PAIRED = "error(0.01) D0 D1 L0 ^ D2 D3; error(0.2) D0; error(0.2) D1; error(0.001) D2 D3"


def test_every_decode_method_takes_correlations():
    matching, shot = Matching(model(PAIRED), enable_correlations=True), [1, 1, 1, 1]
    on = {"enable_correlations": True}
    assert matching.decode(shot).tolist() == [0]
    assert matching.decode(shot, **on).tolist() == matching.decode(shot, 3, **on).tolist() == [1]
    assert matching.decode_to_edges_array(shot, **on).tolist() == [[0, 1], [2, 3]]
    assert matching.decode_to_matched_dets_dict(shot, **on) == {0: 1, 1: 0, 2: 3, 3: 2}
    assert matching.decode(shot, edge_reweights=[[0, -1, 1.0]], **on).tolist() == [1]
    assert matching.decode(shot, edge_reweights=[[0, 1, np.inf]], **on).tolist() == [0]
    assert 0 < matching.decode(shot, return_gap=True, **on)[1][0] < np.inf
    matching.add_boundary_edge(0, weight=-5, merge_strategy="replace")
    assert matching.decode(shot, **on).tolist() == [0]


def test_correlations_must_be_loaded():
    with pytest.raises(ValueError, match="enable_correlations=True"):
        Matching(model(PAIRED)).decode([0] * 4, enable_correlations=True)
    with pytest.warns(UserWarning, match="need a detector error model"):
        assert Matching(H).decode([1, 0], enable_correlations=True).tolist() == [1, 0, 0]


def test_belief_matching_checks_its_input():
    decoder = BeliefMatching(model("error(0.1) D0 D1 L0"))
    with pytest.raises(ValueError, match=r"No perfect matching.*shot 9"):
        decoder.decode_batch([[1, 1]] * 9 + [[1, 0]])
    with pytest.raises(ValueError, match="2 detectors"):
        decoder.decode([1])
    assert decoder.decode([1, 1]).tolist() == [1]


def test_gaps_equal_two_decodes_of_the_peer():
    circuit = surface_circuit(5, 0.006)
    shots, _ = sample(circuit, 300)
    matching = Matching(circuit)
    predictions, weights, gaps = matching.decode_batch(shots, return_weights=True, return_gaps=True, threads=2)
    # In this circuit the observable is already on the boundary, so it can be made a detector.
    by_hand = pymatching.Matching()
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
    code = codes.toric_code(4)
    with pytest.raises(ValueError, match="cannot be moved onto the boundary"):
        Matching(code.checks, faults_matrix=code.logicals).decode(np.zeros(16), return_gap=True)
    with pytest.raises(ValueError, match="exact method"):
        Matching(H).decode([0, 0], 5, return_gap=True)

"""The paper's Usage section, listing by listing, and its two methods."""

import networkx as nx
import numpy as np
import pytest
from support import graph, syndromes

import libmatching
from libmatching import Matching, codes

REPETITION = np.array([[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1]])


def hook_graph():
    g = nx.Graph()
    for qubit in range(5):
        g.add_edge(qubit, qubit + 1, qubit_id=qubit, weight=np.log(0.8 / 0.2), error_probability=0.2)
    g.add_edge(2, 4, qubit_id={2, 3}, weight=np.log(0.88 / 0.12), error_probability=0.12)
    g.nodes[0]["is_boundary"] = True
    g.nodes[5]["is_boundary"] = True
    g.add_edge(0, 5, weight=0.0, qubit_id=-1, error_probability=0.0)
    return g


@pytest.mark.parametrize("options", [{}, {"num_neighbours": 40}, {"num_neighbours": None}, {"method": "all-pairs"}])
def test_the_check_matrix_listings(options):
    noise = np.array([0, 0, 1, 1, 0])
    assert Matching(REPETITION).decode(REPETITION @ noise % 2, **options).tolist() == noise.tolist()


@pytest.mark.parametrize("method", ["exact", "local", "all-pairs"])
def test_the_networkx_listings(method):
    matching = Matching(hook_graph(), precompute_shortest_paths=True)
    assert (matching.boundary, matching.num_qubits) == ({0, 5}, 5)
    prediction, weight = matching.decode([0, 0, 1, 0, 1, 0], None, True, method=method)
    assert (prediction.tolist(), weight) == ([0, 0, 1, 1, 0], pytest.approx(np.log(0.88 / 0.12)))
    assert matching.decode([0, 1, 0, 0, 0, 0], method=method).tolist() == [1, 0, 0, 0, 0]


def test_noise_has_the_right_rates_and_syndromes():
    matching = Matching(hook_graph())
    noise, syndrome = map(np.array, zip(*(matching.add_noise(seed=seed) for seed in range(8000)), strict=True))
    assert np.array_equal(noise @ REPETITION.T % 2, syndrome[:, 1:5])
    assert not syndrome[:, [0, 5]].any()
    hooked = 0.2 * 0.88 + 0.8 * 0.12
    np.testing.assert_allclose(noise.mean(axis=0), [0.2, 0.2, hooked, hooked, 0.2], atol=0.02)


def test_the_module_seed_makes_noise_repeatable():
    matching = Matching(codes.toric_code(10).checks, error_probabilities=0.3)

    def draw():
        return matching.add_noise()[0].tolist(), libmatching.rand_float(2, 3)

    libmatching.set_seed(7)
    first = draw()
    assert draw() != first
    libmatching.set_seed(7)
    assert draw() == first
    libmatching.randomize()
    assert 2 <= draw()[1] <= 3


def test_time_like_weights_decide_between_qubit_and_measurement_errors():
    difference = np.zeros((4, 3), dtype=int)
    difference[0, :2] = 1
    assert Matching(REPETITION, repetitions=3, timelike_weights=1.5).decode(difference, return_weight=True)[1] == 1.5
    assert Matching(REPETITION, repetitions=3, timelike_weights=9).decode(difference, return_weight=True)[1] == 2


def test_local_matching_approaches_exact_matching():
    checks = codes.toric_code(10).checks
    matching, shots = Matching(checks), syndromes(checks, 0.12, 60)
    exact = matching.decode_batch(shots, return_weights=True)[1]
    heavier = []
    for m in 1, 4, 99:
        corrections, weights = matching.decode_batch(shots, num_neighbours=m, return_weights=True)
        assert np.array_equal(corrections @ checks.T % 2, shots)
        assert (weights >= exact).all()
        heavier.append((weights > exact).sum())
    assert heavier[0] > heavier[1] > heavier[2] == 0


def test_a_connected_syndrome_graph_with_no_perfect_matching_gets_more_neighbours():
    star = graph((0, 1, 1), (0, 2, 1), (0, 3, 1), (4, 5, 1))
    assert star.decode([1, 1, 1, 1, 1, 1], num_neighbours=1).tolist() == [1, 1, 1, 1]


def test_all_pairs_refuses_a_table_that_would_not_fit():
    matching = Matching(codes.repetition_code(30_000).checks)
    with pytest.raises(ValueError, match=r"table .* past the limit"):
        matching.decode(np.zeros(29_999), method="all-pairs")


@pytest.mark.parametrize(
    "options", [{"num_neighbours": 0}, {"method": "fast"}, {"method": "exact", "num_neighbours": 3}]
)
def test_bad_methods_are_refused(options):
    with pytest.raises(ValueError, match=r"num_neighbours|unknown method"):
        Matching(REPETITION).decode([0, 0, 0, 0], **options)


def test_weights_equal_those_of_networkx():
    rng = np.random.default_rng(1)
    for seed in range(30):
        g = nx.connected_watts_strogatz_graph(40, 4, 0.3, seed=seed)
        nx.set_edge_attributes(g, {edge: int(rng.integers(20)) for edge in g.edges}, "weight")
        defects = rng.choice(40, 16, replace=False).tolist()
        distances = dict(nx.all_pairs_dijkstra_path_length(g))
        complete = nx.Graph([(u, v, {"weight": distances[u][v]}) for u in defects for v in defects if u < v])
        best = sum(distances[u][v] for u, v in nx.min_weight_matching(complete))
        syndrome = np.isin(range(40), defects)
        assert Matching(g).decode(syndrome, return_weight=True)[1] == best
        assert sum(distances[u][v] for u, v in Matching(g).decode_to_matched_dets_array(syndrome)) == best

import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import H, model

from libmatching import Matching, codes

FAMILIES = [(codes.repetition_code, 1), (codes.toric_code, 2), (codes.planar_code, 1), (codes.rotated_code, 1)]


def has_logical_error_of_weight(code, weight):
    checks, logicals = (matrix.toarray() for matrix in code)
    supports = np.array(list(itertools.combinations(range(checks.shape[1]), weight)))
    return (
        ~(checks[:, supports].sum(axis=2) % 2).any(axis=0) & (logicals[:, supports].sum(axis=2) % 2).any(axis=0)
    ).any()


@pytest.mark.parametrize(("family", "num_logicals"), FAMILIES)
@pytest.mark.parametrize("distance", [2, 3, 4])
def test_codes_have_their_distance(family, num_logicals, distance):
    code = family(distance)
    assert code.logicals.shape[0] == num_logicals
    assert [has_logical_error_of_weight(code, w) for w in range(1, distance + 1)] == [False] * (distance - 1) + [True]


def test_noisy_rounds_make_the_graph_that_repetitions_does():
    code = codes.planar_code(3)
    checks, logicals = codes.with_noisy_rounds(code, 4)
    assert (
        Matching(checks, faults_matrix=logicals).edges()
        == Matching(code.checks, faults_matrix=code.logicals, repetitions=4).edges()
    )


def test_a_distance_below_two_is_refused():
    with pytest.raises(ValueError, match="at least 2"):
        codes.toric_code(1)


def drawn(matching, syndrome=None):
    ax = Figure().subplots()
    matching.draw(syndrome, ax=ax)
    return {each.get_label(): each for each in ax.collections}


def test_a_drawing_uses_coordinates_and_shows_the_correction():
    text = "error(0.1) D0; error(0.1) D0 D1; error(0.1) D1 D2; detector(0, 0) D0; detector(2, 0) D1; detector(2, 5) D2"
    parts = drawn(Matching(model(text)), [0, 1, 1])
    assert parts["defect"].get_offsets().tolist() == [[2, 0], [2, 5]]
    assert [line.tolist() for line in parts["correction"].get_segments()] == [[[2, 0], [2, 5]]]
    assert len(parts["boundary"].get_offsets()) == 1


@pytest.mark.parametrize(
    "source", [None, H, [[1]], np.eye(3), codes.planar_code(5).checks, codes.toric_code(25).checks]
)
def test_graphs_without_coordinates_get_a_layout(source):
    matching = Matching(source)
    places = np.asarray(drawn(matching)["detector"].get_offsets())
    assert places.shape == (matching.num_detectors, 2) and np.isfinite(places).all()

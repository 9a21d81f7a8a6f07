import copy
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import H, model

from libmatching import BeliefMatching, EnsembleMatching, Matching

MODEL = "error(0.01) D0 D1 L0 ^ D2 D3; error(0.2) D0; error(0.2) D1; error(0.1) D1 L1; error(1) L2; detector(1, 2) D0"


class Labelled(Matching):
    __slots__ = ("slot",)

    def __init__(self, label):
        super().__init__(H, [1, np.inf, -2], 0.1, 3)
        self.label, self.slot, self.myself = label, 7, self


@pytest.mark.parametrize(
    "clone", [copy.deepcopy, *(lambda m, p=p: pickle.loads(pickle.dumps(m, p)) for p in (0, 2, 5))]
)
def test_copies_are_whole_and_independent(clone):
    original = Labelled(["a"])
    twin = clone(original)
    assert (type(twin), twin.label, twin.slot, twin.myself) == (Labelled, ["a"], 7, twin)
    assert (twin.edges(), twin.boundary) == (original.edges(), original.boundary)
    assert np.array_equal(twin.decode(np.ones((2, 3))), original.decode(np.ones((2, 3))))
    twin.add_edge(0, 20)
    assert twin.num_edges == original.num_edges + 1


def test_format_version_1_still_opens():
    """The file holds the two decoders of MODEL, as the first release pickled them. Never rewrite it."""
    matching, belief = pickle.loads((Path(__file__).parents[1] / "stored" / "decoders_v1.pickle").read_bytes())
    assert [(u, v) for u, v, _ in matching.edges()] == [(0, 1), (2, 3), (0, None), (1, None)]
    assert matching.note == "kept"
    assert matching.decode([1, 1, 1, 1]).tolist() == [0, 0, 1]
    assert matching.decode([1, 1, 1, 1], enable_correlations=True).tolist() == [1, 0, 1]
    assert belief.decode([1, 1, 1, 1]).tolist() == [1, 0, 1]
    matching.add_boundary_edge(1, 1, np.log(0.85 / 0.15), merge_strategy="independent")
    assert matching.get_boundary_edge_data(1)["fault_ids"] == {1}


@pytest.mark.parametrize("kind", [Matching, BeliefMatching, EnsembleMatching])
def test_damaged_or_newer_states_are_refused(kind):
    state = kind(model(MODEL)).__getstate__()
    damaged = [None, (), {**state, "data": state["data"][:-1]}, {**state, "settings": "{}"}]
    damaged += [{**state, key: None} for key in state]
    for each in damaged:
        with pytest.raises(ValueError, match="damaged"):
            kind.__new__(kind).__setstate__(each)
    with pytest.raises(ValueError, match=r"version 3.*upgrade"):
        kind.__new__(kind).__setstate__({**state, "version": 3})


def stored(name):
    return pickle.loads((Path(__file__).parents[1] / "stored" / name).read_bytes())


def test_format_version_1_decodes_in_every_mode():
    """The file has decoders, options, and the weights and gaps that the first release gave. Never rewrite it."""
    shots, records, _ = stored("every_mode_v1.pickle")
    assert len(records) == 9
    for decoder, options, expected in records:
        for each in decoder, pickle.loads(pickle.dumps(decoder)):
            for found, before in zip(
                each.decode_batch(shots, return_weights=True, **options)[1:], expected, strict=True
            ):
                np.testing.assert_allclose(found, before, rtol=1e-4, atol=1e-5)


def test_graph_version_2_still_opens():
    """The file has post-selection, errors, and the columns of a check matrix. Never rewrite it."""
    from_model, from_matrix = stored("decoders_v2.pickle")
    prediction, gaps = from_model.decode([1, 1, 1], enable_correlations=True, return_gap=True)
    assert (prediction.tolist(), gaps[1]) == ([1, 0], pytest.approx(np.log(4)))
    assert from_matrix.decode([1], erasures=[0, 1, 0]).tolist() == [0, 1, 0]
    assert from_matrix.decode([1], return_gap=True)[1].tolist() == [1, 1, 5]


def test_an_unknown_probability_of_an_empty_column_loads():
    with pytest.warns(UserWarning, match="nan is not between"):
        fresh = pickle.dumps(Matching([[1, 0]], weights=[1, -3], error_probabilities=[0.1, np.nan]))
    for data in fresh, stored("every_mode_v1.pickle")[2]:
        matching = pickle.loads(data)
        assert (matching.decode([1], return_weight=True)[1], matching.add_noise()) == (-2, None)


@pytest.mark.parametrize(("release", "prediction"), [("0.2", 1), ("0.3", 0)])
def test_postselected_decoders_still_open(release, prediction):
    """They are of a chain of five errors, with D1 post-selected. Never rewrite the files.

    0.3 wrote version 3 of graphs, and version 2 of the others. 0.2 stored only what it had left of the model.
    """
    *whole, stream = stored(f"postselected_{release}.pickle")[:4]
    for decoder in whole:
        for each in decoder, pickle.loads(pickle.dumps(decoder)):
            assert each.decode_batch([[1, 0, 1, 0], [0, 0, 0, 1]]).tolist() == [[prediction], [0]]
    stream.push([1, 0, 1, 0])
    assert stream.finish().tolist() == [0]


def test_an_estimate_of_release_0_2_still_opens():
    result = stored("postselected_0.2.pickle")[4]
    assert (result.shots, result.errors_by_observable, result.cut(10).errors) == (100_000, (), result.errors)
    assert (result + result.cut(0)).shots == 200_000 and "100,000 shots" in str(result)

"""The graph that a decoder makes where the post-selected part of a code is no graph."""

import pickle

import numpy as np
import pytest
import stim
from support import model, surface_circuit

from benchmarks.kept_rates import ExactRates, chances_of_outcomes
from libmatching import Decoder, Matching, estimate, threshold

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot be split into edges")


FLAGS = range(4, 14)
# A chain, whose left end is a cluster of three errors. Two pairs make edges that flip the observable on a cycle.
GUARDED = model("""
    error(0.01) D0 D1; error(0.01) D1 D2; error(0.01) D2 D3; error(0.01) D3
    error(0.02) D0 D4 D5 D6; error(0.02) D4 D5 D7; error(0.02) D6 D7 L0
    error(0.001) D1 D8 D9 D10; error(0.001) D0 D8 D9 D10 L0
    error(0.02) D0 D11 D12 D13; error(0.02) D2 D11 D12 D13 L0
""")
KEPT = (np.arange(16)[:, None] >> np.arange(14) & 1).astype(np.uint8)


@pytest.mark.parametrize("kind", ["matching", "correlated"])
def test_it_decodes_as_well_as_can_be(kind):
    chances = chances_of_outcomes(GUARDED)[:, :16]
    predicted = Matching(GUARDED, postselect=FLAGS, decompose=True).decode_batch(KEPT)[:, 0]
    on_own_graph, best = chances[1 - predicted, np.arange(16)].sum(), chances.min(axis=0).sum()
    rate, share = ExactRates(GUARDED, FLAGS, decoder=kind)()
    assert rate * share < 1.01 * best < 0.6 * on_own_graph


def test_its_gaps_are_the_odds_among_the_kept_shots():
    chances = chances_of_outcomes(GUARDED)[:, :16]
    gaps = Decoder(GUARDED, postselect=FLAGS).decode_batch(KEPT, return_gaps=True)[1][:, 0]
    np.testing.assert_allclose(gaps, abs(np.log(chances[0] / chances[1])), atol=0.3)


@pytest.mark.parametrize("kind", ["matching", "correlated"])
def test_it_ignores_postselected_bits_and_pickles(kind):
    decoder, shots = Decoder(GUARDED, kind, postselect=FLAGS), KEPT | (np.arange(14) >= 4)
    found = pickle.loads(pickle.dumps(decoder)).decode_batch(shots, return_gaps=True)
    np.testing.assert_equal(found, decoder.decode_batch(KEPT, return_gaps=True))


def test_it_explains_any_shot_of_a_colour_code():
    circuit = stim.Circuit.generated(
        "color_code:memory_xyz", distance=7, rounds=2, before_round_data_depolarization=0.002
    )
    # With this error beside it, concatenated matching does not take it.
    decoder = Decoder(circuit + stim.Circuit("M(1e-6) 99" + "\nDETECTOR rec[-1]" * 3), postselect=range(18))
    shots = np.random.default_rng(1).random((300, 39)) < np.repeat([0.3, 0], [36, 3])
    gaps = decoder.decode_batch(shots, return_gaps=True)[1]
    assert decoder._core.uses_compound_graph and np.isfinite(gaps).all()


def test_per_shot_weights_refer_to_the_models_own_graph():
    own = Matching(GUARDED, postselect=FLAGS, decompose=True)
    weights = np.arange(own.num_edges) + 1.0
    with pytest.warns(UserWarning, match="without the graph that allows for post-selection"):
        found = Decoder(GUARDED, postselect=FLAGS).decode(KEPT[5], edge_weights=weights, return_weight=True)
    np.testing.assert_equal(found, own.decode(KEPT[5], edge_weights=weights, return_weight=True))


def test_a_sweeps_shots_from_before_this_graph_get_a_caveat(tmp_path):
    def caveats():
        return threshold({(3, 0.01): GUARDED}, postselect=FLAGS, shots=100, threads=1, out=tmp_path / "a.csv").caveats

    assert not caveats()
    (tmp_path / "a.csv").write_text((tmp_path / "a.csv").read_text().replace(',""shots_in_revision_3"":100', ""))
    assert "matched on a worse graph" in caveats()[0]


def test_a_model_that_is_a_graph_keeps_its_own():
    assert not Decoder(surface_circuit(3, 0.001), postselect=range(8))._core.uses_compound_graph


def test_the_cultivation_circuit_gets_deep_gaps(data):
    circuit = stim.Circuit.from_file(data / "cultivation" / "end_to_end_d5.stim")
    listed = (data / "cultivation" / "end_to_end_d5.postselected.txt").read_text().replace(",", " ").split()
    result = estimate(circuit, postselect=list(map(int, listed)), cut=90, shots=30_000, seed=1)
    assert result.share_kept > 0.014 and not result.caveats

"""Concatenated matching and the ensemble on colour codes. test_colour_choice.py has how those are recognised."""

import itertools
import pickle

import numpy as np
import pytest
import scipy.sparse
import stim
from colour_support import KINDS, bit_flips, errors_of
from support import failures, model, pymatching, sample

from benchmarks.colour_circuits import check_matrix, code_capacity, stims_memory, superdense
from libmatching import Decoder, ErrorModel, NoSolutionError, StreamDecoder

CIRCUIT = superdense(5, 0.002)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("annotated", [True, False])
def test_no_single_error_fails(kind, basis, annotated):
    circuit = superdense(5, 0.001, basis=basis, annotated=annotated)
    shots, actual, _ = errors_of(circuit)
    assert failures(Decoder(circuit, kind).decode_batch(shots), actual) == 0


@pytest.mark.parametrize("lattice", ["6.6.6", "4.8.8"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("distance", "most"), [(3, 1), (5, 2), (7, 2)])
def test_few_bit_flips_are_corrected(lattice, kind, distance, most):
    checks, logical, _ = check_matrix(lattice, distance)
    sets = itertools.combinations_with_replacement(range(checks.shape[1]), most)
    errors = np.array([np.isin(range(checks.shape[1]), each) for each in sets], dtype=np.uint8)
    decoder = Decoder(ErrorModel.from_matrices(checks, logical, 0.01), kind)
    assert failures(decoder.decode_batch(errors @ checks.T % 2), errors @ logical.T % 2) == 0


@pytest.mark.parametrize("lattice", ["6.6.6", "4.8.8"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("distance", [3, 5, 11])
def test_a_correction_of_a_bare_check_matrix_gives_its_syndrome(lattice, kind, distance):
    checks, logical, errors, shots = bit_flips(lattice, distance, 0.04, 400)
    found = Decoder(ErrorModel.from_matrices(checks, None, 0.04), kind).decode_batch(shots)
    assert (found @ checks.T % 2 == shots).all()
    assert ((found ^ errors) @ logical.T % 2).mean() < {3: 0.06, 5: 0.04, 11: 0.015}[distance]


def _lightest_of_the_colours(checks, colours, chances, shot):
    """Concatenated matching, with PyMatching."""
    weights, least = np.log(1 / chances - 1), np.inf
    for colour in range(3):
        edges, edge_of = np.unique(checks[colours != colour], axis=1, return_inverse=True)
        flipped = (1 - np.array([np.prod(1 - 2 * chances[edge_of == edge]) for edge in range(edges.shape[1])])) / 2
        is_edge = edges.any(axis=0)
        first = pymatching().Matching(edges[:, is_edge], np.log(1 / flipped - 1)[is_edge])
        nodes = np.vstack([checks[colours == colour], np.flatnonzero(is_edge)[:, None] == edge_of])
        defects = np.r_[shot[colours == colour], first.decode(shot[colours != colour])]
        least = min(least, weights @ pymatching().Matching(nodes, weights).decode(defects))
    return least


@pytest.mark.parametrize("lattice", ["6.6.6", "4.8.8"])
def test_the_weight_is_that_of_the_correction_and_at_most_that_of_each_colour(lattice):
    checks, _, _, shots = bit_flips(lattice, 9, 0.08, 60)
    colours = np.array(check_matrix(lattice, 9)[2])
    chances = np.random.default_rng(2).uniform(0.02, 0.1, checks.shape[1])
    found, weights = Decoder(ErrorModel.from_matrices(checks, None, chances)).decode_batch(shots, return_weights=True)
    assert weights == pytest.approx(found @ np.log(1 / chances - 1))
    excess = weights - [_lightest_of_the_colours(checks, colours, chances, shot) for shot in shots]
    assert excess.max() < 1e-4 and np.median(excess) > -1e-4


def _exact_classes(checks, logical, chances):
    """By class and syndrome, as a number: its probability."""
    rows = np.vstack([checks, logical])
    sums = np.zeros(2 ** len(rows))
    sums[0] = 1
    for flips, chance in zip(2 ** np.arange(len(rows)) @ rows, chances, strict=True):
        sums = (1 - chance) * sums + chance * sums[np.arange(len(sums)) ^ flips]
    return sums.reshape(2, -1)


@pytest.mark.parametrize("lattice", ["6.6.6", "4.8.8"])
def test_rates_and_gaps_against_exact_sums(lattice):
    checks, logical, _ = check_matrix(lattice, 5)
    chances = np.random.default_rng(1).uniform(0.01, 0.08, checks.shape[1])
    sums = _exact_classes(checks, logical, chances)
    numbers = np.arange(sums.shape[1])
    shots = (numbers[:, None] >> np.arange(len(checks)) & 1).astype(np.uint8)
    for kind, most in ("matching", 1.15), ("ensemble", 1.01):
        decoder = Decoder(ErrorModel.from_matrices(checks, logical, chances), kind)
        predicted, gaps = decoder.decode_batch(shots, return_gaps=True)
        assert sums[1 - predicted[:, 0], numbers].sum() < most * sums.min(axis=0).sum()
    expected = (sums.sum(axis=0) / (1 + np.exp(gaps[:, 0]))).sum()
    assert expected == pytest.approx(sums.min(axis=0).sum(), rel=0.2)


def test_each_kind_beats_the_last_and_chromobius():
    shots, actual = sample(CIRCUIT, 30_000, bit_packed=True)
    peer = pytest.importorskip("chromobius").compile_decoder_for_dem(CIRCUIT.detector_error_model())
    counts = [failures(peer.predict_obs_flips_from_dets_bit_packed(shots), actual)]
    counts += [failures(Decoder(CIRCUIT, kind).decode_batch(shots, bit_packed_shots=True), actual) for kind in KINDS]
    assert counts[1] < counts[0] and counts[2] < 0.9 * counts[1] and 50 < counts[3] < 0.7 * counts[2]


@pytest.mark.filterwarnings("ignore:.*single error")
def test_the_rate_of_stims_colour_code_falls_with_the_distance():
    counts = []
    for distance in 3, 5, 9:
        shots, actual = sample(circuit := stims_memory(distance, 0.001), 20_000)
        counts.append(failures(Decoder(circuit, "correlated").decode_batch(shots), actual))
    assert counts[0] > 1.5 * counts[1] > 3 * counts[2]


def test_the_ensemble_gets_every_single_error_of_stims_colour_code_right():
    shots, actual, _ = errors_of(circuit := stims_memory(7, 0.001))
    with pytest.warns(UserWarning, match="colour code.*: 1 single error"):
        assert failures(Decoder(circuit).decode_batch(shots), actual) == 1
    assert failures(Decoder(circuit, "ensemble").decode_batch(shots), actual) == 0


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rounds", [5, 60])
def test_an_answer_depends_on_the_shot_alone(kind, rounds):
    circuit = superdense(5, 0.003, rounds)
    decoder, (shots, _) = Decoder(circuit, kind), sample(circuit, 2000 // rounds)
    predicted, weights, gaps = decoder.decode_batch(shots, return_weights=True, return_gaps=True)
    assert np.isfinite(weights).all() and np.isfinite(gaps).all() and gaps.min() >= 0
    assert (pickle.loads(pickle.dumps(decoder)).decode_batch(shots[::-1], threads=2)[::-1] == predicted).all()
    capped = decoder.decode_batch(shots, return_gaps=True, max_gap=3)
    assert (capped[0] == predicted).all() and (capped[1] == np.minimum(gaps, 3)).all()
    assert [decoder.decode(shot, return_weight=True)[1] for shot in shots[:20]] == weights[:20].tolist()


def test_the_ensemble_keeps_its_gain_on_long_shots():
    shots, actual = sample(circuit := superdense(5, 0.002, 60), 2000)
    correlated, summed = (failures(Decoder(circuit, kind).decode_batch(shots), actual) for kind in KINDS[1:])
    assert 20 < summed < 0.72 * correlated


@pytest.mark.parametrize("kind", KINDS)
def test_small_gaps_find_the_failures(kind):
    shots, actual = sample(CIRCUIT, 10_000)
    predicted, gaps = Decoder(CIRCUIT, kind).decode_batch(shots, return_gaps=True)
    wrong = (predicted != actual)[np.argsort(gaps[:, 0]), 0]
    assert wrong[:1000].sum() > 0.8 * wrong.sum() > 0


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("as_text", [False, True])
def test_heralds_are_used(kind, as_text):
    circuit = superdense(5, 0.0005, erasure=0.04)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    shots, actual = sample(circuit, 3000)
    heralds = [index for index, place in dem.get_detector_coordinates().items() if len(place) == 3]
    blind = stim.Circuit(
        "\n".join(
            line for line in str(circuit).split("\n") if not (line.startswith("DETECTOR") and line.count(",") == 2)
        )
    )
    without = failures(Decoder(blind, kind).decode_batch(np.delete(shots, heralds, axis=1)), actual)
    assert 4 * failures(Decoder(dem if as_text else circuit, kind).decode_batch(shots), actual) < without


@pytest.mark.filterwarnings("ignore:.*single error")
@pytest.mark.parametrize("kind", KINDS)
def test_a_shots_own_probabilities_act_as_those_of_a_model(kind):
    checks, logical, _ = check_matrix("6.6.6", 7)
    rng = np.random.default_rng(1)
    chances = 10 ** rng.uniform(-2.5, -0.7, (150, checks.shape[1]))
    errors = (rng.random(chances.shape) < 2 * chances).astype(np.uint8)
    shots, actual = errors @ checks.T % 2, errors @ logical.T % 2
    decoder = Decoder(ErrorModel.from_matrices(checks, logical, 0.05), kind)
    given, weights = decoder.decode_batch(shots, error_probabilities=chances, return_weights=True)
    for own, shot, prediction, weight in zip(chances[:40], shots, given, weights, strict=False):
        anew = Decoder(ErrorModel.from_matrices(checks, logical, own), kind).decode(shot, return_weight=True)
        # The ensemble's effort is set by the model, and so its pool may differ.
        assert anew[1] == pytest.approx(weight, abs=1 if kind == "ensemble" else 1e-6)
        assert anew[0] == prediction or kind == "ensemble"
    known = np.where(rng.random(errors.shape) < 0.8, errors, 0.05)
    assert failures(decoder.decode_batch(shots, error_probabilities=known), actual) == 0
    assert failures(decoder.decode_batch(shots), actual) > 5
    unchanged = scipy.sparse.csr_matrix(chances.shape)
    assert (decoder.decode_batch(shots, error_probabilities=unchanged) == decoder.decode_batch(shots)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_an_error_that_flips_no_detector_bounds_the_gap(kind):
    source = code_capacity("6.6.6", 7, 0.01) + model("error(0.75) L0")
    predicted, gaps = Decoder(source, kind).decode(np.zeros(source.num_detectors, np.uint8), return_gap=True)
    assert predicted.tolist() == [1] and gaps == pytest.approx([np.log(3)])


@pytest.mark.parametrize("kind", KINDS)
def test_a_torus_is_decoded_and_a_syndrome_that_no_errors_give_is_refused(kind):
    size = 6
    corners = [
        ((x, y), (x + 1, y + 1), third) for x in range(size) for y in range(size) for third in ((x + 1, y), (x, y + 1))
    ]
    checks = np.zeros((size**2, len(corners)), dtype=np.uint8)
    for column, triangle in enumerate(corners):
        checks[[x % size * size + y % size for x, y in triangle], column] = 1
    decoder = Decoder(ErrorModel.from_matrices(checks, None, 0.02), kind)
    errors = (np.random.default_rng(1).random((200, len(corners))) < 0.02).astype(np.uint8)
    found = decoder.decode_batch(errors @ checks.T % 2)
    assert not ((found ^ errors) @ checks.T % 2).any() and failures(found, errors) < 10
    with pytest.raises(NoSolutionError, match="colour code"):
        decoder.decode(np.arange(size**2) == 3)


def test_what_needs_one_graph_says_so():
    with pytest.raises(ValueError, match="colour code cannot be decoded as a stream"):
        StreamDecoder(CIRCUIT)
    with pytest.warns(UserWarning, match="not decoded as a colour code"):
        assert not Decoder(CIRCUIT).decode(np.zeros(CIRCUIT.num_detectors, np.uint8), edge_reweights=[[0, -1, 5]]).any()
    with pytest.warns(UserWarning, match="distance may be lost"):
        assert not Decoder(CIRCUIT, num_neighbours=20)._core.colours()

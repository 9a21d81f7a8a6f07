"""Gaps of observables that a cycle of edges flips."""

import itertools

import numpy as np
import pytest
from support import KINDS, model

from libmatching import Decoder, ErrorModel, Matching, codes


def gaps_by_enumeration(checks, logicals, weights):
    """By syndrome, as a number, and by observable."""
    rows = np.vstack([checks, logicals]).astype(np.int64)
    least = np.full(1 << len(rows), np.inf)
    least[0], outcomes = 0, np.arange(len(least))
    for column, weight in zip(rows.T, weights, strict=True):
        least = np.minimum(least, least[outcomes ^ column @ (1 << np.arange(len(rows)))] + weight)
    least = least.reshape(1 << len(logicals), -1)
    values = [np.arange(len(least)) >> index & 1 for index in range(len(logicals))]
    with np.errstate(invalid="ignore"):
        return np.transpose([abs(least[each == 1].min(axis=0) - least[each == 0].min(axis=0)) for each in values])


def both_gaps(checks, logicals, weights, shots, **options):
    found = Matching(checks, weights, faults_matrix=logicals).decode_batch(shots, return_gaps=True, **options)[1]
    return found, gaps_by_enumeration(checks, logicals, weights)[shots @ (1 << np.arange(len(checks)))]


def random_shots(rng, checks, p, count):
    return (rng.random((count, checks.shape[1])) < p) @ checks.T.astype(np.int64) % 2


@pytest.mark.parametrize("seed", range(12))
def test_heavy_edges_that_close_cycles_give_exact_gaps(seed):
    rng, code = np.random.default_rng(seed), codes.planar_code(4)
    checks, logicals = code.checks.toarray(), code.logicals.toarray()[:1]
    added = np.zeros((len(checks), 6), dtype=checks.dtype)
    for column in added.T:
        column[rng.choice(len(checks), 2, replace=False)] = 1
    weights = np.concatenate([rng.uniform(1, 1.3, checks.shape[1]), rng.uniform(6.5, 7, 6)])
    # Heavy boundary edges let the cycles decide the gap.
    weights[: checks.shape[1]][checks.sum(axis=0) == 1] += 4 * (seed % 2)
    checks, logicals = np.hstack([checks, added]), np.hstack([logicals, rng.integers(2, size=(1, 6))])
    shots = random_shots(rng, checks, 0.15, 200)
    found, exact = both_gaps(checks, logicals, weights, shots)
    np.testing.assert_allclose(found, exact, atol=1e-6)
    np.testing.assert_allclose(
        both_gaps(checks, logicals, weights, shots, max_gap=3)[0], np.minimum(exact, 3), atol=1e-6
    )


@pytest.mark.parametrize(("p", "least_exact"), [(0.02, 0.98), (0.1, 0.9)])
def test_the_toric_codes_gaps_are_never_too_small_and_mostly_exact(p, least_exact):
    rng, code = np.random.default_rng(1), codes.toric_code(4)
    checks = code.checks.toarray()
    found, exact = both_gaps(checks, code.logicals.toarray(), rng.uniform(1, 2, 32), random_shots(rng, checks, p, 500))
    assert (found >= exact - 1e-6).all() and np.mean(found < exact + 1e-6) > least_exact


def test_any_graphs_gaps_are_those_of_real_corrections():
    """With or without a boundary, and with parallel edges or negative weights."""
    pairs, is_exact = list(itertools.combinations(range(7), 2)), []
    for seed in range(300):
        rng = np.random.default_rng(seed)
        size, are_signed = rng.integers(6, 20), seed % 3 == 0
        checks = np.zeros((7, size), dtype=np.uint8)
        for column, pair in zip(checks.T, rng.choice(pairs, size, replace=not are_signed), strict=True):
            column[pair] = 1
        checks, logicals = checks[: 7 - seed % 2], (rng.random((1 + seed // 2 % 2, size)) < 0.25).astype(np.uint8)
        case = checks, logicals, rng.uniform(-are_signed, 3, size), random_shots(rng, checks, 0.3, 30)
        found, exact = both_gaps(*case)
        assert (found >= exact - 1e-6).all(), seed
        np.testing.assert_allclose(both_gaps(*case, max_gap=1.5)[0], np.minimum(found, 1.5))
        is_exact += list((found <= exact + 1e-6).flat)
    assert np.mean(is_exact) > 0.99


def test_a_cycle_of_one_odd_edge_is_exact():
    dem = model(
        "error(0.1) D0 L0; error(0.1) D0 D1; error(0.1) D1; error(0.1) D2 D3 L1; error(0.1) D3 D4; error(0.1) D2 D4"
    )
    gaps = Matching(dem).decode_batch([[1, 0, 0, 0, 0], [0, 0, 1, 0, 1]], return_gaps=True)[1]
    np.testing.assert_allclose(gaps / np.log(9), [[1, 3], [3, 1]])


@pytest.mark.parametrize("kind", KINDS)
def test_each_decoders_gaps_rank_the_toric_codes_shots(kind):
    rng, code = np.random.default_rng(2), codes.toric_code(5)
    errors = rng.random((1500, 50)) < 0.08
    decoder = Decoder(ErrorModel.from_matrices(code.checks, code.logicals, [0.08] * 50), kind)
    predictions, gaps = decoder.decode_batch(errors @ code.checks.T.astype(int) % 2, return_gaps=True)
    is_wrong, is_sure = predictions != errors @ code.logicals.T.astype(int) % 2, gaps > np.median(gaps) + 1e-6
    assert np.isfinite(gaps).all() and is_wrong[is_sure].mean() < 0.1 * is_wrong[~is_sure].mean()

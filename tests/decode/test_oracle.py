"""Every decoder, on every shot of small random models, against brute force."""

import numpy as np
import oracle
import pytest
from oracle import HERALD, either, weight

from libmatching import BeliefMatching, EnsembleMatching, Matching

SHOTS = oracle.all_shots()
ON = {"enable_correlations": True}
pytestmark = pytest.mark.filterwarnings("ignore:the model has heralds")


def test_failure_rates_are_near_the_least_possible():
    totals = np.zeros(5)
    for seed in range(60):
        errors = oracle.random_model(seed)
        dem, chances = oracle.to_stim(errors), oracle.chances(errors)
        matching = Matching(dem, **ON)
        predictions = (
            matching.decode_batch(SHOTS),
            matching.decode_batch(SHOTS, **ON),
            BeliefMatching(dem).decode_batch(SHOTS),
            EnsembleMatching(dem).decode_batch(SHOTS),
        )
        totals += [
            chances.min(axis=0).sum(),
            *(chances[1 - each[:, 0], range(len(SHOTS))].sum() for each in predictions),
        ]
    plain, correlated, belief, ensemble = totals[1:] / totals[0]
    assert plain > 1.5 and 1 <= correlated < 1.1 and 1 <= belief < 1.1
    assert 1 <= ensemble < min(correlated, 1.005)


@pytest.mark.parametrize("seed", range(30))
def test_plain_gaps_range_over_all_errors(seed):
    errors = oracle.random_model(seed, composite=False)
    lightest = oracle.lightest(oracle.merged(errors))
    matching = Matching(oracle.to_stim(errors))
    predictions, gaps = matching.decode_batch(SHOTS, return_gaps=True)
    same, other = (lightest[value, range(len(SHOTS))] for value in (predictions[:, 0], 1 - predictions[:, 0]))
    np.testing.assert_allclose(gaps[:, 0], np.maximum(other - same, 0), atol=1e-6)


def lightest_partition(edges, kinds):
    """The weight and observable of the lightest errors that have each of `edges` once."""
    if not edges:
        return 0, 0
    options = [(np.inf, 0)]
    for cost, own, flips in kinds:
        if min(edges) in own and own <= edges:
            rest = lightest_partition(edges - own, kinds)
            options.append((cost + rest[0], flips ^ rest[1]))
    return min(options)


def found_edges(matching, shot, **options):
    return frozenset(tuple(sorted(set(row) - {-1})) for row in matching.decode_to_edges_array(shot, **options).tolist())


@pytest.mark.parametrize("seed", range(30))
def test_a_correlated_prediction_is_that_of_the_lightest_errors_on_its_edges(seed):
    errors = oracle.random_model(seed)
    matching, kinds = Matching(oracle.to_stim(errors), **ON), oracle.merged(errors)
    for number, shot in enumerate(SHOTS):
        edges = found_edges(matching, shot, **ON)
        assert oracle.bits(edges) == number
        assert matching.decode(shot, **ON)[0] == lightest_partition(edges, kinds)[1]


def pass_weights(errors, is_heralded, found=None):
    """The rule as the manual gives it: for the first pass, or for the second if the first `found` these edges."""
    ordinary = [error for error in errors if (HERALD,) not in error.edges]
    lone, heralded = (error for error in errors if (HERALD,) in error.edges)
    total = lone.probability + heralded.probability
    cancelled = total * max(1 - heralded.probability / lone.probability, 0)
    given = heralded.probability * (1 / total if is_heralded else cancelled)
    known = [*ordinary, oracle.Error(given, heralded.pieces[1:])]

    def chance(*edges, among=known):
        return either(error.probability for error in among if error.edges >= set(edges))

    weights = {(HERALD,): weight(either([lone.probability, heralded.probability]))}
    for edge in (edge for path in oracle.EDGES for edge in path):
        weights[edge] = weight(chance(edge))
        if found is None or chance(edge) >= 0.499:
            continue
        alone = chance(edge, among=[error for error in known if len(error.edges) == 1])
        unsupported = alone + 0.05 * (chance(edge) - alone)
        options = [weight(unsupported) + 0.3]
        for cause in found - {edge}:
            if chance(edge, cause):
                implied = min(unsupported + chance(edge, cause) / chance(cause), 0.5)
                options.append(0.85 * weight(implied) + 0.15 * weight(unsupported) + 0.3)
        weights[edge] = min(options)
    return weights


def best_edges(weights, number):
    edges = list(weights)
    subsets = np.arange(1 << len(edges))[:, None] >> np.arange(len(edges)) & 1
    matches = np.bitwise_xor.reduce(subsets * [oracle.bits([edge]) for edge in edges], axis=1) == number
    best = subsets[matches][np.argmin(subsets[matches] @ list(weights.values()))]
    return frozenset(edge for edge, taken in zip(edges, best, strict=True) if taken)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("change", ["none", "reweight", "edit"])
def test_second_pass_weights_and_gaps(seed, change):
    errors = oracle.random_model(seed, ambiguous=False)
    matching, options = Matching(oracle.to_stim(errors), **ON), dict(ON)
    offsets = {} if change == "none" else {(0, 1): -2.5, (1, 2): 1.5, (3, 4): -4}
    changed = [[*edge, matching.get_edge_data(*edge)["weight"] + offset] for edge, offset in offsets.items()]
    if change == "reweight":
        options["edge_reweights"] = changed
    for u, v, new_weight in changed if change == "edit" else []:
        matching.add_edge(u, v, weight=new_weight, merge_strategy="replace")

    def shifted(weights):
        return {edge: each + offsets.get(edge, 0) for edge, each in weights.items()}

    for number, shot in list(enumerate(SHOTS))[seed % 3 :: 3]:
        found = best_edges(shifted(pass_weights(errors, shot[HERALD])), number)
        second = shifted(pass_weights(errors, shot[HERALD], found))
        lightest = oracle.lightest([(each, [edge], edge == (0,)) for edge, each in second.items()])[:, number]
        (prediction,), total, (gap,) = matching.decode(shot, return_weight=True, return_gap=True, **options)
        assert (total, total + gap) == pytest.approx((lightest[prediction], lightest[1 - prediction]), abs=1e-5)
        assert gap >= 0

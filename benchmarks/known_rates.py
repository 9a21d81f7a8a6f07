"""Models with weak spots, and exact failure rates that share no code with the library. The tests use them too."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import stim


class Case(NamedTuple):
    model: Any
    truth: float | None = None  # None where only direct sampling can tell.
    prior: Any = None


def memory(distance, p=0.001, rounds=None):
    noises = ["after_clifford_depolarization", "before_round_data_depolarization"]
    noises += ["before_measure_flip_probability", "after_reset_flip_probability"]
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=distance, rounds=rounds or distance, **dict.fromkeys(noises, p)
    )


def model_of(errors):
    """From pairs of a probability and targets, such as `(0.1, "D0 L0")`."""
    return stim.DetectorErrorModel("\n".join(f"error({p}) {targets}" for p, targets in errors))


def chain(probabilities, first=0):
    """The errors of a repetition code, on detectors from `first`."""
    ends = ["L0", *(f"D{first + i}" for i in range(len(probabilities) - 1)), ""]
    return [(p, f"{ends[i + 1]} {ends[i]}") for i, p in enumerate(probabilities)]


def _subsets(probabilities, priors):
    """The chance and the weight of each set of errors."""
    chances, weights = np.ones(1), np.zeros(1)
    for p, q in zip(probabilities, priors, strict=True):
        chances = np.concatenate([chances * (1 - p), chances * p])
        weights = np.concatenate([weights, weights + np.log((1 - q) / q)])
    return chances, weights


def chain_rate(probabilities):
    """A repetition code fails when its errors outweigh the rest. Each half is listed whole, so 45 errors are quick."""
    halves = np.array_split(np.asarray(probabilities), 2)
    (chances, weights), (others, other_weights) = (_subsets(half, half) for half in halves)
    order = np.argsort(other_weights)
    tails = np.append(np.cumsum(others[order][::-1])[::-1], 0)
    return float(
        chances @ tails[np.searchsorted(other_weights[order], (weights[-1] + other_weights[-1]) / 2 - weights)]
    )


def repetition(distance, p, seed=1):
    """With uneven errors, from a third of `p` to three times it."""
    probabilities = p * 3 ** np.random.default_rng(seed).uniform(-1, 1, distance)
    return Case(model_of(chain(probabilities)), chain_rate(probabilities))


def summed(errors, priors=None):
    """Any graph of up to 22 edges, by finding the lightest set of errors for each syndrome."""
    probabilities = [p for p, _ in errors]
    chances, weights = _subsets(probabilities, priors or probabilities)
    flips = np.zeros(1, dtype=np.int64)
    for _, targets in errors:
        bits = sum(1 << (int(each[1:]) + 8 * (each[0] == "D")) for each in targets.split())
        flips = np.concatenate([flips, flips ^ bits])
    order = np.lexsort((weights, flips >> 8))
    _, lightest, sizes = np.unique(flips[order] >> 8, return_index=True, return_counts=True)
    truth = chances[order][flips[order] != np.repeat(flips[order][lightest], sizes)].sum()
    prior = priors and model_of(zip(priors, (targets for _, targets in errors), strict=True))
    return Case(model_of(errors), float(truth), prior)


def _bisect(rate_at, wanted, low=1e-20, high=0.4):
    for _ in range(16):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if rate_at(middle) < wanted else (low, middle)
    return middle


def _uneven(count):
    return np.random.default_rng(count).uniform(0.8, 1.25, count)


def short_chain(count, rate, first):
    """A chain that fails at about this rate, and its exact rate."""
    probabilities = _uneven(count) * _bisect(lambda p: chain_rate(p * _uneven(count)), rate)
    return chain(probabilities, first), chain_rate(probabilities)


def beside_a_ring(share):
    """A repetition code, and a ring that adds this share to its rate. The ring has no path between boundaries."""
    base, rate = short_chain(9, 1e-10, 0)
    errors, of_ring = short_chain(9, share * rate, 8)
    for end in 0, -1:
        errors[end] = errors[end][0], errors[end][1] + " D16"
    return Case(model_of(base + errors), rate + of_ring)


def weak_chains():
    """A repetition code that fails at 1e-10, with weak spots that each double that. Every rate is exact."""
    base, rate = short_chain(15, 1e-10, 0)
    believed = [p for p, _ in base]

    def doubled(make, **limits):
        return make(_bisect(lambda p: make(p).truth, 2 * rate, **limits))

    yield "a separate chain of 3", summed(base + short_chain(3, rate, 14)[0])
    yield "a shortcut through the middle", doubled(lambda p: summed([*base, (p, "D1 D12")]), high=1e-3)
    yield "an error that no detector sees", summed([*base, (rate, "L0")])
    # The decoder takes the shortcut for a likelier error than it is, and then for a less likely one.
    yield "a prior too high", doubled(lambda q: summed([*base, (1e-30, "D4 D9")], [*believed, q]))
    yield "a prior too low", doubled(lambda p: summed([*base, (p, "D1 D12")], [*believed, 1e-30]))
    two = [*base, *short_chain(5, rate, 14)[0]]
    yield "a shortcut and a chain of 5", summed([*two, (rate / 3, "D0 D13")])
    others = [(p, targets.replace("L0", "L1")) for p, targets in short_chain(3, rate, 14)[0]]
    yield "a chain of 3 on another observable", summed(base + others)


def _across(model, distance, gap):
    """Two detectors in the middle of a memory, `gap` rows of data qubits apart along its logical errors."""
    at = {tuple(point): detector for detector, point in model.get_detector_coordinates().items()}
    last_round = [(x, y) for x, y, t in at if t == distance]
    first = 2 * ((distance - gap) // 2)
    ends = [min((abs(x - distance), x, y) for x, y in last_round if y == row)[1:] for row in (first, first + 2 * gap)]
    return " ".join(f"D{at[(*end, distance // 2)]}" for end in ends)


def beside_memory(distance, rate):
    """Weak spots that each fail at about `rate` by themselves. `truth` is their exact part alone."""
    model = memory(distance).detector_error_model(decompose_errors=True).flattened()
    chains = {size: short_chain(size, rate, model.num_detectors + 3 * (size > 3)) for size in (3, 7)}
    for size, (errors, own) in chains.items():
        yield f"a separate chain of {size}", Case(model + model_of(errors), own)
    yield "an error that no detector sees", Case(model + model_of([(rate, "L0")]), rate)
    # It spans so much of the code that the decoder always goes the other way round.
    jump = model_of([(rate, _across(model, distance, distance - 2))])
    yield "a shortcut that the prior lacks", Case(model + jump, rate, model)
    both = model + model_of(chains[3][0] + chains[7][0])
    yield "chains of 3 and 7", Case(both, chains[3][1] + chains[7][1])
    with_chain = model + model_of(chains[7][0])
    yield "that shortcut and a chain of 7", Case(with_chain + jump, rate + chains[7][1], with_chain)


def long_shortcut(distance):
    """The decoder takes it when the three edges that are left fail, but only if no defect is near its ends."""
    model = memory(distance).detector_error_model(decompose_errors=True).flattened()
    return Case(model + model_of([(3e-6, _across(model, distance, distance - 3))]))


def with_dead_qubits(circuit, places):
    """The data qubits at these coordinates are randomised in every round."""
    dead = [qubit for qubit, point in circuit.get_final_qubit_coordinates().items() if tuple(point) in places]
    result = stim.Circuit()
    for instruction in circuit.flattened():
        result.append(instruction)
        if instruction.name == "MR":
            result.append("DEPOLARIZE1", dead, 0.75)
    return result


def grown_patch(distance, p, p_while_small):
    """A planar code with noisy measurements, which has distance 3 for two rounds and then grows."""
    rounds = [(3, p_while_small)] * 2 + [(distance, p)] * distance
    places = [(t, x, y) for t, (d, _) in enumerate(rounds) for x, y in itertools.product(range(d - 1), range(d))]
    name = {place: f"D{index}" for index, place in enumerate(places)}
    errors = []
    for (t, x, y), own in name.items():
        rate = rounds[t][1]
        errors += [(rate, f"{own} L0")] * (x == 0) + [(rate, f"{own} {name.get((t, x + 1, y), '')}")]
        errors += [(rate, f"{own} {name[each]}") for each in [(t, x, y + 1), (t + 1, x, y)] if each in name]
    return model_of(errors)


def in_memory(distance, p, strength):
    """Weak spots with no exact rate. `strength` scales those that have a probability of their own."""
    circuit = memory(distance, p)
    model = circuit.detector_error_model(decompose_errors=True).flattened()
    across = _across(model, distance, distance - 4)
    shortcut = model_of([(strength, across)])
    dead = with_dead_qubits(circuit, [(distance, distance - 2), (distance, distance + 2)])
    return {
        "a shortcut through the middle": Case(model + shortcut),
        "two dead qubits": Case(dead),
        "a patch grown from d = 3": Case(grown_patch(distance, 3 * p, strength / 2)),
        "a prior too high in one place": Case(model, None, model + model_of([(strength, across)])),
        "dead qubits and a shortcut": Case(dead.detector_error_model(decompose_errors=True).flattened() + shortcut),
    }


def erased_repetition(distance, erasure, flip):
    """One perfect round of a repetition code. Its first detectors are the heralds."""
    qubits = " ".join(map(str, range(distance)))
    heralds = "".join(f"DETECTOR rec[{i - distance}]\n" for i in range(distance))
    checks = "".join(f"DETECTOR rec[{i - distance}] rec[{i + 1 - distance}]\n" for i in range(distance - 1))
    return stim.Circuit(
        f"HERALDED_ERASE({erasure}) {qubits}\n{heralds}X_ERROR({flip}) {qubits}\nM {qubits}\n{checks}"
        "OBSERVABLE_INCLUDE(0) rec[-1]"
    )


def erased_repetition_rate(distance, erasure, flip, least_gap=0):
    """The qubits that are left vote, and a tie is a guess. Shots won by fewer than `least_gap` votes are discarded."""
    wrong = kept = 0
    for left in range(distance + 1):
        for flipped in range(left + 1):
            if abs(left - 2 * flipped) >= least_gap:
                chance = math.comb(distance, left) * erasure ** (distance - left) * (1 - erasure) ** left
                chance *= math.comb(left, flipped) * flip**flipped * (1 - flip) ** (left - flipped)
                kept, wrong = kept + chance, wrong + chance * ((2 * flipped > left) + (2 * flipped == left) / 2)
    return wrong / kept

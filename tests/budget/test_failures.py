"""The ways to fail that a budget lists."""

import collections
import itertools

import pytest
import stim
from support import circuit_of, model

from benchmarks.known_rates import memory
from libmatching import Decoder, budget


def fails(circuit, decoder, faults):
    """Puts each Pauli into the noiseless circuit, just after its noise instruction, and lets Stim run that."""
    result, tick, left = stim.Circuit(), 0, list(faults)
    for each in circuit.flattened():
        tick += each.name == "TICK"
        if not each.gate_args_copy() or not stim.gate_data(each.name).is_noisy_gate:
            result.append(each)
            continue
        groups = [tuple(target.value for target in group) for group in each.target_groups()]
        for fault in [one for one in left if (one.tick, one.gate, one.tag) == (tick, each.name, each.tag)]:
            if fault.qubits in groups:
                result += stim.Circuit(f"E(1) {fault.pauli.replace('*', ' ')}")
                left.remove(fault)
    assert not left
    shots, actual = result.compile_detector_sampler().sample(1, separate_observables=True)
    return (decoder.decode_batch(shots) != actual).any()


@pytest.mark.parametrize("kind", ["matching", "correlated"])
def test_each_listed_error_is_needed(kind):
    # The tags tell apart the noise before a measurement and after it, in one tick.
    counter = itertools.count()
    lines = (line.replace("X_ERROR(", f"X_ERROR[{next(counter)}](") for line in str(memory(5)).splitlines())
    decoder = Decoder(circuit := stim.Circuit("\n".join(lines)), kind)
    listed = budget(circuit, decoder=decoder, seed=1).failures
    assert len(listed) == 100 and all(a.probability >= b.probability for a, b in itertools.pairwise(listed))
    for failure in listed[::12]:
        for choice in 0, -1:
            faults = [alike[choice] for alike in failure.errors]
            assert fails(circuit, decoder, faults)
            assert not any(fails(circuit, decoder, rest) for rest in itertools.combinations(faults, len(faults) - 1))


def test_a_bad_qubit_is_plain():
    circuit = stim.Circuit(str(memory(5)).replace("TICK", "DEPOLARIZE1(0.005) 25\nTICK"))
    result = budget(circuit, "qubit", seed=1)
    assert max(result.shares, key=result.shares.get) == 25
    places = collections.Counter(alike[0].qubits for failure in result.failures for alike in failure.errors)
    (first, most), (_, fewer) = places.most_common(2)
    assert first == (25,) and most > 1.5 * fewer


def test_a_bad_schedule_is_plain():
    """With the middle two layers of CNOTs exchanged, a fault spreads along the logical operator: two are enough."""
    lines = str(memory(5, 1e-4)).splitlines()
    layers = [index for index, line in enumerate(lines) if line.strip().startswith("CX")]
    for second, third in zip(layers[1::4], layers[2::4], strict=True):
        lines[second : second + 2], lines[third : third + 2] = lines[third : third + 2], lines[second : second + 2]
    result = budget(stim.Circuit("\n".join(lines)), seed=1)
    assert result.total[0] == pytest.approx(2, abs=0.1) and all(len(each.errors) == 2 for each in result.failures)
    assert sum(" from DEPOLARIZE2 " in str(each) for each in result.failures) > 50


def test_measurements_pauli_channels_and_models():
    circuit = circuit_of("PAULI_CHANNEL_1[idle](0, 0.001, 0) 3; M(0.002) 3; OBSERVABLE_INCLUDE(0) rec[-1]")
    ((faults,),) = (failure.errors for failure in budget(circuit, seed=1).failures)
    assert list(map(str, faults)) == ["tick 0: a wrong result from M 3", "tick 0: Y3 from PAULI_CHANNEL_1[idle] 3"]
    assert [fault.probability for fault in faults] == [0.002, 0.001]
    first = budget(model("error[a](0.002) D0 L0; error(0.003) D0 D1; error(0.001) D1"), seed=1).failures[0]
    assert first.probability == pytest.approx(6e-6) and "error[a](0.002) D0 L0" in str(first)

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
    result = budget(circuit, "qubit", seed=0)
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


def faults_of(text, by="gate"):
    """For each error of each failure, its faults as text."""
    result = budget(circuit_of(text), by, seed=1)
    return result, [
        [(str(each), each.probability) for each in alike] for one in result.failures for alike in one.errors
    ]


PADDED = "R 0; X_ERROR(0.001) 0; MPAD(0.01) 0; OBSERVABLE_INCLUDE(0) rec[-1]; M 0; OBSERVABLE_INCLUDE(1) rec[-1]"


def test_a_padded_measurement_is_blamed_for_its_own_noise():
    assert faults_of(PADDED)[1] == [
        [("tick 0: a wrong result from MPAD", 0.01)],
        [("tick 0: X0 from X_ERROR 0", 0.001)],
    ]
    by_qubit, _ = faults_of(PADDED, "qubit")
    assert list(by_qubit.slopes) == [0] and "MPAD is on no qubit" in by_qubit.caveats[0]


def test_faults_beside_a_gauge_detector():
    text = "R 0 1; X_ERROR(0.01) 0; MX[7] 1; DETECTOR rec[-1]; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"
    with pytest.warns(UserWarning, match="gauge"):
        result, faults = faults_of(text)
    assert faults == [[("tick 0: X0 from X_ERROR 0", 0.01)]] and "gauge detectors" in result.caveats[0]


def test_an_error_that_another_excludes_has_its_own_chance():
    text = "R 0 1; E(0.3) X1; ELSE_CORRELATED_ERROR(0.01) X0; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"
    assert faults_of(text)[1] == [[("tick 0: X0 from ELSE_CORRELATED_ERROR 0", pytest.approx(0.007))]]


def test_each_term_of_a_channel_on_two_qubits():
    chances = [(index + 1) / 10_000 for index in range(15)]
    ((first, *rest),) = faults_of(f"PAULI_CHANNEL_2{tuple(chances)} 4 2; M 2; OBSERVABLE_INCLUDE(0) rec[-1]")[1]
    assert first == ("tick 0: Z4*Y2 from PAULI_CHANNEL_2 4 2", chances[13]) and len(rest) == 7
    assert rest[-2:] == [
        (f"tick 0: {pauli}2 from PAULI_CHANNEL_2 4 2", chances[i]) for pauli, i in (("Y", 1), ("X", 0))
    ]

"""What is sampled for a circuit is the circuit's own noise."""

import subprocess
import sys

import numpy as np
import pytest
import stim
from support import (
    KINDS,
    assert_binomial,
    assert_same_rate,
    circuit_of,
    decoder_of,
    failures,
    sample,
    surface_circuit,
)

from libmatching import Decoder, Matching, Sampler, estimate, threshold
from libmatching._model import _circuits

pytestmark = pytest.mark.filterwarnings("ignore:.*(cannot be split|the model has heralds)")

JOINT = circuit_of(
    "H 0; CX 0 1; DEPOLARIZE2(0.03) 1 2; MPP X0*X1 Z0*Z1 Z2; DETECTOR rec[-3]; DETECTOR rec[-2];"
    "OBSERVABLE_INCLUDE(0) rec[-1]"
)


def test_stims_decomposed_model_is_not_what_is_sampled():
    shots, actual = sample(JOINT, 10**6)
    expected = failures(Matching(JOINT).decode_batch(shots), actual)
    assert expected == pytest.approx(16_000, rel=0.04)
    (point,) = threshold(circuits={(1, 0.03): JOINT}, shots=10**6, seed=1, workers=1).points
    for result in point, estimate(JOINT, shots=10**6, seed=1):
        assert_same_rate(result.errors, 10**6, expected, 10**6)
    shots, actual = Sampler(JOINT, 1).sample(10**6)
    assert_same_rate(failures(Matching(JOINT).decode_batch(shots), actual), 10**6, expected, 10**6)


def random_circuit(seed):
    """A random stabilizer state of five qubits, measured jointly twice with noise. One stabilizer is the observable."""
    rng = np.random.default_rng(seed)

    def pair():
        return "{} {}".format(*rng.choice(5, 2, replace=False))

    gates = [f"{rng.choice(['H', 'S', 'SQRT_X'])} {rng.integers(5)}\nCX {pair()}" for _ in range(6)]
    circuit = stim.Circuit("\n".join(["I 4", *gates]))
    tableau = stim.Tableau.from_circuit(circuit)
    products = ["*".join(f"{'_XYZ'[p]}{q}" for q, p in enumerate(tableau.z_output(i)) if p) for i in range(5)]
    for last in False, True:
        noise = [f"DEPOLARIZE2({rng.uniform(0.01, 0.06)}) {pair()}" for _ in range(2)]
        noise += [f"{rng.choice(['X_ERROR', 'Y_ERROR', 'DEPOLARIZE1'])}(0.03) {rng.integers(5)}"]
        noise += ["E(0.02) X{} Z{}".format(*pair().split())]
        if seed % 4 == 3:
            noise += [f"PAULI_CHANNEL_2({', '.join(map(str, rng.uniform(0, 0.01, 15)))}) {pair()}"]
        circuit += stim.Circuit("\n".join([*noise, f"MPP(0.01) {' '.join(products[:4])}"]))
        circuit += stim.Circuit("\n".join(f"DETECTOR rec[-{k}]" + f" rec[-{k + 4}]" * last for k in range(1, 5)))
    return circuit + stim.Circuit(f"MPP {products[4]}\nOBSERVABLE_INCLUDE(0) rec[-1]")


def exact_chances(circuit, model=None):
    """Of each outcome, with the detectors as its low bits and the observable as the next."""
    outcomes = np.arange(2 << circuit.num_detectors)
    chances = (outcomes == 0).astype(float)
    for error in (model or circuit.detector_error_model()).flattened():
        if error.type == "error":
            targets = [t for t in error.targets_copy() if not t.is_separator()]
            places = [circuit.num_detectors if t.is_logical_observable_id() else t.val for t in targets]
            (p,) = error.args_copy()
            chances = (1 - p) * chances + p * chances[
                outcomes ^ np.bitwise_xor.reduce([1 << place for place in places])
            ]
    return chances


@pytest.mark.parametrize("seed", range(48))
def test_random_circuits_fail_as_often_as_stims_shots_and_an_exact_sum_say(seed):
    circuit, kind, count = random_circuit(seed), KINDS[seed // 4 % 4], 40_000
    postselect = np.random.default_rng(seed).choice(8, seed % 3, replace=False).tolist()
    decode = Decoder(circuit, kind, postselect=postselect).decode_batch
    result = estimate(circuit, shots=count, seed=seed, decoder=kind, postselect=postselect)
    shots, actual = sample(circuit, count)
    kept = ~shots[:, postselect].any(axis=1)
    assert_same_rate(result.discards, count, count - kept.sum(), count)
    assert_same_rate(result.errors, count, failures(decode(shots[kept]), actual[kept]), count)
    assert result.sampler == "libmatching"
    if seed % 4 != 3:  # Otherwise Stim has no exact model to sum over.
        chances = exact_chances(circuit)
        bits = np.arange(len(chances))[:, None] >> np.arange(9) & 1
        possible = (chances > 0) & ~bits[:, postselect].any(axis=1)
        is_wrong = decode(bits[possible, :8])[:, 0] != bits[possible, 8]
        assert_binomial(result.errors, count, chances[possible][is_wrong].sum())


class LeakyCircuit:
    """As a fork of Stim: its sampler has noise that its error models leave out."""

    def __init__(self, text):
        self.text = text
        self.modelled = stim.Circuit(text.replace("LEAKAGE(0.2)", "I"))
        self.sampled = stim.Circuit(text.replace("LEAKAGE(0.2)", "X_ERROR(0.1)"))

    def __str__(self):
        return self.text

    def __getattr__(self, name):
        return getattr(self.sampled if name == "compile_detector_sampler" else self.modelled, name)


def test_a_circuit_from_a_fork_of_stim_is_sampled_by_its_own_sampler():
    text = "R 0 1 2; LEAKAGE(0.2) 0 1 2; X_ERROR(0.001) 0 1 2; M 0 1 2; DETECTOR rec[-3] rec[-2];"
    circuit = LeakyCircuit((text + "DETECTOR rec[-2] rec[-1]; OBSERVABLE_INCLUDE(0) rec[-2]").replace(";", "\n"))
    flip = 0.1 + 0.001 - 2 * 0.1 * 0.001
    (point,) = threshold(circuits={(3, 0.2): circuit}, shots=100_000, seed=1, workers=1).points
    for result in point, estimate(circuit, shots=100_000, seed=1):
        assert_binomial(result.errors, 100_000, 3 * flip**2 - 2 * flip**3)
    assert_binomial(int(Sampler(circuit, 1).sample(10_000)[1].sum()), 10_000, flip)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("stream", [False, True])
def test_a_prior_that_cannot_explain_the_noise_is_refused(kind, stream):
    memory = surface_circuit(3, 0.001)
    text = "cannot explain a shot" if kind in ("matching", "correlated") or not stream else "a stream is decoded by"
    with pytest.raises(ValueError, match=text):
        estimate(memory, prior=memory.without_noise(), shots=10_000, seed=1, decoder=kind, stream=stream)


def test_a_circuit_that_stim_cannot_decompose_at_all_loads():
    circuit = circuit_of(
        "R 0; DEPOLARIZE1(0.01) 0; REPEAT 20 {; M(0.01) 0; DETECTOR rec[-1]; }; M 0; OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    for kind in KINDS:
        assert decoder_of(kind, circuit)([[0] * 20]).tolist() == [[0]]
    shots, actual = sample(circuit, 50_000)
    expected = failures(Matching(circuit).decode_batch(shots), actual)
    assert_same_rate(estimate(circuit, shots=50_000, seed=1).errors, 50_000, expected, 50_000)


@pytest.mark.parametrize(("noise", "chance"), [("DEPOLARIZE1(1) 0", 2 / 3), ("DEPOLARIZE2(1) 0 1", 8 / 15)])
def test_noise_past_the_fully_mixed_state_is_sampled(noise, chance):
    circuit = circuit_of(f"R 0; {noise}; M 0; DETECTOR rec[-1]")
    sampler = Sampler(circuit, 1)
    assert sampler.sampler == "libmatching"
    assert_binomial(int(sampler.sample(50_000)[0].sum()), 50_000, chance)
    assert estimate(circuit + circuit_of("OBSERVABLE_INCLUDE(0) rec[-1]"), shots=1000).errors == 0


@pytest.mark.skipif(sys.platform != "linux", reason="it caps the address space")
@pytest.mark.parametrize("noise", ["HERALDED_ERASE(0.1) 0", "X_ERROR(0.1) 0"])
def test_too_many_shots_for_memory_raise_an_error_with_the_size(noise):
    source = f"""
import resource, stim, libmatching
sampler = libmatching.Sampler(stim.Circuit("REPEAT 200 {{\\n{noise}\\nMR 0\\nDETECTOR rec[-1]\\n}}"))
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
try:
    sampler.sample(10**9)
except MemoryError as error:
    print(error)
"""
    assert "186" in subprocess.run([sys.executable, "-c", source], capture_output=True, text=True, check=True).stdout


def test_the_decomposed_model_is_sampled_only_where_it_is_the_circuits_noise():
    rng, sampled, wrong = np.random.default_rng(1), 0, 0
    for _ in range(400):
        gates = [f"{rng.choice(['H', 'S'])} {a}\nCX {a} {b}" for a, b in (rng.choice(4, 2, False) for _ in range(3))]
        encoding = stim.Circuit("\n".join(gates))
        circuit = encoding + circuit_of("DEPOLARIZE2(0.1) 0 1; DEPOLARIZE2(0.2) 1 2") + encoding.inverse()
        circuit.append("M", range(4))
        for name in ["DETECTOR"] * 3 + ["OBSERVABLE_INCLUDE(0)"]:
            circuit += stim.Circuit(name + "".join(f" rec[-{k + 1}]" for k in rng.choice(4, rng.integers(1, 3), False)))
        text = _circuits.model_to_decode(circuit)
        is_same = np.allclose(exact_chances(circuit), exact_chances(circuit, stim.DetectorErrorModel(text.decode())))
        assert _circuits.decomposed_model_if_exact(circuit) in ((None, text) if is_same else (None,))
        sampled += _circuits.decomposed_model_if_exact(circuit) is not None
        wrong += not is_same
    assert sampled > 100
    assert wrong > 3

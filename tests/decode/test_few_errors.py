"""Every single error of a memory, and at d = 3 every pair, under every decoder and at every strength of noise."""

import functools

import numpy as np
import pytest
from support import KINDS, PACKED, surface_circuit

from benchmarks import rare_failures
from libmatching import Decoder

NOISES = [1e-6, 1e-5, 1e-4, 3e-4, 1e-3, 1e-2]


def memory(distance, p, basis="z"):
    circuit = surface_circuit(distance, p, task=f"surface_code:rotated_memory_{basis}")
    return circuit.detector_error_model(decompose_errors=True)


def is_wrong(source, kind, shots, actual):
    return (Decoder(source, kind).decode_batch(shots, **PACKED) != actual).any(axis=1)


@pytest.mark.parametrize(("distance", "p"), [*((d, p) for d in (3, 5) for p in NOISES), (7, 1e-6), (7, 3e-4)])
def test_no_single_error_fails(distance, p):
    source = memory(distance, p)
    _, shots, actual = rare_failures.packed_errors(source)
    assert {kind: int(is_wrong(source, kind, shots, actual).sum()) for kind in KINDS} == dict.fromkeys(KINDS, 0)


@pytest.mark.parametrize("basis", "xz")
@pytest.mark.parametrize("p", [1e-6, 1e-4])
def test_no_decoder_fails_on_more_pairs_than_plain_matching(basis, p):
    source = memory(3, p, basis)
    chances, shots, actual = rare_failures.packed_errors(source)
    first, second = np.triu_indices(len(chances), 1)
    pairs = shots[first] ^ shots[second], actual[first] ^ actual[second]
    plain, *others = (chances[first] * chances[second] @ is_wrong(source, kind, *pairs) for kind in KINDS)
    assert 0 < max(others) < 1.05 * plain


def test_no_decoder_fails_more_often_than_plain_matching_at_high_noise():
    source = memory(3, 1e-2)
    decoders = [functools.partial(Decoder(source, kind).decode_batch, **PACKED) for kind in KINDS]
    (plain, _), *others = rare_failures.failure_rates(source, decoders, 3000, 1)
    assert 0 < max(rate for rate, _ in others) < 1.05 * plain


def test_belief_matching_finds_a_burst_of_many_detectors():
    source = memory(5, 1e-4).flattened()
    source += type(source)("error(1e-7) " + " ".join(f"D{index}" for index in range(20, 90, 5)) + " L0")
    _, shots, actual = rare_failures.packed_errors(source)
    assert not is_wrong(source, "belief", shots, actual).any()

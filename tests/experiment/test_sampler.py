import zlib

import numpy as np
import oracle
import pytest
import stim
from support import ForkedCircuit, model, sample, surface_circuit

from benchmarks.sampling import surprises
from libmatching import Sampler


@pytest.mark.parametrize(
    "probabilities", [(0, 1e-300, 1e-3, 0.02), (0.1, 0.25, 0.26), (0.499, 0.5, 0.501, 0.01), (0.9, 1, 0.05)]
)
def test_the_distribution_is_the_exact_one(probabilities):
    errors = [
        error._replace(probability=probabilities[index % len(probabilities)])
        for index, error in enumerate(oracle.random_model(1))
    ]
    detectors, observables = Sampler(oracle.to_stim(errors), seed=1).sample(1_000_000, bit_packed=True, threads=2)
    counts = np.bincount(observables[:, 0].astype(int) * 128 + detectors[:, 0], minlength=256)
    expected = 1_000_000 * oracle.chances(errors).ravel()
    assert not counts[expected < 1e-6].any()
    common = expected > 20
    statistic = ((counts - expected)[common] ** 2 / expected[common]).sum()
    assert statistic < common.sum() + 5 * np.sqrt(2 * common.sum())
    assert counts[~common].sum() == pytest.approx(expected[~common].sum(), abs=5 * np.sqrt(expected[~common].sum()))


def test_shots_are_independent_of_their_neighbours_and_of_other_seeds():
    dem = model("error(0.2) D0; error(0.5) D1")
    first, second = (Sampler(dem, seed).sample(400_000)[0].astype(float) for seed in (0, 1))
    for other in second, *(np.roll(first, lag, axis=0) for lag in (1, 2, 512, 1024)):
        assert np.abs(np.corrcoef(first.T, other.T)[:2, 2:]).max() < 5 / np.sqrt(len(first))


def test_a_circuit_agrees_with_stim():
    circuit = surface_circuit(3, 0.01)
    assert max(surprises(circuit, 200_000, seed=1)) < 5


def test_shots_do_not_depend_on_calls_threads_or_packing(tmp_path):
    circuit = surface_circuit(3, 0.01)
    circuit.to_file(tmp_path / "circuit.stim")
    detectors, observables = Sampler(circuit, seed=3).sample(6000)
    assert (detectors.dtype, detectors.shape, observables.shape) == (bool, (6000, 24), (6000, 1))
    sampler = Sampler(tmp_path / "circuit.stim", 3)
    parts = [sampler.sample(count, True, threads=3) for count in (0, 1, 7, 64, 928, 5000)]
    for whole, packed in zip((detectors, observables), zip(*parts, strict=True), strict=True):
        assert np.array_equal(np.concatenate(packed), np.packbits(whole, axis=1, bitorder="little"))
    assert not np.array_equal(*(Sampler(circuit).sample(100)[0] for _ in range(2)))


def test_models_with_nothing_or_many_observables():
    assert [each.shape for each in Sampler(model("")).sample(3)] == [(3, 0), (3, 0)]
    detectors, observables = Sampler(model("error(1) D2 L69 ^ D2 D0; error(1) D1; error(1) D1; error(0) L0")).sample(2)
    assert (np.argwhere(detectors).tolist(), np.argwhere(observables).tolist()) == (
        [[0, 0], [1, 0]],
        [[0, 69], [1, 69]],
    )


@pytest.mark.parametrize(
    "noise",
    [
        "HERALDED_ERASE(0.9) 0\nDETECTOR rec[-1]",
        "E(0.5) X0\nELSE_CORRELATED_ERROR(0.9) X0",
        "PAULI_CHANNEL_1(0.45, 0.5, 0) 0",
    ],
)
def test_a_circuit_is_sampled_here_though_stim_has_no_exact_model(noise):
    circuit = stim.Circuit(f"{noise}\nM 0\nDETECTOR rec[-1]")
    sampler = Sampler(circuit, seed=1)
    assert sampler.sampler == "libmatching"
    np.testing.assert_allclose(
        sampler.sample(20_000)[0].mean(axis=0), sample(circuit, 20_000)[0].mean(axis=0), atol=0.02
    )
    assert Sampler(surface_circuit(3, 0.01)).sampler == "libmatching"
    assert Sampler(ForkedCircuit(surface_circuit(3, 0.01))).sampler == "stim"


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: Sampler([[1, 1]]), TypeError, "an ErrorModel or a path"),
        (lambda: Sampler("no/such/file"), ValueError, "cannot read"),
        (lambda: Sampler(model("error(0.1) D0"), seed=2**64), ValueError, "seed"),
        (lambda: Sampler(model("error(0.1) D0")).sample(-1), ValueError, "shots must not be negative"),
        (lambda: Sampler(model("error(0.1) D0")).sample(1.5), TypeError, "shots must be an integer"),
    ],
)
def test_bad_arguments_are_refused(call, error, text):
    with pytest.raises(error, match=text):
        call()


def test_a_seed_keeps_its_shots():
    """The tables are built with IEEE doubles alone, so this digest should hold on every processor."""
    dem = model(";".join(f"error({0.001 + 0.003 * k}) D{k} D{k + 1}" for k in range(100)))
    assert zlib.crc32(Sampler(dem, seed=5).sample(2000, bit_packed=True)[0].tobytes()) == 1444586276

"""Real hardware and other code families. These skip where the data is absent."""

import numpy as np
import pytest
import stim
from support import PACKED, failures, pymatching, sample

from benchmarks.sampling import surprises
from libmatching import BeliefMatching, Decoder, EnsembleMatching, Matching

# Wrong predictions by PyMatching, by its correlated mode, and by Google's belief-matching.
SYCAMORE = {"d3_r11": (14785, 13943, 12836), "d5_r05": (7412, 6387, 5652)}


def experiment(folder):
    actual = stim.read_shot_data_file(path=folder / "obs_flips_actual.01", format="01", num_observables=1)
    return np.fromfile(folder / "detection_events.b8", dtype=np.uint8).reshape(len(actual), -1), actual


def assert_exact(model, shots):
    ours = Matching(model)
    weights = ours.decode_batch(shots, return_weights=True, **PACKED)[1]
    np.testing.assert_allclose(
        weights, pymatching().Matching(model).decode_batch(shots, return_weights=True, **PACKED)[1], rtol=1e-6
    )
    checks, edge_weights = ours.to_check_matrix(), np.array([data["weight"] for _, _, data in ours.edges()])
    for shot, weight in zip(
        np.unpackbits(shots[:50], axis=1, count=ours.num_detectors, bitorder="little"), weights, strict=False
    ):
        edges = ours.decode_to_edge_indices(shot)
        assert np.array_equal(checks[:, edges].toarray().sum(axis=1) % 2, shot)
        assert edge_weights[edges].sum() == pytest.approx(weight)


@pytest.mark.parametrize("name", SYCAMORE)
def test_sycamore_weights(data, name):
    folder = data / "sycamore" / name
    shots, _ = experiment(folder)
    models = [stim.DetectorErrorModel.from_file(path) for path in folder.glob("*.dem")]
    models.append(stim.Circuit.from_file(folder / "circuit_noisy.stim").detector_error_model(decompose_errors=True))
    assert len(models) == 4
    for model in models:
        assert_exact(model, shots)


@pytest.mark.parametrize("name", SYCAMORE)
def test_sycamore_counts(data, name):
    folder = data / "sycamore" / name
    shots, actual = experiment(folder)
    plain, correlated, belief = SYCAMORE[name]
    matching = Matching.from_detector_error_model_file(
        folder / "circuit_detector_error_model.dem", enable_correlations=True
    )
    assert failures(matching.decode_batch(shots, **PACKED), actual) == pytest.approx(plain, abs=5)
    assert failures(matching.decode_batch(shots, enable_correlations=True, **PACKED), actual) <= correlated
    halves = [("pij_from_odd_for_even.dem", 0), ("pij_from_even_for_odd.dem", 1)]
    for kind, most in (BeliefMatching, 1.01 * belief), (EnsembleMatching, 0.99 * belief):
        wrong = [
            failures(kind(folder / file).decode_batch(shots[half::2], threads=0, **PACKED), actual[half::2])
            for file, half in halves
        ]
        assert sum(wrong) <= most


def test_circuit_weights(data):
    paths = sorted((data / "circuits").glob("*.stim"))
    assert paths
    for path in paths:
        circuit = stim.Circuit.from_file(path)
        model = circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
        assert_exact(model, sample(circuit, 2000, bit_packed=True)[0])


# What PyMatching reaches with the hyperedges left out, and the errors on post-selected detectors dropped.
HYPEREDGES = {"cultivation_d3_to_d7": 3.9e-3, "transversal_cnot_d3": 2.5e-2, "transversal_cnot_d5": 5.6e-2}


@pytest.mark.filterwarnings("ignore:.*distance may be lost", "ignore:the model has heralds")
@pytest.mark.parametrize("name", HYPEREDGES)
def test_circuits_with_hyperedges(data, name):
    path = data / "hyperedges" / f"{name}.stim"
    circuit = stim.Circuit.from_file(path)
    coordinates = circuit.get_detector_coordinates() if "cultivation" in name else {}
    postselect = [index for index, point in coordinates.items() if len(point) <= 4 or point[4] in (-9, 0, 4)]
    shots, actual = sample(circuit, 60_000 if postselect else 5000)
    kept = ~shots[:, postselect].any(axis=1)
    shots, actual = shots[kept], actual[kept]
    matching = Matching.from_stim_circuit_file(path, enable_correlations=True, postselect=postselect)
    assert failures(matching.decode_batch(shots, enable_correlations=True), actual) < 0.8 * HYPEREDGES[name] * len(
        shots
    )
    for decoder in Matching(circuit, postselect=postselect), BeliefMatching(path, postselect=postselect):
        assert failures(decoder.decode_batch(shots[:500]), actual[:500]) < 50


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_sampler_agrees_with_stim_on_every_circuit(data):
    paths = sorted(set(data.rglob("*.stim")) - set(data.rglob("leakage_*")))  # Those are for a fork of Stim.
    assert len(paths) >= 14
    for path in paths:
        circuit = stim.Circuit.from_file(path)
        shots = min(20_000, 10**7 // circuit.num_detectors)  # Counting the pairs is slow in a large one.
        assert max(surprises(circuit, shots, seed=2)) < 4.5, path.name


def test_no_memory_or_lattice_surgery_is_decoded_by_regions(data):
    for path in [*data.glob("sycamore/*/*.dem"), *data.glob("circuits/*.stim")]:
        assert not Decoder(path)._core.uses_regions, path


@pytest.mark.parametrize("name", ["clifford_n4_layers12_d3_p0.001", "transversal_cnot_d3"])
def test_matching_points_to_decoder_at_distance_3(data, name):
    with pytest.warns(UserWarning, match="a Decoder"):
        Matching(data / "hyperedges" / f"{name}.stim")

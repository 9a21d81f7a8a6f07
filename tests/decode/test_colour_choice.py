"""Which models are decoded as colour codes, and with which colours."""

import itertools
import pickle

import numpy as np
import pytest
import stim
from colour_support import KINDS, errors_of, recoloured
from support import failures, sample, surface_circuit
from sweep_support import STORED

from benchmarks.colour_circuits import check_matrix, code_capacity, superdense
from benchmarks.gate_circuits import Gates
from libmatching import Decoder

MODEL = superdense(5, 0.001, 3).detector_error_model()
ANNOTATED = np.array([place[3] for place in MODEL.get_detector_coordinates().values()], dtype=int)


def colours_of(source, **options):
    return np.array(Decoder(source, **options)._core.colours(), dtype=int)


def are_the_same_classes(found, wanted):
    return len(set(zip(found.tolist(), wanted.tolist(), strict=True))) == len(set(wanted.tolist()))


def test_colours_are_read_from_the_fourth_coordinate():
    assert (colours_of(MODEL) == ANNOTATED % 3).all()
    assert (colours_of(recoloured(MODEL, lambda _, old: 5 - old)) == (5 - ANNOTATED) % 3).all()


@pytest.mark.parametrize("other", [lambda *_: 0, lambda i, _: i % 2, lambda *_: 999, lambda _, old: old + 0.5])
def test_a_fourth_coordinate_that_means_something_else_is_ignored(other):
    found = colours_of(recoloured(MODEL, other))
    # Where time begins and ends, the other basis has boundaries at which several colours will do.
    assert are_the_same_classes(found[ANNOTATED < 3], ANNOTATED[ANNOTATED < 3])


@pytest.mark.parametrize("lattice", ["6.6.6", "4.8.8"])
@pytest.mark.parametrize("distance", [3, 5, 7, 21])
def test_the_colours_of_a_lattice_are_found(lattice, distance):
    wanted = np.array(check_matrix(lattice, distance)[2])
    assert are_the_same_classes(colours_of(code_capacity(lattice, distance, 0.01)), wanted)
    both = colours_of(code_capacity(lattice, distance, 0.01, depolarising=True))
    assert are_the_same_classes(both, np.r_[wanted, wanted + 3])


MIDDLE = next(i for i, place in MODEL.get_detector_coordinates().items() if place[:3] == [3, 3, 1])


@pytest.mark.parametrize(
    "wrong",
    [
        lambda i, old: old // 3 * 3 + np.random.default_rng(i).integers(3),
        lambda i, old: (old + 1) % 3 if i == MIDDLE else old,
        lambda i, old: old + 3 if i == MIDDLE else old,
    ],
)
def test_wrong_colours_are_refused(wrong):
    with pytest.raises(ValueError, match=r"fourth coordinates do not fit its errors: one flips D\d+ D\d+ D\d+, which"):
        Decoder(recoloured(MODEL, wrong))


def test_a_decoder_that_0_3_stored_with_wrong_colours_opens_with_right_ones():
    decoder = pickle.loads((STORED / "wrong_colours_0.3.pickle").read_bytes())
    shots, actual, _ = errors_of(code_capacity("6.6.6", 7, 0.01))
    assert failures(decoder.decode_batch(shots), actual) == 0


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("rounds", [2, 3, 6])
def test_the_right_colours_of_the_smallest_circuit_are_taken_and_its_lost_distance_told(basis, rounds):
    with pytest.warns(UserWarning, match="colour code.*single error"):
        assert len(colours_of(superdense(3, 0.001, rounds, basis)))


@pytest.mark.filterwarnings("ignore:.*single error")
def test_other_codes_are_not_taken_for_colour_codes():
    memory = surface_circuit(3, 0.001).detector_error_model().flattened()
    lines = [str(each) for each in memory if each.type == "error"]
    lines += [f"detector(0, 0, 0, {index % 6}) D{index}" for index in range(memory.num_detectors)]
    assert not len(colours_of(stim.DetectorErrorModel("\n".join(lines))))
    for distance, rotated, mid_cycle, frame in itertools.product([3, 5], [False, True], [False, True], ["pre", "post"]):
        gates = Gates(distance=distance, rotated=rotated, mid_cycle=mid_cycle, frame=frame, layers=3, patches=2)
        assert not len(colours_of(gates.circuit))


def _beside(first, second):
    """Two circuits on qubits of their own. The second's observable is L1."""
    both = first.copy()
    for each in second.flattened():
        targets = [
            target.value + first.num_qubits if target.is_qubit_target else target for target in each.targets_copy()
        ]
        both.append(each.name, targets, [1] if each.name == "OBSERVABLE_INCLUDE" else each.gate_args_copy())
    return both


@pytest.mark.parametrize("kind", KINDS)
def test_a_surface_code_beside_a_colour_code_is_decoded_as_well_as_alone(kind):
    parts = superdense(5, 0.002, 3), surface_circuit(5, 0.007, 3)
    shots, actual = sample(both := _beside(*parts), 6000)
    together = (Decoder(both, kind).decode_batch(shots) != actual).sum(axis=0)
    for index, own in enumerate(np.hsplit(shots, [parts[0].num_detectors])):
        alone = failures(Decoder(parts[index], kind).decode_batch(own), actual[:, [index]])
        assert 0 < together[index] < 1.15 * alone + 5


def test_a_model_that_stim_has_decomposed_in_part_is_the_same_code():
    circuit = superdense(5, 0.002, 3)
    shots, _ = sample(circuit, 3000)
    partly = circuit.detector_error_model(decompose_errors=True, ignore_decomposition_failures=True)
    assert (
        failures(Decoder(partly).decode_batch(shots), Decoder(circuit.detector_error_model()).decode_batch(shots)) < 3
    )


def test_post_selected_detectors_are_taken_not_to_fire():
    circuit, quiet = superdense(5, 0.002, 3), [0, 1, 2]
    shots, actual = sample(circuit, 5000)
    kept = ~shots[:, quiet].any(axis=1)
    counts = [
        failures(Decoder(circuit, postselect=each).decode_batch(shots[kept]), actual[kept]) for each in (quiet, None)
    ]
    assert counts[0] <= counts[1] + 3

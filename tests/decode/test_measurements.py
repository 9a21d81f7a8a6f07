"""Raw measurements, and hints for shots of the wrong width."""

import numpy as np
import pytest
import stim
from support import failures, surface_circuit

from libmatching import Decoder, Matching, cli

PLAIN = surface_circuit(3, 0.01, task="surface_code:rotated_memory_z")
_START = next(index for index, each in enumerate(PLAIN) if each.name == "TICK")
CIRCUIT = PLAIN[:_START] + stim.Circuit("CX sweep[0] 1 sweep[1] 10") + PLAIN[_START:]


def shots_with_sweep_bits():
    """Each setting of the sweep bits is simulated as gates."""
    measurements, sweep_bits = [], []
    for bits in (0, 0), (1, 0), (1, 1):
        gates = stim.Circuit("X " + " ".join(qubit for qubit, bit in zip(["1", "10"], bits, strict=True) if bit))
        measurements += list((PLAIN[:_START] + gates + PLAIN[_START:]).compile_sampler(seed=1).sample(200))
        sweep_bits += [bits] * 200
    return np.array(measurements), np.array(sweep_bits, dtype=bool)


MEASUREMENTS, SWEEP_BITS = shots_with_sweep_bits()
DETECTORS, ACTUAL = CIRCUIT.compile_m2d_converter().convert(
    measurements=MEASUREMENTS, sweep_bits=SWEEP_BITS, separate_observables=True
)


def test_measurements_decode_as_their_detectors_do():
    decoder = Decoder(CIRCUIT, "correlated")
    expected = decoder.decode_batch(DETECTORS, return_gaps=True)
    found = decoder.decode_measurements(MEASUREMENTS, SWEEP_BITS, return_gaps=True, return_observables=True)
    np.testing.assert_equal(found, (*expected, ACTUAL))
    assert failures(found[0], found[2]) < 60
    packed = (np.packbits(each, axis=1, bitorder="little") for each in (MEASUREMENTS, SWEEP_BITS))
    np.testing.assert_equal(decoder.decode_measurements(*packed, bit_packed_shots=True), expected[0])
    np.testing.assert_equal(decoder.decode_measurements(MEASUREMENTS[400:].astype(int), [1, 1]), expected[0][400:])
    np.testing.assert_equal(decoder.decode_measurements(MEASUREMENTS[0]), expected[0][0])


def test_bad_measurements_are_refused():
    decoder = Decoder(CIRCUIT)
    for arguments, text in [
        ((DETECTORS,), "the circuit has 33 per shot"),
        ((np.packbits(MEASUREMENTS, axis=1),), "look bit-packed"),
        ((2 * MEASUREMENTS,), "0 or 1"),
        ((MEASUREMENTS, SWEEP_BITS[:5]), "600 shots of measurements, but 5"),
        ((MEASUREMENTS, [1, 0, 1]), "sweep bits have shape"),
    ]:
        with pytest.raises(ValueError, match=text):
            decoder.decode_measurements(*arguments)
    with pytest.raises(ValueError, match="make the decoder from one"):
        Decoder(CIRCUIT.detector_error_model()).decode_measurements(MEASUREMENTS)


@pytest.mark.parametrize("load", [Decoder, Matching])
def test_shots_of_the_wrong_width_get_a_hint(load):
    decoder = load(CIRCUIT)
    for shots, hint in (
        (np.packbits(DETECTORS, axis=1), "look bit-packed"),
        (MEASUREMENTS, "look like the circuit's meas"),
    ):
        with pytest.raises(ValueError, match=hint):
            decoder.decode_batch(shots)
        with pytest.raises(ValueError, match=hint):
            decoder.decode(shots[0])
    with pytest.raises(ValueError, match="look unpacked"):
        decoder.decode_batch(DETECTORS, bit_packed_shots=True)
    with pytest.raises(ValueError, match=r"need 24$"):
        decoder.decode_batch(DETECTORS[:, 1:])


def test_the_commands_take_measurements(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    CIRCUIT.to_file("circuit.stim")
    stim.write_shot_data_file(data=MEASUREMENTS, path="shots", format="b8", num_measurements=33)
    for name, rows in ("sweep", SWEEP_BITS), ("short", SWEEP_BITS[1:]):
        stim.write_shot_data_file(data=rows, path=name, format="01", num_measurements=2)
    flags = ["circuit.stim", "--measurements", "--in", "shots", "--in_format", "b8", "--sweep"]
    expected = Decoder(CIRCUIT).decode_batch(DETECTORS)
    assert cli(["predict", *flags, "sweep"]) == cli(["count_mistakes", *flags, "sweep"]) == 0
    assert (
        capfd.readouterr().out == "".join(f"{bit}\n" for (bit,) in expected) + f"{failures(expected, ACTUAL)} / 600\n"
    )
    assert cli(["predict", *flags, "short"]) == 1
    assert "do not have the same number of shots" in capfd.readouterr().err

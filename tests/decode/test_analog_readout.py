import pickle

import numpy as np
import pytest
from support import KINDS, circuit_of, failures, pymatching

import libmatching
from benchmarks.herald_circuits import AnalogReadout, Erasures, memory
from libmatching import Decoder

READOUT = AnalogReadout(3, 0.006, 0.04)
REPETITION = circuit_of(
    "M(0.3) 0 1 2; DETECTOR rec[-3] rec[-2]; DETECTOR rec[-2] rec[-1]; OBSERVABLE_INCLUDE(0) rec[-3]"
)


def test_the_weight_is_the_peers_on_each_shots_own_model():
    chances, own = READOUT.sample(100, 1), READOUT.own_models()
    shots = READOUT.circuit.compile_m2d_converter().convert(measurements=chances > 0.5, append_observables=False)
    models = map(own.model_with, own.probabilities_of(chances))
    peers = [
        pymatching().Matching(each).decode(shot, return_weight=True)[1]
        for each, shot in zip(models, shots, strict=True)
    ]
    weights = Decoder(READOUT.circuit).decode_measurements(chances, soft=True, return_weights=True)[1]
    np.testing.assert_allclose(weights, peers, atol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_it_fails_far_less_often_than_the_bits_alone(kind):
    chances, decoder = READOUT.sample(6000, 1), Decoder(READOUT.circuit, kind)
    soft, measured = decoder.decode_measurements(chances, soft=True, return_observables=True)
    hard, same = decoder.decode_measurements(chances > 0.5, return_observables=True)
    assert np.array_equal(measured, same) and failures(soft, measured) < 0.7 * failures(hard, measured)
    assert np.array_equal(pickle.loads(pickle.dumps(decoder)).decode_measurements(chances[:50], soft=True), soft[:50])


@pytest.mark.parametrize(
    "text",
    [
        "M 0 1 2",
        "M(0.3) !0 1 2",
        "RX 0 1 2; MRX[tag](0.2) 0 1 2",
        "MZZ 0 3 1 3; MPP Z2*Z3",
        "REPEAT 3 {; MR 0; }",
        "M 4 4; MPAD 0; HERALDED_ERASE(0.1) 5; M 0 1 2",
    ],
)
def test_the_chances_replace_the_circuits_own_for_every_kind_of_measurement(text):
    circuit = circuit_of(text) + REPETITION[1:]
    ideal = circuit.reference_sample().astype(float)
    for wrong, flip in ([0.99, 0.4, 0.4], 0), ([0.6, 0.01, 0.01], 1), ([1, 0.4, 0], None):
        chances = np.abs(ideal - np.r_[np.zeros(len(ideal) - 3), wrong])
        if flip is None:
            with pytest.raises(libmatching.NoSolutionError):
                Decoder(circuit).decode_measurements(chances, soft=True)
        else:
            assert Decoder(circuit).decode_measurements(chances, soft=True).tolist() == [flip]


def test_with_sweep_bits_and_with_heralds():
    swept = Decoder(circuit_of("CX sweep[0] 0") + REPETITION)
    assert swept.decode_measurements([[0.6, 0.01, 0.01]] * 2, [[0], [1]], soft=True).tolist() == [[1], [0]]
    circuit = Erasures(memory(3, 0.002), 0.03).circuit
    results, decoder = circuit.compile_sampler(seed=1).sample(3000), Decoder(circuit)
    hard, measured = decoder.decode_measurements(results, return_observables=True)
    assert failures(decoder.decode_measurements(np.abs(results - 1e-4), soft=True), measured) < 1.2 * failures(
        hard, measured
    )


@pytest.mark.parametrize(
    ("chances", "keywords", "text"),
    [
        ([[0, 0, 0], [0, np.nan, 0]], {}, "shot 1 has nan in column 1"),
        ([[0, 0, 1.5]], {}, "shot 0 has 1.5 in column 2"),
        ([-0.1, 0, 0], {}, "shot 0 has -0.1 in column 0"),
        ([[0, 0]], {}, r"shape \(1, 2\), but the circuit has 3"),
        ([[0, 0, 0]], {"bit_packed_shots": True}, "cannot be bit-packed"),
        ([[0, 0, 0]], {"error_probabilities": [[0, 0, 0]]}, "leave out error_probabilities"),
    ],
)
def test_refusals(chances, keywords, text):
    with pytest.raises(ValueError, match=text):
        Decoder(REPETITION).decode_measurements(chances, soft=True, **keywords)


def test_from_the_command_line(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("libmatching._cli.files._SOFT_ENTRIES", 2000)
    READOUT.circuit.to_file("c.stim")
    np.save("soft.npy", chances := READOUT.sample(500, 1).astype(np.float32))
    expected, measured = Decoder(READOUT.circuit, "correlated").decode_measurements(
        chances, soft=True, return_observables=True
    )

    def run(line):
        status = libmatching.cli(command_line_args=f"{line} c.stim --decoder correlated".split())
        return status, *capfd.readouterr()

    assert run("predict --measurements --soft --in soft.npy")[1].split() == list(map(str, expected.ravel()))
    assert run("count_mistakes --measurements --soft --in soft.npy")[1] == f"{failures(expected, measured)} / 500\n"
    chances[321, 4] = np.nan
    np.save("bad.npy", chances)
    np.save("objects.npy", np.array([{}]))
    for line, text in [
        ("--measurements --soft --in bad.npy", "bad.npy: shot 321 has nan in column 4"),
        ("--measurements --soft --in c.stim", "no .npy file"),
        ("--measurements --soft --in objects.npy", "no .npy file"),
        ("--measurements --soft", "give its path"),
        ("--soft --in soft.npy", "--soft is for --measurements"),
    ]:
        status, _, said = run(f"predict {line}")
        assert status != 0 and text in said

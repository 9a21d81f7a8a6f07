"""Decoding, sampling and estimating a piece at a time. The C++ tests of streams have the windows themselves."""

import copy
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
import stim
from support import ForkedCircuit, failures, model, sample, surface_circuit, with_disjoint_errors

from libmatching import Matching, Sampler, StreamDecoder, cli, estimate

CIRCUIT = surface_circuit(3, 0.005, rounds=31)
ENDLESS = surface_circuit(3, 0.005, rounds=10**9 + 1)
SHOTS, ACTUAL = sample(CIRCUIT, 3000)


def decode(stream, shots, **options):
    return np.array([(stream.push(shot, **options), stream.finish())[1] for shot in shots])


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("flat", [False, True])
def test_streams_fail_about_as_often_as_whole_shots_and_one_window_equals_them(correlated, flat):
    dem, on = CIRCUIT.detector_error_model(decompose_errors=True), {"enable_correlations": correlated}
    dem = dem.flattened() if flat else dem
    whole = Matching(dem, **on).decode_batch(SHOTS, **on)
    stream = StreamDecoder(dem, **on)
    assert (stream.num_rounds, stream.period == 0, stream.commit + stream.buffer < 16) == (31, flat, True)
    assert failures(decode(stream, SHOTS), whole) < 0.06 * failures(whole, ACTUAL)
    np.testing.assert_equal(decode(StreamDecoder(dem, commit=10**30, **on), SHOTS), whole)


def test_a_model_of_a_billion_rounds_ends_after_any_whole_period():
    endless = StreamDecoder(ENDLESS)
    assert (endless.num_rounds, endless.num_detectors) == (10**9 + 1, ENDLESS.num_detectors)
    for rounds in 11, 31, 101:
        circuit = surface_circuit(3, 0.005, rounds=rounds)
        shots = sample(circuit, 200)[0]
        np.testing.assert_equal(decode(endless, shots), decode(StreamDecoder(circuit), shots))
    with pytest.raises(ValueError, match=r"limit of 16777216 detectors; decode it as a stream"):
        Matching(ENDLESS)


def random_periodic_model(seed):
    """A function from a count to a model, whose observable `i` is the parity of the detectors that are `i` modulo 3."""
    random = np.random.default_rng(seed)

    def part(size, reach):
        """It has one shift, which is a multiple of three, and a way out from each detector that it reaches."""
        low, lines = random.integers(3), []
        for node in range(size + low + reach):
            others = random.choice(size + low + reach, 2)
            for pieces in [[node]], [{node, others[0]}], [{node, others[0]}, [others[1]]]:
                if min(map(min, pieces)) >= low or len(pieces[0]) == len(pieces) == 1:
                    targets = (" ".join(f"D{each} L{each % 3}" for each in piece) for piece in pieces)
                    lines.append(f"error({random.choice([0.01, 0.05, 0.1])}) {' ^ '.join(targets)}")
        lines += [f"detector({node % 2}, {node * (seed % 3) // size}) D{node}" for node in range(size * (seed % 2))]
        return ";".join([*lines, f"shift_detectors(0, 2) {size}"])

    head, body, tail = (part(3 * random.integers(least, 3), random.integers(1, 8)) for least in (0, 1, 0))
    body = f"repeat 2 {{; {body}; }}" if seed % 5 == 0 else body
    return lambda count: model(f"{head}; repeat {count} {{; {body}; }}; {tail}; logical_observable L2")


@pytest.mark.filterwarnings("ignore:the model has heralds")
@pytest.mark.parametrize("seed", range(30))
def test_the_edges_give_the_syndrome_of_any_periodic_model_at_any_length(seed):
    of_count = random_periodic_model(seed)
    endless = StreamDecoder(of_count(10**15), commit=[None, 1, 3][seed % 3], enable_correlations=seed % 4 < 2)
    for count in 5, 6, 23, 150:
        shots = Sampler(of_count(count), seed).sample(5)[0]
        expected = np.transpose([shots[:, start::3].sum(axis=1) % 2 for start in range(3)])
        np.testing.assert_equal(decode(endless, shots), expected)


def test_packed_bits_and_the_prediction_so_far():
    stream = StreamDecoder(model("repeat 43 {; error(0.1) D0 L0; shift_detectors 1; }"), commit=3, buffer=1)
    stream.push([0b101, 1], bit_packed=True, count=9)
    assert (stream.num_pushed, stream.num_committed, stream.prediction.tolist()) == (9, 6, [0])
    stream.push([0, 0])
    assert (stream.num_committed, stream.prediction.tolist()) == (9, [1])
    stream.reset()
    assert decode(stream, [[0, 0, 0, 0, 0, 4]], bit_packed=True).tolist() == [[1]]
    for bits, options, text in [
        ([[0, 1]], {}, "flat array"),
        ([0, 3], {}, "entry 1 is 3"),
        ([0.5], {}, "not 0 or 1"),
        ([0], {"count": 1}, "bit_packed=True"),
        ([0, 0], {"bit_packed": True, "count": 8}, "take 1 bytes, not 2"),
        ([0] * 7, {"bit_packed": True}, "at most 43"),
    ]:
        with pytest.raises(ValueError, match=text):
            stream.push(bits, **options)
    assert stream.num_pushed == 0


def test_a_herald_tells_of_an_edge_in_the_next_window():
    # D1 is the herald of an error between the next two rounds, which flips L0 where its edge's other error does not.
    round_ = "error(0.01) D0 D2; error(0.05) D0; error(0.02) D1; error(0.02) D1 ^ D2 D4 L0"
    dem = model(f"repeat 30 {{; {round_}; shift_detectors 2; }}; error(0.05) D0; error(0.05) D2")
    shots = np.zeros((29, dem.num_detectors), dtype=np.uint8)
    for index, shot in enumerate(shots):
        shot[[2 * index + 1, 2 * index + 2, 2 * index + 4]] = 1
    expected = Matching(dem, enable_correlations=True).decode_batch(shots, enable_correlations=True)
    assert expected.all()
    np.testing.assert_equal(decode(StreamDecoder(dem, commit=1, buffer=3, enable_correlations=True), shots), expected)


def test_postselection_and_splitting():
    errors = "error(0.1) D0 D2 L0; error(0.1) D0; error(0.01) D0 D1 D2; error(0.001) D1 D3"
    dem = model(f"repeat 40 {{; {errors}; shift_detectors 2; }}")
    with pytest.warns(UserWarning, match="decompose=True"):
        StreamDecoder(dem)
    shots = Sampler(dem, 1).sample(50)[0]
    for options in {"postselect": range(1, 80, 2)}, {"decompose": True}:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            stream, whole = StreamDecoder(dem, buffer=12, **options), Matching(dem, **options)
        shots[:, -1] = 0
        assert failures(decode(stream, shots), whole.decode_batch(shots)) == 0


def test_it_is_stored_between_shots():
    stream = StreamDecoder(CIRCUIT, commit=2, buffer=1, enable_correlations=True)
    stored = pickle.loads((Path(__file__).parents[1] / "stored" / "stream_v1.pickle").read_bytes())
    assert (stored.commit, stored.buffer, stored.period) == (3, 2, 1)
    assert decode(stored, [[0, 1] + [0] * 20]).tolist() == [[1]]
    for other in pickle.loads(pickle.dumps(stream)), copy.deepcopy(stream):
        np.testing.assert_equal(decode(other, SHOTS[:200]), decode(stream, SHOTS[:200]))
    stream.push([0])
    with pytest.raises(ValueError, match="middle of a shot"):
        pickle.dumps(stream)


def test_a_shot_sampled_in_pieces_has_the_models_rates_across_every_seam():
    body = "repeat 9001 {; error(0.1) D0 D3; shift_detectors 1; }"
    dem = model(f"error(0.3) D0 D2 L1; shift_detectors 1; {body}; error(0.4) D2 L0")
    sampler, shots, flips = Sampler(dem, 1), [], []
    for index in range(400):
        pieces = list(sampler.stream(1000 + 8 * index, bit_packed=True))
        shots.append(
            np.unpackbits(np.concatenate([bits for bits, _ in pieces]), bitorder="little")[: dem.num_detectors]
        )
        flips.append(pieces[-1][1])
    shots, flips = np.array(shots), np.array(flips)
    # Each error of the body flips two detectors of one of three strands, so a lost carry would show in its parity.
    parities = np.array([shots[:, start::3].sum(axis=1) % 2 for start in range(3)])
    np.testing.assert_equal(parities, [flips[:, 1], flips[:, 0], flips[:, 1]])
    assert flips.mean(axis=0) == pytest.approx([0.4, 0.3], abs=0.08)
    assert shots[:, 4:-3].mean() == pytest.approx(0.18, abs=0.001)


def test_a_long_model_is_sampled_without_unrolling():
    dem = model("repeat 20000000 {; error(0.001) D0 D1 L0; shift_detectors 1; }")
    detectors, observables = Sampler(dem, 1).sample(2, bit_packed=True, threads=2)
    pieces = list(Sampler(dem, 1).stream(1 << 22, bit_packed=True))
    np.testing.assert_equal(np.concatenate([bits for bits, _ in pieces]), detectors[0])
    assert pieces[-1][1] == observables[0]
    assert np.unpackbits(detectors[1]).sum() == pytest.approx(40_000, abs=1500)


def test_the_rate_per_round_is_the_same_for_short_and_very_long_shots():
    def chain(rounds, p):
        body = f"error({p}) L0; error(0.001) D0 D1; detector(0) D0; shift_detectors(1) 1"
        return model(f"repeat {rounds} {{; {body}; }}; detector(0) D0")

    short = estimate(chain(100, 1e-3), shots=20_000, seed=1, stream=True)
    assert (short.rounds, short.error_rate_per_round) == (100, pytest.approx(1e-3, rel=0.1))
    assert estimate(chain(100, 1e-3), shots=20_000, seed=1, stream=True, threads=1).errors == short.errors
    assert "in shots of 100 rounds" in str(short)
    assert estimate(chain(2 * 10**6, 1e-3), shots=2).rounds == 2 * 10**6
    with pytest.raises(ValueError, match="stream=True"):
        _ = estimate(chain(100, 1e-3), shots=1).error_rate_per_round
    with pytest.raises(ValueError, match="no gaps or post-selection"):
        estimate(CIRCUIT, shots=1, stream=True, decoder="ensemble")


@pytest.mark.parametrize("circuit", [CIRCUIT, with_disjoint_errors(CIRCUIT), ForkedCircuit(CIRCUIT)])
def test_estimates_of_streams_agree_with_whole_shots(circuit):
    streamed, whole = (estimate(circuit, shots=10_000, seed=1, stream=each) for each in (True, False))
    assert streamed.errors == pytest.approx(whole.errors, abs=4 * (2 * whole.errors) ** 0.5)


def test_a_long_circuit_that_only_stim_can_sample_is_refused():
    circuit = with_disjoint_errors(ENDLESS)
    with pytest.raises(ValueError, match="Stim must sample it whole"):
        estimate(circuit, shots=1)


@pytest.mark.parametrize("appended", [False, True])
@pytest.mark.parametrize("file_format", ["01", "b8", "dets"])
def test_predict_reads_shots_in_parts(file_format, appended, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("libmatching._cli.files._READ_BYTES", 37)
    dem = CIRCUIT.detector_error_model(decompose_errors=True) + model("detector D500; error(0.1) D500 L8")
    dem.to_file("model.dem")
    shots, flips = Sampler(dem, 1).sample(40)
    data, counts = np.hstack([shots, flips] if appended else [shots]), {"num_observables": 9 * appended}
    stim.write_shot_data_file(data=data, path="in", format=file_format, num_detectors=dem.num_detectors, **counts)
    line = f"predict --stream --commit 3 --dem model.dem --in in --in_format {file_format} --out out"
    assert cli((line + " --in_includes_appended_observables" * appended).split()) == 0
    predicted = stim.read_shot_data_file(path="out", format="01", num_observables=9)
    np.testing.assert_equal(predicted, decode(StreamDecoder(dem, commit=3), shots))


def test_predict_ends_a_shot_with_its_line_and_names_what_is_wrong(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("model.dem").write_text("repeat 1000000000000 {\nerror(0.1) D0 L0\nerror(0.1) D1\nshift_detectors 2\n}")

    def run(content, *flags):
        Path("in").write_bytes(content)
        status = cli(["predict", "--dem", "model.dem", "--in", "in", "--in_format", "01", *flags])
        return status, "".join(capsys.readouterr())

    assert run(b"1000\r\n\r\n" + b"10" * 500 + b"\r\n001000", "--stream") == (0, "1\n0\n1\n")
    for content, flags, text in [
        (b"1000\n100\n", ["--stream"], "in: shot 1: the shot has only 3 detectors"),
        (b"10x0\n", ["--stream"], "found 'x'"),
        (b"\x01", ["--stream", "--in_format", "b8"], "the file ends after 1 of"),
        (b"", ["--stream", "--decoder", "belief"], "--stream is for exact matching"),
        (b"", ["--commit", "3"], "are for --stream"),
        (b"", [], "decode it as a stream"),
    ]:
        status, output = run(content, *flags)
        assert (status, text in output) == (1, True), output

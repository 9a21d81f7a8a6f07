"""Streams of models with several `repeat` blocks, and with noise that differs from place to place."""

import numpy as np
import pytest
import stim
from support import failures, model, surface_circuit

from libmatching import Matching, Sampler, StreamDecoder, estimate


def decode(stream, shots):
    return np.array([(stream.push(shot), stream.finish())[1] for shot in shots])


def sample_in_pieces(dem, count, seed=1):
    sampler = Sampler(dem, seed)
    shots = [list(sampler.stream()) for _ in range(count)]
    return np.array([np.concatenate([bits for bits, _ in shot]) for shot in shots]), np.array([s[-1][1] for s in shots])


def memory(*parts, distance=3, p=0.001):
    """A memory whose middle rounds are the parts: each a count of rounds, or a gate on the data before one round."""
    plain = surface_circuit(distance, p, rounds=5)
    index = next(i for i, each in enumerate(plain) if isinstance(each, stim.CircuitRepeatBlock))
    circuit, body = plain[:index], plain[index].body_copy()
    for part in parts:
        circuit += stim.Circuit(part) + body if isinstance(part, str) else body * part
    return circuit + plain[index + 1 :]


NOISIER = "DEPOLARIZE1(0.02) 1 3 5"


def test_a_memory_with_a_noisier_round_in_the_middle_is_never_unrolled():
    # Each side is far past the limit on unrolling, so loading it at all shows that neither is unrolled.
    circuit = memory(10**7, NOISIER, 10**7, p=1e-5)
    stream = StreamDecoder(circuit)
    assert (stream.num_rounds, stream.period) == (2 * 10**7 + 2, 0)
    for bits, actual in Sampler(circuit, 1).stream(1 << 24, bit_packed=True):  # noqa: B007
        stream.push(bits, bit_packed=True)
        assert stream.num_pushed - stream.num_committed < 200
    assert stream.finish().shape == actual.shape
    assert estimate(circuit, shots=1, seed=1).rounds == 2 * 10**7 + 2


def test_a_shot_ends_early_in_its_longest_block_unless_long_ones_follow():
    endless = StreamDecoder(memory(6000, NOISIER, 10**9, NOISIER, 40, p=0.002))
    for count in 10, 100:
        circuit = memory(6000, NOISIER, count, NOISIER, 40, p=0.002)
        shots = Sampler(circuit, 1).sample(40)[0]
        assert failures(decode(endless, shots), decode(StreamDecoder(circuit), shots)) <= 2
    stream = StreamDecoder(memory(7000, NOISIER, 6000))
    stream.push(np.zeros(stream.num_detectors - 16))
    with pytest.raises(ValueError, match="cannot end early, since the repeat blocks after"):
        stream.finish()


def random_blocks(seed, width, *, parities=False, likely=False):
    """A chain of `width` checks, in blocks with their own counts, periods and noise, some of them nested.

    With `parities`, observable `i` is the parity of check `i` over all rounds. With `likely`, some errors are
    likelier than not, and some certain.
    """
    random = np.random.default_rng(seed)

    def error(p, *nodes, logical=False):
        flips = " ".join(f"L{node % width}" for node in nodes) if parities else "L0" * logical
        return f"error({p}) {' '.join(f'D{node}' for node in nodes)} {flips}"

    def layer(*, last=False):
        data, measurement = random.choice([0.005, 0.02, 0.04], 2)
        lines = [error(data, 0, logical=True), error(data, width - 1)]
        lines += [error(data, node, node + 1) for node in range(width - 1)]
        if likely:
            lines[1] = error(1 - data, width - 1)
            lines += [error(random.choice([0, 0.99, 1]), 0, logical=True), error(random.choice([0, 1]), 0, 1, 2)]
        lines += [f"detector({node}, 0) D{node}" for node in range(width * (seed % 3 > 0))]
        if not last:
            lines += [error(measurement, node, node + width) for node in range(width)]
            lines += [error(0.01, 1, 2) + " ^" + error(0, width - 1, 2 * width - 1).removeprefix("error(0)")]
        return ";".join([*lines, f"shift_detectors(0, 1) {width}"])

    def part(depth):
        if random.random() < 0.3:
            return layer()
        is_nested = depth == 0 and random.random() < 0.3
        body = [part(1) if is_nested else layer() for _ in range(random.integers(1, 4))]
        return f"repeat {random.choice([1, 2, 6] if is_nested else [0, 3, 17, 70])} {{; {';'.join(body)}; }}"

    return model(";".join([layer(), *(part(0) for _ in range(random.integers(2, 6))), layer(last=True)]))


@pytest.mark.parametrize("seed", range(30))
def test_the_edges_give_the_syndrome_of_any_blocks(seed):
    dem = random_blocks(seed, 3, parities=True, likely=seed % 4 == 1 or seed > 23)
    sizes = [{}, {"commit": 1, "buffer": 2}, {"commit": 5, "buffer": 3}, {"commit": 2}, {}][seed % 5]
    shots, actual = sample_in_pieces(dem, 10)
    np.testing.assert_equal(shots.reshape(10, -1, 3).sum(axis=1) % 2, actual)
    stream = StreamDecoder(dem, enable_correlations=seed % 2 == 0, **sizes)
    np.testing.assert_equal(decode(stream, shots), actual)
    assert seed % 3 == 0 or stream.num_rounds == dem.num_detectors // 3 - 1


@pytest.mark.parametrize("seed", range(12))
def test_streams_of_any_blocks_agree_with_whole_shots(seed):
    dem, on = random_blocks(seed, 6, likely=seed > 7), {"enable_correlations": seed % 2 == 0}
    shots, actual = Sampler(dem, 1).sample(400)
    whole, streamed = Matching(dem, **on).decode_batch(shots, **on), decode(StreamDecoder(dem, **on), shots)
    # Equal weights make ties, which fall either way.
    assert abs(failures(streamed, actual) - failures(whole, actual)) <= 1 + 3 * failures(streamed, whole) ** 0.5
    assert failures(streamed, whole) <= 2 + failures(whole, actual) / 2


@pytest.mark.parametrize("seed", range(6))
def test_pieces_have_the_models_rates_across_every_seam(seed):
    dem, count = random_blocks(seed, 6), 1000
    unflipped = np.ones(dem.num_detectors)
    for each in dem.flattened():
        if each.type == "error":
            for target in each.targets_copy():
                if target.is_relative_detector_id():
                    unflipped[target.val] *= 1 - 2 * each.args_copy()[0]
    rates = (1 - unflipped) / 2
    scores = (sample_in_pieces(dem, count)[0].mean(axis=0) - rates) / np.sqrt(rates * (1 - rates) / count)
    assert np.abs(scores).max() < 5.5
    assert abs(scores.mean()) < 6 / len(scores) ** 0.5


def test_hundreds_of_long_blocks_and_nested_ones_keep_their_places():
    # A detector's one error flips the observable of its block, so a prediction tells which block it was taken for.
    def block(count, index):
        return f"repeat {count} {{; error(0.001) D0 L{index % 7}; shift_detectors 1; }}"

    counts = [3 + 1237 * index % 3001 for index in range(200)]
    inner = ";".join(block(count, index) for index, count in enumerate(counts))
    dem = model(f"{block(10**5, 3)}; repeat 5 {{; {inner}; }}; {block(10**5, 5)}")
    owners = np.concatenate([[3] * 10**5, *[np.repeat(np.arange(200) % 7, counts)] * 5, [5] * 10**5])
    shots, actual = Sampler(dem, 1).sample(3)
    np.testing.assert_equal([np.bincount(owners[shot == 1], minlength=7) % 2 for shot in shots], actual)
    stream = StreamDecoder(dem)
    np.testing.assert_equal(decode(stream, shots), actual)
    dense = np.random.default_rng(1).integers(2, size=len(owners))
    np.testing.assert_equal(decode(stream, [dense])[0], np.bincount(owners[dense == 1]) % 2)


def test_a_long_memory_with_a_certain_error_has_the_rate_of_one_without():
    noise = 2e-5
    certain, plain = (memory(70_000, gate, 70_000, p=noise) for gate in ("X_ERROR(1) 1\nZ_ERROR(1) 1", "I 1"))
    result = estimate(certain, shots=500, seed=1)
    assert result.rounds == 140_002
    assert result.errors == pytest.approx(estimate(plain, shots=500, seed=1).errors, abs=25)
    assert result.errors < 50


@pytest.mark.parametrize("correlated", [False, True])
def test_likely_errors_in_the_head_body_and_tail_count_at_any_length(correlated):
    def of_count(count):
        layer = "error(0.011) D0 L0; error(0.98) D0 D1 L1; error(0.032) D1; error(0.9) L2"
        body = f"{layer}; error(0.95) D0 D2; error(0.013) D1 D3; error(1) D1 D3 L0; shift_detectors 2"
        return model(f"error(1) D0 D3 L1; error(1) L0; repeat {count} {{; {body}; }}; {layer}; error(0.99) D1 ^ D1 L1")

    on = {"enable_correlations": correlated}
    endless = StreamDecoder(of_count(10**9), buffer=8, **on)
    for count in 2, 3, 100, 101:
        shots = Sampler(of_count(count), 1).sample(100)[0]
        assert failures(decode(endless, shots), Matching(of_count(count), **on).decode_batch(shots, **on)) == 0


def test_one_weak_place_does_not_set_the_buffer_everywhere():
    errors = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(13)), "D13", *(f"D{i} D{i + 14}" for i in range(14))]
    body = "; ".join([*(f"error(0.04) {each}" for each in errors), *(f"detector({i}, 0) D{i}" for i in range(14))])
    chain = f"repeat 500 {{; {body}; shift_detectors(0, 1) 14; }}"
    dem = model(f"error(0.01) D4 L0; error(0.01) D4 D9; error(0.01) D9; {chain}")
    stream = StreamDecoder(dem)
    assert stream.buffer == StreamDecoder(model(chain)).buffer >= 15
    shots, actual = Sampler(dem, 1).sample(1500)
    assert failures(decode(stream, shots), actual) <= failures(Matching(dem).decode_batch(shots), actual) + 1
    usual, short = (estimate(dem, shots=1500, seed=1, **sizes) for sizes in ({"stream": True}, {"buffer": 2}))
    assert short.errors > 3 * usual.errors


def test_rounds_that_were_guessed_for_windows_are_never_reported():
    lines = str(surface_circuit(3, 0.002, rounds=100)).splitlines()
    circuit = stim.Circuit("\n".join(line for line in lines if "SHIFT_COORDS" not in line))
    assert estimate(circuit, shots=10, stream=True).rounds == 100
    dem = circuit.detector_error_model(decompose_errors=True)
    result = estimate(dem, shots=10, stream=True)
    assert result.rounds is None and "round" not in str(result)
    with pytest.raises(ValueError, match="give rounds="):
        _ = result.error_rate_per_round
    given = estimate(dem, shots=20_000, seed=1, rounds=100)
    assert (1 - (1 - 2 * given.error_rate_per_round) ** 100) / 2 == pytest.approx(given.logical_error_rate)

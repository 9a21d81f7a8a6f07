"""Sample a surface code with Stim, decode it, and print the logical error rate and the speed."""

import time

import stim

import libmatching

DISTANCE, NOISE, SHOTS = 7, 0.003, 1_000_000

circuit = stim.Circuit.generated(
    "surface_code:rotated_memory_x",
    distance=DISTANCE,
    rounds=DISTANCE,
    after_clifford_depolarization=NOISE,
    before_round_data_depolarization=NOISE,
    before_measure_flip_probability=NOISE,
    after_reset_flip_probability=NOISE,
)
shots, actual = circuit.compile_detector_sampler().sample(SHOTS, separate_observables=True, bit_packed=True)
matching = libmatching.Matching.from_stim_circuit(circuit)

start = time.perf_counter()
predicted = matching.decode_batch(shots, bit_packed_shots=True, bit_packed_predictions=True)
seconds = time.perf_counter() - start

errors = (predicted != actual).any(axis=1).sum()
print(f"Surface code, distance {DISTANCE}, {DISTANCE} rounds, {NOISE:.1%} circuit noise")
print(f"Logical error rate: {errors / SHOTS:.2e} ({errors:,} of {SHOTS:,} shots)")
print(f"Speed: {SHOTS / seconds:,.0f} shots a second on one thread")

"""Measure the logical error rate of a surface code, and print it with the speed."""

import stim

import libmatching

DISTANCE, NOISE = 7, 0.001

circuit = stim.Circuit.generated(
    "surface_code:rotated_memory_x",
    distance=DISTANCE,
    rounds=DISTANCE,
    after_clifford_depolarization=NOISE,
    before_round_data_depolarization=NOISE,
    before_measure_flip_probability=NOISE,
    after_reset_flip_probability=NOISE,
)
result = libmatching.estimate(circuit, max_errors=400)

print(f"Surface code, distance {DISTANCE}, {DISTANCE} rounds, {NOISE:.1%} circuit noise")
print(result)
print(f"Speed: {result.shots / result.seconds:,.0f} shots per second, sampled and decoded")

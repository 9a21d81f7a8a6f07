"""One logical error rate."""

from __future__ import annotations

from typing import TYPE_CHECKING

from libmatching._base import _random
from libmatching._experiment._description import Description
from libmatching._experiment._keywords import Keywords, takes_an_experiment
from libmatching._experiment._measurement import measure
from libmatching._model import _models
from libmatching._rates._estimate import Estimate

if TYPE_CHECKING:
    from typing_extensions import Unpack


@takes_an_experiment
def estimate(model: _models.Model, **experiment: Unpack[Keywords]) -> Estimate:
    """Measure a logical error rate, at any depth and in constant memory. It stops at the first limit that it meets.

    The keywords describe an experiment, and `budget`, `footprint` and `threshold` take the same.

    Args:
        model: The noise: a Stim circuit or detector error model, the path of a file with either, or an `ErrorModel`.
        precision: Stop at this relative standard error, such as 0.1.
        shots: Sample directly, and stop at this many shots. A whole number, such as `10**6` or `1e6`.
        max_errors: Sample directly, and stop soon after this many logical errors.
        max_seconds: Stop after this time, loading included, with the estimate so far.
        splitting: With `precision`: whether to use splitting or direct sampling. By default, the faster.
        seed: With `precision` or `shots` alone, fixes the result, for any threads.
        threads: How many to use; 0 for every core allowed, which is the default. For a custom decoder it is 1.
        decoder: `"matching"` (the default), `"correlated"`, `"belief"` or `"ensemble"`; or a `Decoder`, which
            brings its settings, its prior and its post-selected detectors. Or a custom one: a `sinter.Decoder`, the
            name of one of sinter's own, or a function from bit-packed shots to bit-packed predictions.
        members: For the ensemble, as in `Decoder`.
        method: See `Matching.decode`.
        num_neighbours: Use local matching; see `Matching.decode`.
        enable_correlations: The same as `decoder="correlated"`.
        belief_matching: The same as `decoder="belief"`.
        prior: The decoder's model, if that is not the sampled one.
        postselect: Detectors that discard a shot if they fire: their indices, or a function that is given each
            detector's coordinates, and says whether it is one.
        postselect_detectors_with_non_zero_4th_coord: Those too, as in sinter.
        postselect_observables: Observables that discard a shot if they are predicted wrongly.
        cut: Also discard a shot whose gap is below this many decibels, rounded up. `Estimate.cut` and `Estimate.plot`
            then give every smaller cut too.
        gaps: Also count shots and errors by their gap, for `Estimate.cut` and `Estimate.plot`.
        max_gap: Count larger gaps as this one, which is faster. It is a weight: 10 decibels are 2.303.
        stream: Decode each shot as `StreamDecoder` does. By default that is done where `commit` or `buffer` is given,
            or where `repeat` blocks take the model past 2²⁰ detectors and a stream can do what is asked.
        commit: For streams: the rounds that each window settles.
        buffer: For streams: the rounds that each window looks past those.
        rounds: The rounds in a shot, for `Estimate.error_rate_per_round`. It is counted where a circuit, or for
            streams a time coordinate, leaves no doubt.
        progress: Show a progress bar, in a terminal or a notebook.

    Raises:
        ValueError: If `max_errors` is the only limit, and the model shows that no shot can fail.
        KeyboardInterrupt: On Ctrl-C. Once the model is loaded, its `estimate` attribute has the result so far.

    Example:
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.2) D0 D1 \\n error(0.1) D1")
        >>> result = libmatching.estimate(model, shots=1_000_000, seed=1)
        >>> round(result.logical_error_rate, 3)
        0.046
    """
    asked = Description.of("estimate", experiment)
    return measure(model, asked.setup_at(None), asked.goal, _random.own_seed(asked.seed), asked.threads, asked.progress)

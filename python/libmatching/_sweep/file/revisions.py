"""Keeps the counts that earlier releases got wrong apart from right ones."""

from __future__ import annotations

import collections
import functools
import math
import re
from typing import TYPE_CHECKING, NamedTuple

from libmatching import _core
from libmatching._base import _arguments
from libmatching._decode._choice import Choice
from libmatching._model import _analysis, _circuits, _models
from libmatching._sweep.file import replicas
from libmatching._sweep.file.spans import SEEDED_IN_VERSION_1
from libmatching._sweep.points.noise import CodeNoise, TextNoise

if TYPE_CHECKING:
    from libmatching._experiment._counts import Counts
    from libmatching._sweep.file.contents import Tally
    from libmatching._sweep.points.jobs import Job

KEY = "shots_in_revision_2"  # The custom count of the shots that releases after 0.2 took.
_KEY_3 = "shots_in_revision_3"  # The same for those after 0.3.

_COLOURS_ON_ONE_GRAPH = "decoded its colour code on one graph, and so failed far too often"
_MOST_DETECTORS_DECODED_WHOLE = 2**20
_FEWEST_DEFECTS, _NODES_PER_DEFECT = 32, 12  # As in `EqualWeightSolver`.
_CORRELATED = re.compile(r"^\s*(?:E|(?:ELSE_)?CORRELATED_ERROR)[\[(]", re.MULTILINE | re.IGNORECASE)
_HERALDED = re.compile(r"^\s*HERALD", re.MULTILINE | re.IGNORECASE)
_ERROR = re.compile(r"^error(?:\[[^\]]*\])?\(([^)]*)\)(.*)", re.MULTILINE)


class _Uses(NamedTuple):
    regions: bool = False
    heralds: bool = False
    colours: bool = False


@functools.lru_cache(maxsize=2)
def _what_matching_uses(job: Job) -> _Uses:
    if not isinstance(job.noise, TextNoise) or job.noise.num_detectors > _MOST_DETECTORS_DECODED_WHOLE:
        return _Uses()
    try:
        decoder = _core.Decoder(_models.of_any(job.noise.source()).as_written(), Choice().core(), True)
    except ValueError:  # It is too long to unroll, so its shots are streams.
        return _Uses()
    return _Uses(decoder.uses_regions, decoder.uses_heralds, bool(decoder.colours()))


def _decodes_colours(job: Job) -> bool:
    choice = job.setup.choice
    is_exact = choice.method in (None, "exact") and choice.num_neighbours is None
    has_own_form = job.setup.custom is None and choice.kind != "belief" and is_exact
    return has_own_form and _what_matching_uses(job).colours


def _has_heralds(job: Job) -> bool:
    if isinstance(job.noise, TextNoise) and _is_circuit(job) and not _may_have_bursts(job):
        return _HERALDED.search(job.noise.text) is not None
    return _what_matching_uses(job).heralds


@functools.lru_cache(maxsize=2)
def _uses_compound_graph(job: Job) -> bool:
    postselected = job.setup.postselection.listed().tolist()
    if not postselected or not isinstance(job.noise, TextNoise) or job.setup.custom is not None:
        return False
    model = _models.of_any(job.noise.source() if job.setup.prior is None else job.setup.prior).as_written()
    return _core.Decoder(model.postselected(postselected), job.setup.choice.core(), True).uses_compound_graph


def _is_circuit(job: Job) -> bool:
    return isinstance(job.noise, TextNoise) and job.noise.circuit_class is not None


def _breaks_ties_anew(job: Job) -> bool:
    """Whether many shots go to the matcher for equal weights, which 0.2 did not have."""
    noise = job.noise
    if not isinstance(noise, CodeNoise) or job.decoder_name != Choice().name:
        return False
    checks = noise.code.checks
    defects = noise.p * (checks.nnz * noise.rounds + 2 * checks.shape[0] * (noise.rounds - 1))
    return checks.nnz > 2 * checks.shape[0] and defects > max(_FEWEST_DEFECTS, noise.num_detectors / _NODES_PER_DEFECT)


def _may_have_bursts(job: Job) -> bool:
    return isinstance(job.noise, TextNoise) and _is_circuit(job) and _CORRELATED.search(job.noise.text) is not None


def _is_new(job: Job) -> bool:
    """Whether it asks for what sweeps of 0.3 and earlier did not take."""
    return any(key in job.metadata for key in ("stream", "custom_decoder", "cut"))


def marks_of(job: Job) -> list[str]:
    """The keys that the job's shots are counted under: where a release may have differed, or 0.2 lacks counts by
    observable."""
    if _is_new(job) or _is_circuit(job) or _decodes_colours(job):
        return [KEY, _KEY_3]
    may_differ = "postselect" in job.metadata or _breaks_ties_anew(job)
    is_marked = may_differ or job.noise.num_observables > 1 or _what_matching_uses(job).regions
    postselects = len(job.setup.postselection.listed()) > 0
    is_revised = job.setup.choice.kind == "belief" or postselects or _has_heralds(job)
    return [KEY] * is_marked + [_KEY_3] * is_revised


def _same_noise(first: object, second: object) -> bool:
    """Whether two flat models flip each set of targets with the same probability."""
    biases: dict[frozenset[str], list[float]] = collections.defaultdict(lambda: [1.0, 1.0])
    for side, model in enumerate([first, second]):
        for probability, targets in _ERROR.findall(str(model)):
            flipped: frozenset[str] = frozenset()
            for piece in targets.split("^"):
                flipped ^= frozenset(piece.split())
            biases[flipped][side] *= 1 - 2 * float(probability)
    return all(math.isclose(1 - a, 1 - b, rel_tol=1e-6, abs_tol=1e-14) for key, (a, b) in biases.items() if key)


def _fault_of(job: Job) -> str | None:
    """What release 0.2 did wrong for this job, if anything."""
    if "postselect" in job.metadata:
        return "left the errors on post-selected detectors out of the decoder's model, and so could fail too often"
    if _decodes_colours(job):
        return _COLOURS_ON_ONE_GRAPH
    if _what_matching_uses(job).regions:
        return "decoded its transversal gates on one graph, and so could fail far too often"
    if not isinstance(job.noise, TextNoise) or not _is_circuit(job):
        return None
    if _circuits.is_from_a_fork(circuit := job.noise.source()):
        return "sampled the circuit as Stim reads it, and not with the sampler of its fork of Stim"
    try:
        models = [
            circuit.detector_error_model(
                decompose_errors=decompose, ignore_decomposition_failures=True, allow_gauge_detectors=True
            ).flattened()
            for decompose in (False, True)
        ]
    except ValueError:  # Then Stim sampled the circuit itself.
        return None
    return None if _same_noise(*models) else "sampled Stim's decomposed model, which is not this circuit's noise"


def _fault_of_0_3(job: Job) -> str | None:
    if job.setup.choice.kind == "belief":
        return "had a fault in belief-matching that made it fail too often at low noise"
    if _decodes_colours(job):
        return _COLOURS_ON_ONE_GRAPH
    if _has_heralds(job):
        return "ignored heralds in plain matching, and in the other decoders misread all but the simplest"
    if _uses_compound_graph(job):
        return "matched on a worse graph for the shots that post-selection keeps"
    if not isinstance(job.noise, TextNoise) or not _may_have_bursts(job):
        return None
    text = _circuits.model_to_decode(job.noise.source(), warn=False)
    return "cut short the circuit's errors of over 32 detectors" if _analysis.is_too_wide_to_decompose(text) else None


def _caveats_of_0_3(job: Job, counts: Counts) -> list[str]:
    if job.uses_splitting and replicas.are_older_ones_lower(counts):
        fault: str | None = "missed a way to fail that later replicas have found"
    else:
        is_all_new = counts.shots == counts.custom.get(_KEY_3, 0) and not replicas.has_older_ones(counts)
        fault = None if is_all_new else _fault_of_0_3(job)
    text = f"The file has results from libmatching 0.3 or earlier, which {fault}; measure the point again in another."
    return [] if fault is None else [text]


def caveats_of(job: Job, tally: Tally) -> list[str]:
    """For a point that `check` has passed."""
    older = _shots_of_0_2(job, tally)
    return [*([f"{older}."] if older else []), *_caveats_of_0_3(job, tally.counts)]


def _shots_of_0_2(job: Job, tally: Tally) -> str | None:
    """Says how many are wrong and why, if any is."""
    in_version_1 = sum(span.shots for span in tally.coverage.spans if span.run == SEEDED_IN_VERSION_1)
    suspect = tally.counts.shots - tally.counts.custom.get(KEY, 0) - in_version_1
    if suspect <= 0 or (fault := _fault_of(job)) is None:
        return None
    return f"{suspect:,} shots of {job.name} in the file are from libmatching 0.2, which {fault}"


def check(job: Job, tally: Tally, *, will_add: bool) -> None:
    """Raises `ValueError` if wrong counts of 0.2 and right ones would be added up, and warns if all are wrong."""
    revised = tally.counts.custom.get(KEY, 0)
    if will_add and tally.counts.shots > revised and _breaks_ties_anew(job):
        _arguments.warn(
            f"the file has shots of {job.name} from an earlier libmatching, which broke ties between corrections in "
            "another way; that can move a rate by a few percent of itself, so for a precise one use another file"
        )
    if (text := _shots_of_0_2(job, tally)) is None:
        return
    if will_add or revised:
        raise ValueError(
            f"{text}; no corrected shots can join them, so remove that point's rows or choose another file"
        )
    _arguments.warn(f"{text}; measure that point again in another file")

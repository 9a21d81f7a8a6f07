"""The keywords that describe an experiment. `estimate`, `budget`, `footprint` and `threshold` all take them."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ParamSpec, TypeAlias, TypedDict, TypeVar

from libmatching._decode._custom import Predict
from libmatching._decode._decoder import Decoder
from libmatching._model._models import Model

if TYPE_CHECKING:
    import sinter

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

AnyDecoder: TypeAlias = "str | Decoder | sinter.Decoder | sinter.CompiledDecoder | Predict"


class Keywords(TypedDict, total=False):
    """The docstring of `estimate` says what each means."""

    precision: float | None
    shots: float | None
    max_errors: float | None
    max_seconds: float | None
    splitting: bool | None
    seed: int | None
    threads: int | None
    decoder: AnyDecoder | Sequence[AnyDecoder] | Mapping[str, AnyDecoder] | None
    members: int | None
    method: str | None
    num_neighbours: int | None
    enable_correlations: bool
    belief_matching: bool
    prior: Model | Callable[..., Model] | Mapping[Any, Model] | None
    postselect: Iterable[int] | Callable[[list[float]], bool] | None
    postselect_detectors_with_non_zero_4th_coord: bool
    postselect_observables: Iterable[int] | None
    cut: float | None
    gaps: bool
    max_gap: float | None
    stream: bool | None
    commit: int | None
    buffer: int | None
    rounds: int | Callable[[int], int] | Mapping[int, int] | None
    progress: bool


_FLAGS = "enable_correlations", "belief_matching", "postselect_detectors_with_non_zero_4th_coord", "gaps"
DEFAULTS: dict[str, Any] = dict.fromkeys(Keywords.__annotations__) | dict.fromkeys(_FLAGS, False) | {"progress": True}


def takes_an_experiment(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Puts the keywords in the signature of a function that ends in `**experiment`, and refuses any other."""
    *own, _ = (signature := inspect.signature(function)).parameters.values()
    shared = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=each) for name, each in DEFAULTS.items()]
    signature = signature.replace(parameters=[*own, *shared])

    @functools.wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        for name in keywords.keys() - signature.parameters.keys():
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument '{name}'")
        return function(*arguments, **keywords)

    vars(checked)["__signature__"] = signature
    return checked

"""Optional dependencies, imported on first use."""

import importlib
import sys

_EXTRA_OF = {"matplotlib": "plot", "plotly": "view", "distributed": "dask", "deltakit_stim": "leakage"}


def require(package: str, purpose: str) -> None:
    """Import `package`, or say which extra brings it."""
    try:
        importlib.import_module(package)
    except ImportError as error:
        extra = _EXTRA_OF.get(package, package)
        raise ImportError(
            f"{purpose} needs {package}: install libmatching with its [{extra}] extra, or pip install {package}",
            name=package,
        ) from error


def is_instance(value: object, package: str, class_name: str) -> bool:
    """`isinstance` for a class of an optional package, which has no instances until it is imported."""
    kind = getattr(sys.modules.get(package), class_name, None)
    return kind is not None and isinstance(value, kind)

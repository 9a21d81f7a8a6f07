"""What any installation must do. This file needs only pytest and the package's own dependencies."""

import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

import pytest

import libmatching


@pytest.mark.parametrize("method", ["exact", "local", "all-pairs"])
def test_it_decodes(method):
    matching = libmatching.Matching(libmatching.codes.repetition_code(5).checks)
    assert matching.decode([0, 1, 0, 1], method=method).tolist() == [0, 0, 1, 1, 0]


def test_the_command_is_installed():
    text = subprocess.check_output([Path(sysconfig.get_path("scripts")) / "libmatching", "--version"], text=True)
    assert text.startswith(f"libmatching {metadata.version('libmatching')} (syndrome graph solver: ")


def test_the_package_holds_only_what_runs():
    files = [path for path in metadata.files("libmatching") if path.parts[0] == "libmatching"]
    assert {"py.typed", "_core.pyi", "page.html", "page.js"} <= {path.name for path in files}
    assert {path.suffix for path in files} <= {".py", ".pyc", ".pyi", ".typed", ".so", ".pyd", ".html", ".js"}
    assert sorted(line[:5] for line in metadata.requires("libmatching") if "extra" not in line) == ["numpy", "scipy"]


def test_importing_loads_nothing_heavy():
    loaded = subprocess.check_output([sys.executable, "-c", "import sys, libmatching; print(*sys.modules)"], text=True)
    assert not {
        "scipy",
        "networkx",
        "rustworkx",
        "matplotlib",
        "stim",
        "sinter",
        "distributed",
        "plotly",
        "tqdm",
    } & set(loaded.split())


@pytest.mark.parametrize(
    ("package", "extra", "use"),
    [
        ("networkx", "networkx", lambda: libmatching.Matching().to_networkx()),
        ("rustworkx", "rustworkx", lambda: libmatching.Matching().to_rustworkx()),
        ("matplotlib", "plot", lambda: libmatching.Matching().draw()),
        ("plotly", "view", lambda: libmatching.view("any")),
        ("stim", "stim", lambda: libmatching.Matching.from_stim_circuit_file(__file__)),
        ("sinter", "sinter", libmatching.sinter_decoders),
        ("distributed", "dask", lambda: libmatching.threshold("toric", [3], [0.1], shots=1, client="127.0.0.1:1")),
    ],
)
def test_a_missing_extra_is_named(package, extra, use, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=rf"\[{extra}\] extra"):
        use()

"""The examples in the README and the manual run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def examples(language):
    """One case for each page, with its blocks joined."""
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]:
        if blocks := re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M):
            yield pytest.param("\n".join(blocks), id=page.name)


@pytest.mark.parametrize("source", list(examples("python")))
def test_python(source, tmp_path):
    assert subprocess.run([sys.executable, "-c", source], cwd=tmp_path).returncode == 0


@pytest.mark.parametrize("source", list(examples("bash")))
def test_shell(source, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    assert subprocess.run(["bash", "-euo", "pipefail", "-c", source], cwd=tmp_path).returncode == 0


@pytest.mark.parametrize("source", list(examples("cpp")))
def test_cpp(source, tmp_path):
    library = ROOT / "build" / "release" / "libmatching" / "libmatching.a"
    if not library.exists():
        pytest.skip("scripts/test has not built the C++ library")
    (tmp_path / "example.cpp").write_text(source)
    subprocess.run(
        ["g++", "-std=c++17", f"-I{ROOT}/libmatching/include", "example.cpp", library, "-pthread"],
        cwd=tmp_path,
        check=True,
    )
    assert subprocess.run([tmp_path / "a.out"]).returncode == 0

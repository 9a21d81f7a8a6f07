import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CHECK = [sys.executable, ROOT / "scripts" / "check-includes"]


@pytest.mark.parametrize(
    ("path", "header", "allowed"),
    [
        ("libmatching/src/matcher/graph/a.cpp", "model/errors/b.h", True),
        ("libmatching/src/model/errors/a.cpp", "matcher/graph/b.h", False),
        ("libmatching/src/matcher/gaps/a.h", "matcher/correlated/b.h", False),
        ("libmatching/src/unknown/a.h", "util/b.h", False),
        ("bindings/a.cpp", "libmatching/b.h", True),
        ("bindings/a.cpp", "util/b.h", False),
    ],
)
def test_the_check_of_includes_catches_what_points_the_wrong_way(path, header, allowed, tmp_path):
    (tmp_path / path).parent.mkdir(parents=True)
    (tmp_path / path).write_text(f'#include "{header}"\n')
    assert subprocess.run([*CHECK, tmp_path], capture_output=True).returncode == int(not allowed)


def test_the_check_of_imports_catches_what_points_the_wrong_way(tmp_path):
    pytest.importorskip("importlinter")
    shutil.copytree(ROOT / "python" / "libmatching", tmp_path / "libmatching", ignore=shutil.ignore_patterns("*.so"))
    (tmp_path / "libmatching" / "_model" / "_wrong.py").write_text("from libmatching._sweep import threshold\n")
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache", "--config", ROOT / "pyproject.toml"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | {"COLUMNS": "200"}, capture_output=True, text=True)
    assert done.returncode == 1
    assert "libmatching._model._wrong -> libmatching._sweep" in done.stdout

import subprocess
import sys
from pathlib import Path

import sinter
from support import surface_circuit

import libmatching

NAMES = ["libmatching", "libmatching-belief", "libmatching-correlated"]
CIRCUIT = surface_circuit(3, 0.005)


def assert_decoded(stats):
    assert sorted(each.decoder for each in stats) == NAMES
    for each in stats:
        # About 2% of shots fail, and 10% flip the observable.
        assert each.shots == 4000 and 0 < each.errors < 200


def test_collect():
    tasks = [sinter.Task(circuit=CIRCUIT)]
    assert_decoded(
        sinter.collect(
            num_workers=2, tasks=tasks, decoders=NAMES, custom_decoders=libmatching.sinter_decoders(), max_shots=4000
        )
    )


def test_the_sinter_command(tmp_path):
    CIRCUIT.to_file(tmp_path / "circuit.stim")
    line = (
        "collect --circuits circuit.stim --processes 2 --max_shots 4000 --save_resume_filepath stats.csv --quiet "
        "--custom_decoders_module_function libmatching:sinter_decoders --decoders"
    )
    subprocess.run([Path(sys.executable).with_name("sinter"), *line.split(), *NAMES], cwd=tmp_path, check=True)
    assert_decoded(sinter.read_stats_from_csv_files(tmp_path / "stats.csv"))

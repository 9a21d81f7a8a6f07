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


def test_decoding_through_files(tmp_path):
    """Our own method, since the one that newer sinter supplies is abstract in older ones."""
    dem = CIRCUIT.detector_error_model(decompose_errors=True)
    shots = CIRCUIT.compile_detector_sampler(seed=1).sample(500, bit_packed=True)
    dem.to_file(tmp_path / "dem")
    shots.tofile(tmp_path / "in")
    decoder = libmatching.sinter_decoders()["libmatching"]
    assert type(decoder).decode_via_files is not sinter.Decoder.decode_via_files
    paths = {"dem_path": tmp_path / "dem", "dets_b8_in_path": tmp_path / "in", "tmp_dir": tmp_path}
    decoder.decode_via_files(
        num_shots=500, num_dets=24, num_obs=1, obs_predictions_b8_out_path=tmp_path / "out", **paths
    )
    assert (tmp_path / "out").read_bytes() == libmatching.Matching(dem).decode_batch(
        shots, bit_packed_shots=True
    ).tobytes()

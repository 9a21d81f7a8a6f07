import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from support import surface_circuit

import libmatching

NAMES = ["libmatching", "libmatching-belief", "libmatching-correlated", "libmatching-ensemble"]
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


needs_samplers = pytest.mark.skipif(not hasattr(sinter, "Sampler"), reason="this sinter has no custom samplers")
# Detector 0 fires in 20% of shots. Each observable is wrong in 10%.
MARKED = stim.Circuit(
    "X_ERROR(0.2) 0\nX_ERROR(0.1) 1 2\nM 0 1 2\nDETECTOR(0, 0, 0, 1) rec[-3]\n"
    "OBSERVABLE_INCLUDE(0) rec[-2]\nOBSERVABLE_INCLUDE(1) rec[-1]"
)


@needs_samplers
def test_samplers_collect():
    samplers = libmatching.sinter_samplers()
    assert sorted(samplers) == NAMES and all(isinstance(each, sinter.Sampler) for each in samplers.values())
    tasks = [sinter.Task(circuit=CIRCUIT)]
    assert_decoded(sinter.collect(num_workers=2, tasks=tasks, decoders=NAMES, custom_decoders=samplers, max_shots=4000))


@needs_samplers
def test_samplers_take_both_masks_and_the_tasks_own_model():
    one = np.ones(1, dtype=np.uint8)
    wrong_prior = MARKED.detector_error_model() + stim.DetectorErrorModel("error(1) L1")
    cases = [
        ({"postselection_mask": one}, 0.2, 0.8 * 0.19),
        ({"postselected_observables_mask": one}, 0.1, 0.9 * 0.1),
        ({"postselection_mask": one, "postselected_observables_mask": one}, 0.28, 0.72 * 0.1),
        ({"detector_error_model": wrong_prior}, 0, 0.91),
    ]
    tasks = [sinter.Task(circuit=MARKED, json_metadata=i, **options) for i, (options, _, _) in enumerate(cases)]
    samplers = libmatching.sinter_samplers()
    stats = sinter.collect(num_workers=2, tasks=tasks, decoders=NAMES[:1], custom_decoders=samplers, max_shots=10**6)
    assert len(stats) == len(cases)
    for each in stats:
        assert (each.discards / 10**6, each.errors / 10**6) == pytest.approx(cases[each.json_metadata][1:], abs=0.003)


@needs_samplers
def test_samplers_in_the_sinter_command(tmp_path):
    MARKED.to_file(tmp_path / "circuit.stim")
    line = (
        "collect --circuits circuit.stim --processes 2 --max_shots 1000000 --save_resume_filepath stats.csv --quiet "
        "--custom_decoders_module_function libmatching:sinter_samplers --decoders libmatching-correlated "
        "--postselect_detectors_with_non_zero_4th_coord --postselected_observables_predicate index==1"
    )
    subprocess.run([Path(sys.executable).with_name("sinter"), *line.split()], cwd=tmp_path, check=True)
    (stats,) = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert (stats.discards / 10**6, stats.errors / 10**6) == pytest.approx((0.28, 0.072), abs=0.003)


def test_samplers_name_the_sinter_that_they_need(monkeypatch):
    monkeypatch.delattr(sinter, "Sampler", raising=False)
    with pytest.raises(ImportError, match=r"sinter 1\.15 or later"):
        libmatching.sinter_samplers()

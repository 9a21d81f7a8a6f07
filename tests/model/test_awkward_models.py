"""Error models that trip up matching decoders, in every loader and mode."""

import pickle

import numpy as np
import pytest
import stim
from support import model

from libmatching import BeliefMatching, EnsembleMatching, Matching

CASES = [
    ("error(0.002) D0; error(0.25) D0 L0", [1], [1]),
    ("error(0.25) D0 L0; error(0.002) D0", [1], [1]),
    ("error(0.15) D0; error(0.1) D0 L0; error(0.1) D0 L0", [1], [1]),
    ("error(0.1) D0 D0 D1 L0; error(0.002) D1", [0, 1], [1]),
    ("error(0.1) D0 L0 L0 L1", [1], [0, 1]),
    ("error(0.1) D0 D1 ^ L0; error(0.01) D0", [1, 1], [1]),
    ("error(0.1) L0 ^ D2 D2 ^ D0 D1; error(0.01) D0", [1, 1, 0], [1]),
    ("error(1) D0 L0; error(0.1) D0 D1; error(0.1) D1", [1, 0], [1]),
    ("error(1) D0 L0; error(0.1) D0 D1; error(0.1) D1", [0, 0], [1]),
    ("error(1) D0 L0; error(0.1) D0", [0], [1]),
    ("error(1) D0 L0; error(1) D0; error(0.1) D0", [0], [1]),
    ("error(1) D0 D1 D2 L0; error(0.1) D0", [0, 1, 1], [1]),
    ("error(1) L0; error(0.9) L1; error(0.1) L2; error(0.1) D0", [0], [1, 1, 0]),
    ("error(0) D0 L0; error(0.1) D0", [1], [0]),
    ("error(0.8) D0 L0; error(0.1) D0 D1; error(0.1) D1", [1, 0], [1]),
    ("error(0.5) D0 L0; error(0.1) D0 D1; error(0.1) D1", [1, 0], [1]),
    ("error(1e-300) D0 L0", [1], [1]),
    ("error(0.1) D0 ^ D1 L0", [1, 1], [1]),
    ("error[leak](0.1) D0 L0; detector[a](1,2) D0", [1], [1]),
    ("REPEAT 2 {; repeat 2 {; Error(0.1) D0 L0 # note; shift_detectors 1; }; }", [0, 0, 0, 1], [1]),
    ("detector D1; logical_observable L2", [0, 0], [0, 0, 0]),
    ("error(0.4) D0 D1 L0 ^ D1 D0 L0; error(0.1) D0; error(0.1) D1", [1, 1], [0]),
    ("error(0.4) D0 D1 L0 ^ D0 ^ D1 L0; error(0.01) D0 D1", [1, 1], [0]),
    ("error(0.4) D0 L0 ^ D1 ^ D0; error(0.01) D0", [0, 1], [1]),
    ("error(0.1) D0 L0;\ferror(0.1) D1", [1, 1], [1]),
]


@pytest.mark.parametrize(("text", "syndrome", "expected"), CASES)
def test_every_loader_and_mode_agrees(text, syndrome, expected, tmp_path):
    path = tmp_path / "model.dem"
    path.write_text(text.replace(";", "\n"))
    for matching in (
        Matching(model(text), enable_correlations=True),
        Matching.from_detector_error_model_file(path, enable_correlations=True),
    ):
        for options in {}, {"enable_correlations": True}, {"num_neighbours": 2}, {"method": "all-pairs"}:
            assert matching.decode(syndrome, **options).tolist() == expected
            assert matching.decode_batch([syndrome], **options).tolist() == [expected]
    for kind in BeliefMatching, EnsembleMatching:
        assert kind(path).decode(syndrome).tolist() == expected


def test_hyperedges_are_left_out_with_one_warning_or_refused():
    dem = model("error(0.2) D0 D1 D2 L0; error(0.1) D0 D1 D2; error(0.01) D0")
    with pytest.warns(UserWarning, match="2 hyperedge.*decompose=True") as caught:
        assert Matching(dem).num_edges == 1
    assert [warning.filename for warning in caught] == [__file__]
    for load in (
        lambda: Matching(dem, enable_correlations=True),
        lambda: BeliefMatching(dem),
        lambda: EnsembleMatching(dem),
    ):
        with pytest.raises(ValueError, match="decompose=True"):
            load()


def test_a_long_chain_does_not_overflow():
    matching = Matching(model("error(0.1) D0 L0; repeat 4999 {; error(0.1) D0 D1; shift_detectors 1; }"))
    syndrome = np.arange(5000) == 4999
    for options in {}, {"num_neighbours": 1}:
        prediction, weight = matching.decode(syndrome, return_weight=True, **options)
        assert prediction.tolist() == [1]
        assert weight == pytest.approx(5000 * np.log(9))
    assert len(matching.decode_to_edges_array(syndrome)) == 5000


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_files_as_windows_saves_them(encoding, tmp_path):
    def saved(text):
        path = tmp_path / "file"
        path.write_bytes(
            (("\ufeff" if encoding == "utf-16-be" else "") + text.replace("\n", "  \r\n")).encode(encoding)
        )
        return path

    text = "# größe\nerror(0.1) D0 L0\nerror(0.2) D0 D1"
    assert Matching.from_detector_error_model_file(saved(text)).edges() == Matching(model(text)).edges()
    text = "# größe\nX_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]"
    assert Matching.from_stim_circuit_file(saved(text)).edges() == Matching(stim.Circuit(text)).edges()


@pytest.mark.parametrize(
    "text", ["repeat 1000000000000 {\nerror(0.1) D0\n}", "error(0.1) D4000000000", "repeat 2 {\n" * 10_000], ids=len
)
def test_absurd_models_are_refused(text, tmp_path):
    (tmp_path / "big.dem").write_text(text)
    with pytest.raises(ValueError, match=r"big\.dem: line \d+ .* limit of \d+"):
        Matching.from_detector_error_model_file(tmp_path / "big.dem")


def test_a_million_detectors_decode():
    matching = Matching(model("error(0.1) D0 L0; repeat 1000000 {; error(0.1) D0 D1; shift_detectors 1; }"))
    syndrome = np.zeros(matching.num_detectors, dtype=np.uint8)
    syndrome[[2, 500_000, 500_010]] = 1
    prediction, weight = matching.decode(syndrome, return_weight=True)
    assert (prediction.tolist(), weight) == ([1], pytest.approx(13 * np.log(9)))


@pytest.mark.parametrize(
    ("text", "syndrome", "expected"),
    [
        ("error(0.01) D0 L0 ^ D1; error(0.02) D0; error(0.02) D1", [1, 1], [1]),
        ("error(0.01) D0 D1 L0 ^ D2 ^ L0; error(0.02) D0 D1 L0; error(0.02) D2", [1, 1, 1], [0]),
        (
            "error(1e-6) D0; error(1e-6) D0 D1; error(1e-6) D0 L0; error(0.1) D1 L0 ^ D0 L0; error(0.1) D1 ^ D0",
            [1, 1],
            [0],
        ),
        ("error(0.01) D0 L0 ^ D1 ^ D2; error(0.05) D0; error(0.05) D1; error(0.05) D2", [1, 1, 1], [1]),
        ("error(0.3) D0 L0 ^ D1 D2; error(0.02) D0; error(0.02) D1 D2", [1, 0, 0], [0]),
        ("error(0.9) D0; error(0.8) D0 L0", [0], [1]),
    ],
)
def test_an_errors_own_observables_count(text, syndrome, expected):
    matching, beliefs = Matching(model(text), enable_correlations=True), BeliefMatching(model(text))
    for each in matching, pickle.loads(pickle.dumps(matching)):
        assert each.decode(syndrome, enable_correlations=True).tolist() == expected
        assert each.decode_batch([syndrome], enable_correlations=True, num_neighbours=5).tolist() == [expected]
    assert beliefs.decode(syndrome).tolist() == expected
    assert EnsembleMatching(model(text)).decode(syndrome).tolist() == expected


@pytest.mark.parametrize("text", ["error(0.1) D0 D1 ^ D0 D1", "error(0.1) D0 D1 ^ D1 D2 ^ D2 D0"])
def test_an_error_that_flips_nothing_is_no_edge(text):
    assert Matching(model(text)).num_edges == 0


def test_errors_that_repeat_are_kept_once():
    for count, flips in (2_000_000, 0), (2_000_001, 1):
        matching = Matching(model(f"repeat {count} {{; error(0.9) L0; error(1) D0 D1 D2; }}"))
        assert len(pickle.dumps(matching)) < 1000
        prediction, weight = matching.decode([flips] * 3, return_weight=True)
        assert (prediction.tolist(), weight) == ([flips], pytest.approx(-count * np.log(9)))


@pytest.mark.parametrize(
    "text",
    [
        "error(0.1) D0" + "".join(f" ^ L{k}" for k in range(200_000)),
        "error(0.2) D0 L0 L199999;" + ";".join(f"error(1e-9) D0 L{k}" for k in range(200_000)),
    ],
    ids=["pieces", "classes"],
)
def test_many_observables_load(text, tmp_path):
    """In quadratic time this would take several minutes."""
    (tmp_path / "wide.dem").write_text(text.replace(";", "\n"))
    matching = Matching.from_detector_error_model_file(tmp_path / "wide.dem", enable_correlations=True)
    assert matching.decode([1], enable_correlations=True)[[0, -1]].tolist() == [1, 1]


def test_a_fork_of_stim_loads_from_its_text():
    class DetectorErrorModel:
        def __str__(self):
            return "error(0.1) D0 L0"

    class Circuit:
        def detector_error_model(self, **_):
            return DetectorErrorModel()

    for load in Matching, BeliefMatching, Matching.from_detector_error_model:
        assert load(DetectorErrorModel()).decode([1]).tolist() == [1]
    for load in Matching, BeliefMatching, Matching.from_stim_circuit, BeliefMatching.from_stim_circuit:
        assert load(Circuit()).decode([1]).tolist() == [1]


@pytest.mark.parametrize("kind", [Matching, BeliefMatching, EnsembleMatching])
@pytest.mark.parametrize("start", ["", "R 0;", "# note;SQRT_X 0;", "DETECTOR rec[-1];"])
def test_a_circuit_and_a_model_are_told_apart(kind, start, tmp_path):
    circuit, dem = tmp_path / "circuit", tmp_path / "model"
    circuit.write_text((start + "X_ERROR(0.1) 1;M 1;DETECTOR rec[-1];OBSERVABLE_INCLUDE(0) rec[-1]").replace(";", "\n"))
    dem.write_text("error(0.1) D0 L0")
    with pytest.raises(ValueError, match="is a Stim circuit"):
        kind.from_detector_error_model_file(circuit)
    with pytest.raises(ValueError, match="is an error model"):
        kind.from_stim_circuit_file(dem)
    assert kind.from_detector_error_model_file(dem).decode([1]).tolist() == [1]
    if "rec" not in start:
        assert kind.from_stim_circuit_file(circuit).decode([1]) == BeliefMatching(circuit).decode([1]) == 1

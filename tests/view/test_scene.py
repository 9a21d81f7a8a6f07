"""What a page holds. test_browser.py has what it then shows."""

import json
import pickle
import re

import numpy as np
import pytest
import stim
from support import KINDS, model, sample, surface_circuit

from benchmarks.colour_circuits import superdense
from benchmarks.known_rates import erased_repetition
from libmatching import Decoder, ErrorModel, Matching, budget, cli, codes, view
from libmatching._view import _page

CIRCUIT = surface_circuit(5, 0.004)
MODEL = CIRCUIT.detector_error_model(decompose_errors=True)
CHAIN = model("error(0.1) D0 L0; error(0.1) D0 D1; error(0.1) D1")


def data_in(page):
    text = page if isinstance(page, str) else page._page
    return json.loads(re.search(r'<script id="data" type="application/json">(.*?)</script>', text)[1])


def syndrome_of(data, name):
    ends = [node for edge in data[name] for node in data["ends"][edge] if node >= 0]
    return np.flatnonzero(np.bincount(ends, minlength=1) % 2).tolist()


def flips(data, name):
    return sum(len(data["flips"].get(str(edge), ())) for edge in data[name]) % 2


def test_the_page_has_the_graph_at_its_coordinates():
    data, edges = data_in(view(CIRCUIT)), Matching(CIRCUIT).edges()
    assert data["points"] == list(CIRCUIT.get_detector_coordinates().values())
    assert data["ends"] == [[u, -1 if v is None else v] for u, v, _ in edges]
    np.testing.assert_allclose(data["probabilities"], [each["error_probability"] for *_, each in edges], rtol=0.005)
    assert [group["shown"] for group in data["groups"]] == [True, False]
    assert data["atFirst"] == [0, 5]


def test_there_is_a_logical_path_just_when_the_shot_fails():
    shots, actual, errors = MODEL.compile_sampler(seed=1).sample(2000, return_errors=True)
    decoder = Decoder(MODEL)
    fails = (decoder.decode_batch(shots) != actual)[:, 0]
    for index in [*np.flatnonzero(fails)[:6], *range(6)]:
        page = view(MODEL, shots[index], decoder, errors=errors[index])
        data = data_in(page)
        assert syndrome_of(data, "correction") == data["defects"] == np.flatnonzero(shots[index]).tolist()
        assert bool(data["path"]) == flips(data, "path") == fails[index] == ("wrong for L0" in page.notes[0])
        assert syndrome_of(data, "path") == []


@pytest.mark.parametrize("kind", KINDS[:2])
def test_a_real_failure_is_marked_from_what_was_observed(kind):
    shots, actual = sample(CIRCUIT, 2000)
    decoder = Decoder(CIRCUIT, kind)
    fails = (decoder.decode_batch(shots) != actual)[:, 0]
    for index in [*np.flatnonzero(fails)[:4], *range(2)]:
        page = view(CIRCUIT, shots[index], decoder, observed=actual[index])
        data = data_in(page)
        assert bool(data["path"]) == flips(data, "path") == fails[index] == ("wrong for L0" in page.notes[0])
        assert syndrome_of(data, "path") == []
    with pytest.raises(ValueError, match="give the shot"):
        view(CIRCUIT, observed=[1])
    with pytest.raises(ValueError, match="observables"):
        view(CIRCUIT, shots[0], observed=[1, 0])


def test_the_correction_of_a_shot_with_heralds_goes_through_the_erased_qubits():
    shot = [1, 1, 0, 0, 1]
    data = data_in(page := view(erased_repetition(3, 0.01, 0.01), shot, observed=[0]))
    assert syndrome_of(data, "correction") == [0, 1, 4] and not flips(data, "correction")
    assert "what was observed" in page.notes[0]


def test_errors_may_be_a_mask_indices_or_text():
    pages = [view(CHAIN, errors=each) for each in ([True, True, False], [0, 1], ["D0 L0", "D0 D1"])]
    assert {str([data_in(page)[name] for name in ("errors", "correction", "path")]) for page in pages} == {
        "[[0, 1], [2], [0, 1, 2]]"
    }


def test_a_parallel_error_with_another_observable_is_a_logical_path():
    page = view(model("error(0.1) D0 D1; error(0.01) D0 D1 L0"), errors=[1])
    assert data_in(page)["path"] == [0]


@pytest.mark.parametrize("kind", KINDS)
def test_each_decoder_gives_its_own_prediction(kind):
    shots, _ = sample(CIRCUIT, 20)
    decoder = Decoder(CIRCUIT, kind)
    shot = shots[decoder.decode_batch(shots).argmax()]
    page = view(CIRCUIT, shot, kind)
    assert "flips L0" in page.notes[0]
    assert syndrome_of(data_in(page), "correction") == np.flatnonzero(shot).tolist()
    assert any("correlated matching's" in note for note in page.notes) == (kind in ("belief", "ensemble"))


def test_a_budgets_failures_fail():
    found = budget(CIRCUIT, precision=0.3, seed=1)
    for failure in found.failures[:3]:
        data = data_in(view(CIRCUIT, failure))
        assert flips(data, "path") == 1
        assert len(data["path"]) >= 5
    assert (
        data_in(view(CIRCUIT, found))["shares"]
        == data_in(view(CIRCUIT, budget=pickle.loads(pickle.dumps(found))))["shares"]
    )


def test_a_budget_or_an_error_of_another_model_is_refused():
    with pytest.raises(ValueError, match="with 2 detectors, not 120"):
        view(CIRCUIT, budget(CHAIN, precision=0.3))
    with pytest.raises(ValueError, match="from another model"):
        view(surface_circuit(9, 0.001), errors=["D20 D700"])


def test_a_budget_colours_edges_by_an_exact_share():
    # Any two of the three errors fail, in proportion to the product of their probabilities: 2, 3 and 6.
    chain = model("error(2e-6) D0 L0; error(3e-6) D0 D1; error(1e-6) D1")
    shares = data_in(view(chain, budget=budget(chain, precision=0.02, seed=1)))["shares"]
    np.testing.assert_allclose([shares[edge] for edge in "012"], np.array([8, 9, 5]) / 11, atol=0.03)


def test_a_large_graph_opens_around_the_action_and_says_so(monkeypatch):
    circuit = surface_circuit(5, 0.001, rounds=600)
    shot = np.arange(circuit.num_detectors) == 24 * 300
    page = view(circuit, shot)
    first, last = data_in(page)["atFirst"]
    assert 200 < first < 300 < last < 400
    assert "around the action" in page.notes[-1]
    monkeypatch.setattr(_page, "_MOST_EDGES_IN_PAGE", 2000)
    page = view(circuit, shot)
    data = data_in(page)
    assert len(data["ends"]) <= 2000
    assert [data["ids"][node] for node in data["defects"]] == [24 * 300]
    assert "holds only" in page.notes[-1]


def test_a_graph_with_no_coordinates_has_short_edges():
    code = codes.planar_code(9)
    page = view(ErrorModel.from_matrices(code.checks, code.logicals, 0.1))
    data = data_in(page)
    points, inner = np.array(data["points"]), np.array([ends for ends in data["ends"] if ends[1] >= 0])
    lengths = np.linalg.norm(points[inner[:, 0]] - points[inner[:, 1]], axis=1)
    apart = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(len(points))
    assert lengths.max() < 2 and apart.min() > 0.3 and apart.max() > 7
    assert "lack coordinates" in page.notes[0]


def test_rounds_that_share_their_coordinates_are_drawn_apart():
    page = view(stim.Circuit(re.sub(r"SHIFT_COORDS.*", "", str(surface_circuit(3, 0.01, rounds=20)))))
    assert len(data_in(page)["layerNames"]) >= 20
    assert "repeat" in page.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "detector D2",
        "error(0.1) D0; detector(1) D0",
        "error(0.1) D0 D1; error(1) D1 D2 L0; error(0.1) D3; detector(0, 0) D0; detector(1, 1e300) D1",
        "error(0.1) D0 D1; error(0.1) D2 D3; error(0.1) L0",
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_odd_models_get_a_place_for_each_detector(text):
    assert np.isfinite(data_in(view(model(text)))["points"]).sum() == 3 * model(text).num_detectors


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"shot": [1, 0, 0]}, ValueError, "2 detectors"),
        ({"shot": [1, 1], "errors": [0]}, ValueError, "do not give the shot.* D1"),
        ({"errors": [3]}, ValueError, "index is 3"),
        ({"errors": [1, 1, 0]}, ValueError, "type bool"),
        ({"errors": [True]}, ValueError, "has 3 errors"),
        ({"errors": ["D7"]}, ValueError, "D7, which the model does not have"),
        ({"errors": ["X1"]}, ValueError, "as 'D4 D9 L0'"),
        ({"errors": "D0"}, TypeError, "list or mask"),
        ({"budget": 1}, TypeError, "libmatching.budget"),
        ({"decoder": "none"}, ValueError, "unknown decoder"),
        ({"decoder": Decoder(CIRCUIT)}, ValueError, "the decoder has 120 detectors"),
    ],
)
def test_bad_arguments_are_refused(arguments, error, text):
    with pytest.raises(error, match=text):
        view(CHAIN, **arguments)


def test_the_command_writes_the_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    CHAIN.to_file("chain.dem")
    (tmp_path / "shots.01").write_text("00\n01\n")

    def run(*flags):
        return cli(["view", "chain.dem", "--out", "page.html", *flags]), data_in((tmp_path / "page.html").read_text())

    assert run("--in", "shots.01", "--shot", "1")[1]["defects"] == [1]
    status, data = run("--failure", "0", "--budget", "--seed", "1")
    assert (status, data["path"], len(data["shares"])) == (0, [0, 1, 2], 3)
    assert run("--in", "shots.01", "--shot", "2") == (1, data)
    assert "no shot 2; it has 2" in capsys.readouterr().err


def test_a_model_too_long_to_lay_out_is_refused_at_once():
    with pytest.raises(ValueError, match="8,000,000 detectors, and at most 524,288"):
        view(surface_circuit(3, 0.001, rounds=10**6))


def test_a_colour_code_has_its_colours():
    circuit = superdense(5, 0.001, 2)
    assert data_in(view(circuit))["colours"] == [place[3] % 3 for place in circuit.get_detector_coordinates().values()]
    assert data_in(view(CIRCUIT))["colours"] == []

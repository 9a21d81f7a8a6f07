"""Sizes, error rates and families, from the names of circuit files."""

import pytest
import sinter
from matplotlib.figure import Figure
from support import surface_circuit

from libmatching import codes, threshold
from libmatching._sweep.points import names


@pytest.mark.parametrize(
    "name",
    ["d=5,p2=0.01,p=0.001.stim", "d2=3,d=5,p=0.001.stim", "noise_p=0.1,d=3,p=0.001.stim", "p=1e-3,b=X,d=11.stim"],
)
def test_names_are_read_as_sinter_reads_them(name, tmp_path):
    surface_circuit(3, 0.01).to_file(tmp_path / name)
    (point,) = threshold(circuits=[tmp_path / name], shots=1, workers=1).points
    terms = sinter.comma_separated_key_values(name)
    assert (point.size, point.error_rate) == (terms["d"], terms["p"])


@pytest.mark.parametrize(
    ("name", "size", "rate"),
    [
        ("si1000_surface_d5_p0.002.stim", 5, 0.002),
        ("surface_d=5_p=1e-3.stim", 5, 0.001),
        ("surface,d=5,p=0.001.stim", 5, 0.001),
        ("L=8,p=0.1", 8, 0.1),
        ("d5p0.001.stim", 5, 0.001),
        ("d5_p0p001.stim", 5, 0.001),
        ("d5_p1000.stim", 5, None),
        ("d5_p001.stim", 5, None),
        ("d5_p0_001.stim", 5, None),
        ("d5_p0,001.stim", 5, None),
        ("d=5,p=0,001.stim", 5, None),
        ("d5_p0.1%.stim", 5, None),
        ("d5_p0.1_percent.stim", 5, None),
        ("d5_p1.5em3.stim", 5, None),
        ("d5_p0.1_p0.2.stim", 5, None),
        ("d3x5_p0.1.stim", None, 0.1),
        ("d3_d5_p0.1.stim", None, 0.1),
        ("d=big,p=nan.stim", None, None),
        ("noise_p=0.1,d=3.stim", 3, None),
    ],
)
def test_other_names_give_the_right_label_or_none(name, size, rate):
    assert names.labels_in(name) == (size, rate)


def write_toric_code(path, size, p):
    checks, logicals = (matrix.tocsr() for matrix in codes.toric_code(size))
    qubits = " ".join(map(str, range(2 * size**2)))
    lines = [f"X_ERROR({p}) {qubits}", f"M {qubits}"]
    for name, row in [*(("DETECTOR", row) for row in checks), ("OBSERVABLE_INCLUDE(0)", logicals[0])]:
        lines.append(name + "".join(f" rec[-{qubit + 1}]" for qubit in row.indices))
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines))
    return path


def test_each_family_gets_its_own_fit(tmp_path):
    paths = [
        write_toric_code(tmp_path / folder / f"d={size},p={p / scale}.stim", size, p)
        for folder, scale in (("plain", 1), ("$\\doubled$", 2))
        for size in (4, 8)
        for p in (0.06, 0.09, 0.12, 0.15)
    ]
    result = threshold(circuits=paths, shots=4000, seed=1, workers=1)
    plain, doubled = (result.families[f"{folder}/d=*,p=*.stim"] for folder in ("plain", "$\\doubled$"))
    assert (plain.threshold, 2 * doubled.threshold) == pytest.approx((0.105, 0.105), abs=0.02)
    assert result.threshold is None and str(result).count("Threshold: ") == 2
    figure = Figure()
    result.plot(figure.subplots())
    figure.savefig(tmp_path / "plot.png")
    assert len(figure.axes[0].get_legend().get_texts()) == 6


@pytest.mark.parametrize(
    ("pattern", "kinds", "expected"),
    [
        ("d={d},p={p},r={r},p2={q}.stim", [""], []),
        ("size{d}/d{d}_p{p}.stim", [""], []),
        ("b={kind},d={d},p={p},r={r}.stim", "XZ", ["b=X,d=*,p=*,r=*.stim", "b=Z,d=*,p=*,r=*.stim"]),
        ("bias{kind}_d{d}_p{p}.stim", [10, 100], ["bias10_d*_p*.stim", "bias100_d*_p*.stim"]),
    ],
)
def test_numbers_that_follow_the_labels_make_no_new_family(pattern, kinds, expected, tmp_path):
    paths = [
        write_toric_code(tmp_path / pattern.format(kind=kind, d=d, p=p, r=3 * d, q=2 * p), d, p)
        for kind in kinds
        for d in (3, 4)
        for p in (0.1, 0.2)
    ]
    assert list(threshold(circuits=paths, shots=1, workers=1).families) == expected

"""Sizes, error rates and families, from the names of circuit files."""

import pytest
import sinter
from support import surface_circuit

from libmatching import threshold
from libmatching._sweep import names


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

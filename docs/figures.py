"""Redraw the manual's two illustrations. The benchmarks draw its plots."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Circle

import libmatching

IMAGES = Path(__file__).parent / "images"
PLACES = {"u": 0, "v": 10, "w": 16, "x": 27}
STAGES = [
    ("Greedy start: v and w choose each other", [5, 3, 3, 5.5], ["vw"], "----"),
    ("A tree from u: u and w grow, v shrinks", [8, 2, 4, 5.5], ["vw"], "oio-"),
    ("w meets x: the weight, 21, is the sum of the duals", [9.5, 0.5, 5.5, 5.5], ["uv", "wx"], "----"),
]
COLOURS = {"-": "#c6dbef", "o": "#fdae6b", "i": "#a1d99b"}


def draw_algorithm():
    figure = Figure(figsize=(11, 3.3), layout="constrained")
    for ax, (title, duals, pairs, labels) in zip(figure.subplots(1, 3), STAGES, strict=True):
        for (name, x), dual, label in zip(PLACES.items(), duals, labels, strict=True):
            ax.add_patch(Circle((x, 0), dual, color=COLOURS[label]))
            ax.add_patch(Circle((x, 0), 2 * dual, fill=False, linestyle=":", color="0.5"))
            ax.plot(x, 0, "k.", zorder=3)
            ax.text(x, 1.3, name, ha="center")
        for pair in pairs:
            ax.plot([PLACES[name] for name in pair], [0, 0], color="tab:red", linewidth=2)
        ax.set(xlim=(-20, 39), ylim=(-20, 20), aspect="equal")
        ax.set_title(title, fontsize=10)
        ax.set_axis_off()
    figure.savefig(IMAGES / "algorithm.png", dpi=100)


def draw_correction():
    matching = libmatching.Matching(libmatching.codes.planar_code(10).checks, error_probabilities=0.07)
    figure = Figure(figsize=(5, 4.6), layout="constrained")
    matching.draw(matching.add_noise(seed=4)[1], ax=figure.subplots())
    figure.savefig(IMAGES / "correction.png", dpi=90)


if __name__ == "__main__":
    draw_algorithm()
    draw_correction()

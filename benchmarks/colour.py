"""Colour codes: failures and speed beside Chromobius and Tesseract, few errors, long shots, gaps, and rare rates."""

import argparse
import functools
import pickle
import re
import time
import warnings
from pathlib import Path

import colour_circuits
import numpy as np
import stim
from parts import run_parts
from plots import panels
from timing import duration, print_table
from workloads import PACKED, surface_circuit

import libmatching

KINDS = ("matching", "correlated", "ensemble")
# By distance and p, for the superdense circuits.
TESSERACT_PUBLISHED = {
    (5, 0.001): 1.52e-3,
    (7, 0.001): 2.71e-4,
    (9, 0.001): 4.2e-5,
    (11, 0.001): 6.1e-6,
    (5, 0.002): 1.26e-2,
    (7, 0.002): 5.67e-3,
    (9, 0.002): 2.23e-3,
    (11, 0.002): 1.26e-3,
}
TURNS = 10
LOW_NOISE = 1e-4


def _file(arguments, name, distance, p):
    return stim.Circuit.from_file(arguments.data / "colour" / f"{name}_d{distance}_p{p}.stim")


def _ours(model, kind, **settings):
    return functools.partial(libmatching.Decoder(model, kind, **settings).decode_batch, **PACKED)


def _chromobius(model):
    import chromobius

    return chromobius.compile_decoder_for_dem(model).predict_obs_flips_from_dets_bit_packed


def _tesseract(model):
    import tesseract_decoder

    search = tesseract_decoder.make_tesseract_sinter_decoders_dict()["tesseract-long-beam"]
    compiled = search.compile_decoder_for_dem(dem=model)
    return lambda shots: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)


def _sampler(source, seed=1):
    """It takes a number of shots, and gives their packed detectors and observables."""
    if isinstance(source, stim.Circuit):
        return functools.partial(
            source.compile_detector_sampler(seed=seed).sample, bit_packed=True, separate_observables=True
        )
    sampler = source.compile_sampler(seed=seed)
    return lambda count: sampler.sample(count, bit_packed=True)[:2]


def _in_turns(source, decoders, seconds):
    """Each decoder's failures, shots and time per shot. They take turns, and each has about so many seconds."""
    sample, totals = _sampler(source), {name: np.zeros(3) for name in decoders}
    counts = dict.fromkeys(decoders, 1)
    for turn in range(-3, TURNS):  # The first turns find how many shots fit in one.
        shots, actual = sample(max(counts.values()))
        for name, decode in decoders.items():
            count, start = counts[name], time.process_time()
            predicted = decode(shots[:count])
            took = max(time.process_time() - start, 1e-6)
            if turn >= 0:
                totals[name] += (predicted != actual[:count]).any(axis=1).sum(), count, took
            else:
                counts[name] = int(np.clip(count * seconds[name] / TURNS / took, 1, min(100 * count, 500_000)))
    return {name: (failures, shots, took / shots) for name, (failures, shots, took) in totals.items()}


def _ratio(failures, shots, of):
    return f"{failures / shots / of:.2f} ± {max(failures, 1) ** 0.5 / shots / of:.2f}"


def _beside_chromobius(source, seconds, kinds):
    model = source.detector_error_model() if isinstance(source, stim.Circuit) else source
    decoders = {"Chromobius": _chromobius(model)} | {kind: _ours(model, kind) for kind in kinds}
    found = _in_turns(source, decoders, dict.fromkeys(decoders, seconds) | {"matching": seconds / 4})
    failures, shots, took = found.pop("Chromobius")
    cells = [f"{failures / shots:.2e} ± {failures**-0.5:.0%}, {duration(took)}"]
    return cells + [f"{_ratio(own, count, failures / shots)}, {each / took:.2f}" for own, count, each in found.values()]


def chromobius(arguments):
    rows = (
        (d, p, *_beside_chromobius(_file(arguments, "superdense", d, p), arguments.seconds * d**3 / 500, KINDS[:2]))
        for d, p in TESSERACT_PUBLISHED
    )
    print_table(["d", "p", "Chromobius", "Matching", "Correlated"], rows)


def tesseract(arguments):
    """Tesseract is only timed, as it would take days to count its failures."""

    def rows():
        for (d, p), published in TESSERACT_PUBLISHED.items():
            if d not in arguments.distances or p not in arguments.noises:
                continue
            circuit = _file(arguments, "superdense", d, p)
            model = circuit.detector_error_model()
            decoders = {"ours": _ours(model, "ensemble", members=arguments.members)}
            decoders |= {"peer": _tesseract(model)} if arguments.tesseract_seconds else {}
            found = _in_turns(circuit, decoders, {"ours": arguments.seconds, "peer": arguments.tesseract_seconds})
            (failures, shots, took), (_, _, peer_took) = found["ours"], found.get("peer", [0] * 3)
            rate = f"{failures:.0f} of {shots:,.0f}", _ratio(failures, shots, published)
            yield d, p, *rate, duration(took), *([duration(peer_took), f"{peer_took / took:,.0f}"] if peer_took else [])

    print_table(["d", "p", "Failures", "Over Tesseract's", "Per shot", "Tesseract, per shot", "Ratio"], rows())


def other_circuits(arguments):
    """No setting of the decoders was chosen on these."""
    cases = {f"Mid-out, d = 7, SI1000 of {p:.1%}": _file(arguments, "midout", 7, p) for p in (0.001, 0.002)}
    for basis, d in ("X", 5), ("Z", 5), ("Z", 9):
        cases[f"Superdense, {basis}, d = {d}, uniform 0.2%"] = colour_circuits.superdense(d, 0.002, basis=basis)
    for lattice in "6.6.6", "4.8.8":
        cases[f"{lattice}, d = 11, bit flips of 5%"] = colour_circuits.code_capacity(lattice, 11, 0.05, annotated=True)
        cases[f"{lattice}, d = 11, depolarising 8%"] = colour_circuits.code_capacity(lattice, 11, 0.08, True, True)
    rows = ((name, *_beside_chromobius(source, arguments.seconds, KINDS)) for name, source in cases.items())
    print_table(["Model", "Chromobius", "Matching", "Correlated", "Ensemble"], rows)

    def stims_rows():
        for d in 3, 5, 7, 9, 11:
            circuit = colour_circuits.stims_memory(d, 0.001)
            decoders = {kind: _ours(circuit, kind) for kind in KINDS}
            found = _in_turns(circuit, decoders, dict.fromkeys(KINDS, arguments.seconds) | {"matching": 1})
            yield d, *(f"{own / shots:.1e} ± {max(own, 1) ** -0.5:.0%}" for own, shots, _ in found.values())

    print_table(["`color_code:memory_xyz`, d", "Matching", "Correlated", "Ensemble"], stims_rows())


def few_errors(arguments):
    """Every single error, and pairs that are drawn by their probabilities."""

    def rows():
        cases = [("superdense", d) for d in (5, 7, 9, 11)] + [("midout", 7)]
        for name, d in cases:
            model = _file(arguments, name, d, 0.001).detector_error_model().flattened()
            chances = np.array([each.args_copy()[0] for each in model if each.type == "error"])
            alone = [
                model.compile_sampler().sample(
                    len(
                        some := np.packbits(
                            np.eye(min(4096, len(chances) - first), len(chances), first, bool), 1, "little"
                        )
                    ),
                    recorded_errors_to_replay=some,
                    bit_packed=True,
                )
                for first in range(0, len(chances), 4096)
            ]
            shots, actual = (np.concatenate([each[column] for each in alone]) for column in (0, 1))
            a, b = np.random.default_rng(1).choice(len(chances), (2, arguments.pairs), p=chances / chances.sum())
            cells = []
            for kind in KINDS:
                decode = _ours(model, kind)
                pairs = (decode(shots[a] ^ shots[b]) != actual[a] ^ actual[b]).sum()
                cells.append(f"{(decode(shots) != actual).sum()}; {pairs}")
            yield f"{name}, d = {d}", f"{len(chances):,}", *cells

    print_table(
        [f"Wrong alone; and of {arguments.pairs:,} pairs", "Errors", "Matching", "Correlated", "Ensemble"], rows()
    )


def rounds(arguments):
    def rows():
        for d, p in (5, 0.001), (5, 0.002), (7, 0.001), (7, 0.002):
            short = _file(arguments, "superdense", d, p)
            long = stim.Circuit(
                re.sub(r"REPEAT (\d+)", lambda found, d=d: f"REPEAT {int(found[1]) + 9 * d}", str(short))
            )
            pairs = [(each, {kind: _ours(each, kind) for kind in KINDS}) for each in (short, long)]
            seconds = {"matching": 0.3, "correlated": 0.3, "ensemble": arguments.seconds / 4}
            runs = [[_in_turns(*pair, seconds) for pair in pairs] for _ in range(4)][1:]  # The first fills the caches.
            yield d, p, *(f"{np.median([b[kind][2] / a[kind][2] for a, b in runs]):.1f}" for kind in KINDS)

    print_table(["d", "p", "Matching", "Correlated", "Ensemble"], rows())


def gaps(arguments):
    """The failures that happen, over those that the gaps predict, and how many a cut of 1% of the shots leaves."""
    bounds = [0, 1, 2, 4, 6, 9, np.inf]

    def rows():
        for d, count in (5, 100_000), (7, 40_000):
            circuit = _file(arguments, "superdense", d, 0.002)
            shots, actual = _sampler(circuit)(count)
            for kind in KINDS:
                predicted, found = _ours(circuit, kind)(shots, return_gaps=True)
                wrong, found = (predicted != actual)[:, 0], found[:, 0]
                bins = np.digitize(found, bounds) - 1
                happened, expected = (
                    np.bincount(bins, each, len(bounds) - 1) for each in (wrong, 1 / (1 + np.exp(found)))
                )
                kept = wrong[np.argsort(found)[count // 20 :]].sum() / wrong.sum()
                yield d, kind, *(f"{a:.0f} / {b:.3g}" for a, b in zip(happened, expected, strict=True)), f"{kept:.1%}"

    names = [f"From {low}" for low in bounds[:-1]]
    print_table(["d", "Kind", *names, "Failures left by the best 95%"], rows())


def splitting(arguments):
    """Against direct sampling."""

    def rows():
        for d, p, kind in (
            (5, 1e-4, "matching"),
            (7, 2e-4, "matching"),
            (5, 1e-4, "correlated"),
            (7, 3e-4, "correlated"),
        ):
            estimate = functools.partial(libmatching.estimate, colour_circuits.superdense(d, p), decoder=kind, seed=1)
            direct, split = (estimate(precision=0.06, splitting=each, threads=1) for each in (False, True))
            yield d, p, kind, *(f"{each.logical_error_rate:.2e}" for each in (direct, split))

    print_table(["d", "p", "Kind", "Direct, to 6%", "Splitting, to 6%"], rows())


def depth(arguments):
    """Correlated matching on both codes, by splitting. It keeps the rates, for the figure."""
    makers = {"colour": colour_circuits.superdense, "surface": surface_circuit}
    kept = {}

    def rows():
        for code, d in [("surface", d) for d in range(3, 12, 2)] + [("colour", d) for d in range(3, 12, 2)]:
            circuit = makers[code](d, LOW_NOISE)
            found = libmatching.estimate(
                circuit, decoder="correlated", precision=0.2, max_seconds=arguments.longest, threads=1, seed=1
            )
            kept[code, len(circuit.get_final_qubit_coordinates()), d] = found
            arguments.out.mkdir(parents=True, exist_ok=True)
            (arguments.out / "colour.pickle").write_bytes(pickle.dumps(kept))
            interval = " to ".join(f"{end:.1e}" for end in found.interval())
            yield code, d, f"{found.logical_error_rate:.1e}", interval, f"{found.seconds:.0f}", " ".join(found.caveats)

    print_table(["Code", "d", "Per shot", "95% interval", "Seconds", "Caveats"], rows())


def figure(arguments):
    """From what `depth` has kept."""
    kept = pickle.loads((arguments.out / "colour.pickle").read_bytes())
    with panels(arguments.out / "colour.png", 2, height=4) as axes:
        for ax, column, label in zip(axes, (2, 1), ("distance, and rounds", "qubits"), strict=True):
            for code, colour in ("colour", "#D55E00"), ("surface", "#0072B2"):
                own = {key[column]: found for key, found in kept.items() if key[0] == code}
                rates = np.array([each.logical_error_rate for each in own.values()])
                bars = abs(np.transpose([each.interval() for each in own.values()]) - rates)
                ax.errorbar(list(own), rates, bars, fmt="o-", markersize=3, color=colour, label=f"{code} code")
            ax.set(xlabel=label, ylabel="logical error rate per shot", yscale="log")
        axes[0].set_xticks(sorted({key[2] for key in kept}))
        axes[0].legend(frameon=False)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*single error")
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, help="a folder with colour/")
    parser.add_argument("--seconds", type=float, default=5, help="per decoder and row; default: %(default)s")
    parser.add_argument(
        "--tesseract_seconds",
        type=float,
        default=5,
        help="but at least ten shots; 0 leaves it out; default: %(default)s",
    )
    parser.add_argument("--distances", type=int, nargs="+", default=[5, 7, 9, 11], help="beside Tesseract")
    parser.add_argument("--noises", type=float, nargs="+", default=[0.001, 0.002], help="beside Tesseract")
    parser.add_argument("--members", type=int, help="beside Tesseract")
    parser.add_argument("--pairs", type=int, default=200_000, help="default: %(default)s")
    parser.add_argument("--longest", type=float, default=1200, help="seconds per point of depth; default: %(default)s")
    run_parts(
        __doc__, [chromobius, tesseract, other_circuits, few_errors, rounds, gaps, splitting, depth, figure], parser
    )

"""Complementary gaps, beside two PyMatching decodes on a graph prepared by hand."""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pymatching
import stim
import workloads
from exact_gaps import exact_gap
from parts import run_parts
from timing import compare, duration, print_table, seconds
from workloads import PACKED

import libmatching

DISTANCES = (5, 11, 17, 25)
ROUND_SECONDS = 0.1  # The peer's time for one round.
WARM_SECONDS = 5  # For our rows to fill, unless shots are scarce.
ENDLESS = 10**6
MORE_SHOTS = 10  # We decode this many times the shots of the peer, for rounds of a like length.


class ByHand:
    """The observable is moved onto the boundary, and those edges are led to one more detector."""

    def __init__(self, matching):
        edges, self._width = matching.edges(), matching.num_detectors
        self._peer, potentials = pymatching.Matching(), self._potentials(matching)
        for u, v, data in edges:
            if v is None and len(data["fault_ids"]) == potentials[u]:
                self._peer.add_boundary_edge(u, weight=data["weight"])
            else:
                self._peer.add_edge(u, self._width if v is None else v, weight=data["weight"])

    @staticmethod
    def _potentials(matching):
        import networkx as nx

        graph = nx.Graph((u, v, data) for u, v, data in matching.edges() if v is not None)
        potentials = np.zeros(matching.num_detectors, dtype=int)
        for u, v in nx.dfs_edges(graph):
            potentials[v] = potentials[u] ^ len(graph[u][v]["fault_ids"])
        return potentials

    def prepare(self, shots):
        bits = np.unpackbits(shots, axis=1, count=self._width, bitorder="little")
        return [workloads.pack(np.pad(bits, ((0, 0), (0, 1)), constant_values=bit)) for bit in (0, 1)]

    def gaps(self, prepared):
        return abs(np.subtract(*(self._peer.decode_batch(each, return_weights=True, **PACKED)[1] for each in prepared)))


def against_by_hand(name, ours, sample, correlated=False, most=ENDLESS):
    peer, more = ByHand(ours), MORE_SHOTS if most == ENDLESS else 1

    def gaps(shots):
        return ours.decode_batch(shots, return_gaps=True, enable_correlations=correlated, **PACKED)[1][:, 0]

    def new_input(count):
        return (shots := sample(more * count)), peer.prepare(shots[:count])

    shots, prepared = new_input(10)
    expected = peer.gaps(prepared)
    assert correlated or np.allclose(gaps(shots[:10]), expected, atol=1e-3)
    count = int(np.clip(ROUND_SECONDS * 10 / seconds(peer.gaps, prepared), 10, most))
    warm_until = time.perf_counter() + WARM_SECONDS
    while most == ENDLESS and time.perf_counter() < warm_until:
        gaps(sample(more * count))
    result = compare(lambda given: gaps(given[0]), lambda given: peer.gaps(given[1]), lambda: new_input(count), count)
    return name, duration(result.ours / more), duration(result.peer), f"**{result.ratio * more:.1f}**"


def _surface(d, p, correlated=False):
    workload = workloads.surface(d, p, correlated)
    return against_by_hand(workload.name, workload.load(libmatching), workload.sample, correlated)


def _cultivation(path):
    circuit = stim.Circuit.from_file(path)
    postselect, sampler = workloads.cultivation_postselection(circuit), circuit.compile_detector_sampler()

    def sample(count):
        shots = sampler.sample(3 * count + 100)
        return workloads.pack(shots[~shots[:, postselect].any(axis=1)][:count])

    return against_by_hand("cultivation, post-selected", libmatching.Matching(circuit, postselect=postselect), sample)


_HEADER = ["Workload", "libmatching", "Two PyMatching decodes", "Ratio"]


def plain(arguments):
    def rows():
        yield from (_surface(d, p) for p in (0.0001, 0.001, 0.003, 0.005) for d in arguments.distances)
        for each in workloads.sycamore(arguments.data) if arguments.data else []:
            yield against_by_hand(each.name, each.load(libmatching), each.sample, most=each.max_shots)
        yield from map(_cultivation, arguments.data.glob("hyperedges/cultivation*.stim") if arguments.data else [])

    print_table(_HEADER, rows())


def correlated(arguments):
    print_table(_HEADER, (_surface(d, 0.001, correlated=True) for d in arguments.distances))


def capped(arguments):
    """The time with `max_gap=4.6`, over our own with no gap. Each has a decoder of its own."""

    def ratio(d, p, correlations):
        workload = workloads.surface(d, p, correlations)
        sampler = libmatching.Sampler(workloads.surface_circuit(d, p))
        first, second = workload.load(libmatching), workload.load(libmatching)
        count = int(min(50 / (p * d**3) * (20 if correlations else 100), 10**6))
        actions = (
            lambda shots: workload.decode(first, shots),
            lambda shots: workload.decode(second, shots, return_gaps=True, max_gap=4.6),
        )
        for action in actions:
            action(sampler.sample(5 * count, bit_packed=True)[0])
        return f"{compare(*actions, lambda: sampler.sample(count, bit_packed=True)[0]).ratio:.1f}"

    rows = (
        (f"{name}, p={100 * p:g}%", *(ratio(d, p, name == "correlated") for d in arguments.distances))
        for name in ("plain", "correlated")
        for p in (0.0001, 0.001, 0.003)
    )
    print_table(["Decoder", *(f"d={d}" for d in arguments.distances)], rows)


def on_cycles(arguments):
    """Against an integer program, and how often a prediction is wrong beside the chance that its gap says."""

    def matrices_of(matching):
        edges = matching.edges()
        checks = np.zeros((matching.num_detectors + matching.num_fault_ids, len(edges)), dtype=np.uint8)
        for column, (u, v, data) in enumerate(edges):
            checks[[u, *[v] * (v is not None), *(matching.num_detectors + i for i in data["fault_ids"])], column] = 1
        return *np.split(checks, [matching.num_detectors]), [data["weight"] for _, _, data in edges]

    def toric(size, rounds, p):
        code = libmatching.codes.toric_code(size)
        checks, logicals = libmatching.codes.with_noisy_rounds(code, rounds) if rounds > 1 else code
        chances = p * np.random.default_rng(0).uniform(0.5, 1.5, checks.shape[1])
        return libmatching.ErrorModel.from_matrices(checks, logicals, chances)

    cases = {"Toric, L = 6, p = 3%": toric(6, 1, 0.03), "Toric, L = 6, p = 8%": toric(6, 1, 0.08)}
    cases["Toric, L = 4, 4 rounds, p = 2%"] = toric(4, 4, 0.02)
    if arguments.data:
        cases["honeycomb_sd6"] = stim.Circuit.from_file(arguments.data / "circuits" / "honeycomb_sd6.stim")
    rows = []
    for name, model in cases.items():
        matching = libmatching.Matching(model)
        shots, actual = libmatching.Sampler(model, seed=1).sample(arguments.shots)
        began = time.perf_counter()
        predicted, gaps = matching.decode_batch(shots, return_gaps=True)
        took = (time.perf_counter() - began) / len(shots)
        row = [name, duration(took), "", ""]
        if matching.num_edges < 500:
            checks, logicals, weights = matrices_of(matching)
            excess = gaps[:100, 0] - [
                exact_gap(checks, logicals[:1], weights, shot) for shot in shots[:100].astype(int)
            ]
            row[2:] = f"{np.mean(excess < 1e-4):.0%}", f"{excess.mean():.3f}"
        for low, high in (0, 2), (2, 4), (4, 8):
            is_in = (gaps >= low) & (gaps < high)
            row.append(f"{(predicted != actual)[is_in].sum()} / {(1 / (1 + np.exp(gaps[is_in]))).sum():.0f}")
        rows.append(row)
    print_table(["Model", "Per shot", "Exact", "Mean excess", "Gaps of 0 to 2", "2 to 4", "4 to 8"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser()
    parser.add_argument("--data", type=Path, help="a folder with sycamore/ and hyperedges/")
    parser.add_argument("--distances", type=int, nargs="+", default=DISTANCES)
    parser.add_argument("--shots", type=int, default=20_000, help="for gaps on cycles")
    run_parts(__doc__, [plain, correlated, capped, on_cycles], parser)

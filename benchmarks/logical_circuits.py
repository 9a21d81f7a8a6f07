"""Random circuits of transversal gates, with one round after each layer. `surface-sim` encodes them."""

import random

import stim

# The gates that each kind of patch has, besides CNOT.
GATES = {"unrotated": "IHS", "rotated": "I", "rectangular": "IS"}


def _unencoded(patches, layers, repeats, gates, basis, mid_circuit, rng):
    """Some random layers and their inverses, so that every observable is deterministic."""
    half = []
    for _ in range(layers // 2):
        free, layer = rng.sample(range(patches), patches), []
        while free:
            is_pair = len(free) > 1 and rng.random() < 0.5
            layer.append(f"CX {free.pop()} {free.pop()}" if is_pair else f"{rng.choice(gates)} {free.pop()}")
        half.append("\n".join(layer))
    everything = " ".join(map(str, range(patches)))
    steps = [f"R{basis} {everything}", *[*half, *reversed(half)] * repeats]
    if mid_circuit:
        steps += [f"M{basis} 0\nOBSERVABLE_INCLUDE({patches}) rec[-1]", f"R{basis} 0", *half[:1] * 2]
    ends = "".join(f"\nOBSERVABLE_INCLUDE({each}) rec[{each - patches}]" for each in range(patches))
    return stim.Circuit("\nTICK\n".join([*steps, f"M{basis} {everything}{ends}"]))


def logical_circuit(
    distance, p, patch="unrotated", *, patches=4, layers=12, basis="Z", frame="pre-gate", noise="Circuit",
    repeats=1, mid_circuit=False, resets=True, seed=0,
):  # fmt: skip
    """The circuit, and its stabilisers' coordinates as `lomatching` takes them."""
    import surface_sim
    from surface_sim import layouts, models
    from surface_sim.circuit_blocks import rot_surface_code_css, unrot_surface_code_css
    from surface_sim.experiments import experiment_from_circuit

    make = {
        "unrotated": layouts.unrot_surface_codes,
        "rotated": layouts.rot_surface_codes,
        "rectangular": layouts.rot_surface_code_rectangles,
    }[patch]
    own = make(patches, distance=distance)
    model = getattr(models, f"{noise}NoiseModel").from_layouts(*own)
    model.setup.set_var_param("prob", p)
    circuit = experiment_from_circuit(
        _unencoded(patches, layers, repeats, GATES[patch], basis, mid_circuit, random.Random(seed)),
        own,
        model,
        surface_sim.Detectors.from_layouts(*own, frame=frame),
        (unrot_surface_code_css if patch == "unrotated" else rot_surface_code_css).gate_to_iterator,
        anc_reset=resets,
    )
    return circuit, coordinates_of(own)


def coordinates_of(layouts):
    return [
        {kind: [point for name, point in each.anc_coords.items() if name[0] == kind] for kind in "XZ"}
        for each in layouts
    ]

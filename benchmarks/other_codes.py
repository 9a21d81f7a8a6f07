"""Codes that matching cannot decode, with independent bit flips and perfect measurements. The tests use them too."""

import itertools

import numpy as np
import stim


def _reduced(rows):
    """Gaussian elimination, on rows that are integers. Yields each row less those before it."""
    by_top = {}
    for row in rows:
        while row.bit_length() in by_top:
            row ^= by_top[row.bit_length()]
        if row:
            by_top[row.bit_length()] = row
        yield row


def _as_integers(matrix):
    return [sum(1 << int(index) for index in np.flatnonzero(row)) for row in matrix]


def bivariate_bicycle(size=6):
    """The Z checks and logicals of the [[72, 12, 6]] code of Bravyi et al., Nature 627, 778 (2024)."""
    shift = np.roll(np.eye(size, dtype=int), 1, axis=1)
    x, y, power = (
        np.kron(shift, np.eye(size, dtype=int)),
        np.kron(np.eye(size, dtype=int), shift),
        np.linalg.matrix_power,
    )
    a, b = power(x, 3) + y + power(y, 2), power(y, 3) + x + power(x, 2)
    x_checks, z_checks, count = np.hstack([a, b]), np.hstack([b.T, a.T]), 2 * size * size
    tagged = (column << count | 1 << qubit for qubit, column in enumerate(_as_integers(x_checks.T)))
    commuting = [row for row in _reduced(tagged) if row < 1 << count]
    logicals = [row for row in list(_reduced(_as_integers(z_checks) + commuting))[len(z_checks) :] if row]
    return z_checks, np.array([[row >> qubit & 1 for qubit in range(count)] for row in logicals])


def colour_code(distance, p):
    """The triangular code of hexagons. As Chromobius needs, a detector's fourth coordinate is 3 plus its colour."""
    side = 3 * (distance - 1) // 2
    sites = [(x, y) for x, y in itertools.product(range(side + 1), repeat=2) if x + y <= side]
    faces = {site: index for index, site in enumerate(each for each in sites if (each[0] - each[1]) % 3 == 1)}
    lines = [f"detector({x}, {y}, 0, {3 + y % 3}) D{index}" for (x, y), index in faces.items()]
    for x, y in (each for each in sites if each not in faces):
        near = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1), (x + 1, y - 1), (x - 1, y + 1)]
        lines.append(f"error({p}) " + " ".join(f"D{faces[each]}" for each in near if each in faces) + " L0" * (y == 0))
    return stim.DetectorErrorModel("\n".join(lines))

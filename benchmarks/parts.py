"""The command line of a benchmark that is made of parts."""

import argparse
from pathlib import Path


def run_parts(description, parts, parser=None):
    """Call each chosen part with the parsed arguments, under a heading."""
    by_name = {part.__name__: part for part in parts}
    parser = parser or argparse.ArgumentParser()
    parser.description = description
    parser.add_argument("--only", nargs="+", choices=list(by_name), default=list(by_name))
    parser.add_argument("--out", type=Path, default=Path("build/plots"), help="for plots; default: %(default)s")
    arguments = parser.parse_args()
    for name in arguments.only:
        print(f"## {name.replace('_', ' ').capitalize()}\n")
        by_name[name](arguments)

"""The exceptions of the package's own."""


class NoSolutionError(ValueError):
    """No correction has the syndrome: part of the graph has an odd number of defects, and no way to the boundary."""

    __module__ = "libmatching"

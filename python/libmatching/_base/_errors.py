"""The exceptions of the package's own."""


class NoSolutionError(ValueError):
    """No correction has the syndrome: part of the graph has an odd number of defects, and no way to the boundary."""

    __module__ = "libmatching"


def interrupt_with(name: str, so_far: object) -> KeyboardInterrupt:
    """One that has the result so far, as its attribute of this name."""
    interrupt = KeyboardInterrupt(f"so far: {so_far}")
    setattr(interrupt, name, so_far)
    return interrupt

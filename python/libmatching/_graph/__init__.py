"""The parts of `Matching`: loading, editing, decoding and drawing a graph."""

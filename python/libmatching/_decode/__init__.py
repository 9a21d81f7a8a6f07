"""Decoders of error models: whole shots and streams."""

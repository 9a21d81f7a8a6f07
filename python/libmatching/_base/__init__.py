"""Checks on arguments, and other helpers that know nothing of decoding."""

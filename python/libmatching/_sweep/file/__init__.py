"""A sweep's results file: its text, its rows, and keeping it whole."""

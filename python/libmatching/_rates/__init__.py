"""Measured rates, wherever their shots came from."""

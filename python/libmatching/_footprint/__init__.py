"""How large a code must be."""

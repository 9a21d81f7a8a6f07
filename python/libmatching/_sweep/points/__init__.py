"""The points of a sweep: their noise, names and identities."""

"""Running a sweep's chunks, on this machine or a cluster."""

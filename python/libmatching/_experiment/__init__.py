"""An experiment, which is noise, a decoder and a verdict; and its logical error rate."""

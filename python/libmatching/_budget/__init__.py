"""What a logical error rate is due to."""

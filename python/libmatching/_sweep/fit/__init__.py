"""What a sweep found, and the threshold that it shows."""

"""The adaptive receiver on NumPy arrays."""

"""The recovery of a short spreading code, and of all else that a receiver needs, from samples alone."""

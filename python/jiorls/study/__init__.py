"""Monte Carlo comparisons of the receivers on the emulated uplink. See docs/results.md."""

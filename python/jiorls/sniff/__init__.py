"""Frames of published standards, from IQ. Each standard is a package that fills in a `Standard`."""

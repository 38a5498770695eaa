"""Inspects and mends the installation. Uses the standard library only, since anything else may be broken."""

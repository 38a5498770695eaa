"""GNU Radio blocks: thin adapters around the NumPy-level classes."""

import sys

try:
    import gnuradio.gr  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"The blocks need GNU Radio 3.10, which {sys.executable} cannot import ({error}). "
        "The NumPy classes, such as jiorls.Receiver, work without it. Run `jiorls doctor` for the remedy."
    ) from error

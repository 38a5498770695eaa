"""`jiorls register-grc`."""

from __future__ import annotations

import argparse

from ..install.companion import Companion
from ..install.registration import register, unregister


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--undo", action="store_true", help="remove what this command made")
    parser.epilog = "It writes in your home folder only. Run it again after upgrading gr-jiorls."


def run(args: argparse.Namespace) -> int:
    companion = Companion.find()
    if args.undo:
        print("\n".join(f"Removed {path}" for path in unregister(companion)) or "Nothing was registered.")
        return 0
    for path in register(companion):
        print(f"Made {path}")
    if outdated := Companion.find().outdated_blocks():
        raise OSError(f"Companion still uses another version's blocks; remove them from {outdated[0].parent}")
    print("The blocks are under DSSS-CDMA (jiorls) in GNU Radio Companion. If it is open, restart it.")
    return 0

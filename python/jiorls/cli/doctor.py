"""`jiorls doctor`: exits with 1 if it finds a problem."""

from __future__ import annotations

import argparse

from .. import __version__
from ..install.diagnosis import diagnose


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It changes nothing, and exits with 1 if it finds a problem."


def run(args: argparse.Namespace) -> int:
    print(f"gr-jiorls {__version__}")
    problems = 0
    for name, finding in diagnose():
        print(f"{finding.verdict:8}{name}: {finding.detail}", flush=True)
        for index, step in enumerate(finding.remedy):
            print(f"{'' if index else 'To mend:':>18} {step}")
        problems += finding.verdict == "PROBLEM"
    print(f"{problems} problem{'s' * (problems > 1)} found." if problems else "All is well.")
    return int(problems > 0)

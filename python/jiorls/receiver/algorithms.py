"""The algorithms on offer."""

from __future__ import annotations

from dataclasses import dataclass

from .filter import Filter
from .peers.avf import Avf
from .peers.jio_paper import JioPaper
from .peers.mwf import Mwf
from .peers.rake import Rake
from .peers.rls import Rls


@dataclass(frozen=True)
class Algorithm:
    plain: type[Filter]
    forgetting_factor: float  # the default
    needs_code: bool = False
    max_rank: int = 64


ALGORITHMS: dict[str, Algorithm] = {
    "jio-paper": Algorithm(JioPaper, 0.998),
    "rls": Algorithm(Rls, 0.998),
    "mwf": Algorithm(Mwf, 0.998),
    "avf": Algorithm(Avf, 0.998),
    "rake": Algorithm(Rake, 0.998, needs_code=True),
}

"""How far the link searches for a carrier, unless it is told."""

from __future__ import annotations

from typing import Any

from ..frontend.acquisition.preamble import PreambleSearch
from ..frontend.settings import Settings

CRYSTAL_ERROR = 20e-6  # of each radio
_NARROWING = 0.9  # of the range at each step, until the preamble search can cover it


def default_search_range(center_frequency: float, **keywords: Any) -> float:
    """In Hz: two crystals' error, as far as the signal stays in the band and every sample can be searched.

    The keywords are those of `Settings`, whose own default is the least.
    """
    settings = Settings(**keywords)
    bandwidth = settings.chip_rate * (1 + (settings.waveform.rolloff or 0))
    room = (settings.sample_rate - bandwidth) / 2 - abs(settings.frequency_offset)
    least, wanted = settings.reach * settings.symbol_rate, min(2 * CRYSTAL_ERROR * center_frequency, room)
    while wanted > least:
        if PreambleSearch.suits(Settings(**keywords, search_range=wanted)):
            return wanted
        wanted *= _NARROWING
    return least

"""Looks for every code throughout a recording, and lets a receiver confirm each."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..files.recording import Recording
from ..files.symbols import load_code
from ..frontend.acquisition.acquirer import Acquirer, searches_for
from ..frontend.acquisition.symbols import decided_sinr_db
from ..frontend.acquisition.verdict import Context, Verdict
from ..frontend.blas import single_threaded
from ..frontend.cell.canceller import Cancellation
from ..frontend.cell.replica import Replica
from ..frontend.iq_receiver import IqReceiver, conditioned, exciser_for
from ..frontend.samples import Samples
from ..frontend.settings import Settings
from ..frontend.tracking.segment import Segment
from ..frontend.windows import energy, powers
from ..products import vdot
from ..waveform.codes import names_code_family
from .looks import covered_share, power_rises, some_of
from .mimic import Mimic, unit_spectrum
from .pilot_search import PilotSearch

# Times are nominal, so that the same recording gets the same looks on any machine.
_COMPLETE_SECONDS = 15.0  # that may be spent by default on searching all of a recording
_PARTIAL_SECONDS = 6.0  # that are spent by default if that is not enough
_RECEIVING_SECONDS = 0.05  # in each look, for what is found there
_FEWEST_USUAL_LOOKS = 2  # one where the power rises, and one at the start
# After what is searched, so many symbols are tracked, unless that is more samples over all antennas.
_TRACKED_SYMBOLS, _MOST_TRACKED_SAMPLES = 64, 2**22
_WORTH_SEARCHING_AGAIN = 0.8  # the share of the power that cancellation must get under
_SNAPSHOT_SYMBOLS = 32  # the most for which a signal is listed without having been in lock
_POWER_PARTS = 15
_SAME_CODE = 0.99  # correlation


class Signal(NamedTuple):
    code: str  # its spec or file
    sample: float  # where the first symbol that was seen starts
    frequency_hz: float  # there
    power_db: float  # over all that is received while it is on the air
    sinr_db: float  # of its symbols, with the stronger signals cancelled
    symbols: int  # that those two were measured on


class _Plan:
    """The search for codes of one length. `hop` and `length` are in samples."""

    def __init__(self, settings: Settings) -> None:
        (search,), _ = searches_for(settings, Samples(settings))
        self.settings, self.blocks = settings, search.sweep
        self.hop = search.sweep * search.hop * settings.samples_per_chip
        self.length = self.hop + (search.length - search.hop) * settings.samples_per_chip
        pilots = (
            PilotSearch(settings)
            if settings.waveform.has_long_code and settings.waveform.has_pilot_channel
            else None
        )
        self.pilots = pilots if pilots and pilots.fits else None
        self.seconds = self.pilots.seconds if self.pilots else search.sweep * search.seconds


class Scanner:
    """At each look, a search proposes codes, and an `IqReceiver` is run for each, the strongest first.

    What it acquires is listed and subtracted. The cross-correlation ghosts of a strong signal go with it, and
    the search is repeated for what it hid. The false-alarm rate is thus at most the receiver's.

    Args:
        codes: specs or files. They are scrambling codes if `keywords` has a `code`.
        keywords: the other arguments of `IqReceiver`.
        looks: the most to take. If they cannot cover the recording, they go first where the power rises,
            and the others are spread evenly. The default takes some tens of seconds at most.

    Attributes:
        covering_looks: how many would search all of the recording.
        starts: the sample at which each look starts, once `run` has chosen them.
        share: of the recording that they search.
        rises_left: the rises in power at which there is no look.
    """

    def __init__(
        self, recording: Recording, codes: Sequence[str], keywords: dict[str, Any], looks: int | None = None
    ) -> None:
        self._recording, self._keywords = recording, dict(keywords)
        self._keywords |= {
            "num_antennas": recording.num_channels,
            "sample_rate": recording.require_sample_rate(),
        }
        self._swap_iq, self._excise = (self._keywords.pop(name, False) for name in ("swap_iq", "excise"))
        self._role = "scrambling" if "code" in keywords else "code"
        # Built-in codes are made when they are needed, since a family may have gigabytes of them.
        self._files = {code: self._load(code) for code in codes if not names_code_family(code)}
        self._plans = self._planned(codes)

        plans, total = self._plans.values(), recording.num_samples
        hop, length = min(plan.hop for plan in plans), max(plan.length for plan in plans)
        tracked = _TRACKED_SYMBOLS * max(plan.settings.samples_per_symbol for plan in plans)
        tracked = min(tracked, _MOST_TRACKED_SAMPLES / recording.num_channels)
        self._length, self._hop, self._last = math.ceil(length + tracked), hop, max(total - length, 0)
        self.covering_looks = math.ceil(self._last / hop) + 1
        if looks is None:
            seconds = _RECEIVING_SECONDS + sum(plan.seconds for plan in plans)
            budget = (
                _COMPLETE_SECONDS if seconds * self.covering_looks <= _COMPLETE_SECONDS else _PARTIAL_SECONDS
            )
            looks = max(math.ceil(budget / seconds), _FEWEST_USUAL_LOOKS)
        self._looks = min(checks.integer("looks", looks, 1), self.covering_looks)
        self.starts: list[int] = []
        self.share, self.rises_left = 1.0, 0

    def run(self, progress: Callable[[int, int], None] = lambda done, total: None) -> list[Signal]:
        """The signals, the strongest first. `progress` is told the searches done and those now foreseen."""
        with np.errstate(all="ignore"):
            self._place_looks()
        seen: dict[str, list[Signal]] = {}
        self._progress, self._done, self._total = progress, 0, len(self.starts) * len(self._plans)
        pool = ThreadPoolExecutor(os.cpu_count(), "jiorls-scan")
        try:
            with np.errstate(all="ignore"), single_threaded():
                for start in self.starts:
                    for signal in self._look(start, pool):
                        seen.setdefault(self._first_name(signal.code, seen), []).append(signal)
        finally:
            pool.shutdown(cancel_futures=True)
        return sorted(map(_merged, seen.values()), key=lambda signal: -signal.power_db)

    def look_alikes(self, codes: Sequence[str]) -> dict[str, list[str]]:
        """For each of `codes` that has any, the others in the family that multipath could turn it into."""
        mimics = {code: Mimic(self._chips(code), self._plans[code].settings.delays) for code in codes}
        alike: dict[str, list[str]] = {}
        for other in self._plans:
            spectrum = unit_spectrum(self._chips(other))
            for code, mimic in mimics.items():
                if other != code and mimic.can_pass_for(spectrum):
                    alike.setdefault(code, []).append(other)
        return alike

    def _place_looks(self) -> None:
        is_complete = self._looks == self.covering_looks
        rises = [] if is_complete else power_rises(self._recording, self._hop)
        chosen = some_of(rises, self._looks - 1)
        evenly = np.linspace(0, self._last, self._looks - len(chosen))
        self.starts = sorted({int(min(start, self._last)) for start in [*chosen, *evenly]})
        if not is_complete:
            self.share = covered_share(self.starts, self._hop, self._last)
            self.rises_left = len(rises) - len(chosen)

    def _load(self, code: str) -> np.ndarray:
        return load_code(
            code, checks.MAX_SPREADING_GAIN if self._role == "code" else checks.MAX_SCRAMBLING_CHIPS
        )

    def _chips(self, code: str) -> np.ndarray:
        return self._files[code] if code in self._files else self._load(code)

    def _keywords_for(self, code: str) -> dict[str, Any]:
        return self._keywords | {self._role: self._chips(code), "search_load": math.inf}

    def _planned(self, codes: Sequence[str]) -> dict[str, _Plan]:
        by_length: dict[int, _Plan] = {}
        plans = {}
        for code in codes:
            if (length := self._chips(code).size) not in by_length:
                by_length[length] = _Plan(Settings(**self._keywords_for(code)))
            plans[code] = by_length[length]
        return plans

    def _first_name(self, code: str, known: Iterable[str]) -> str:
        """Of the `known` codes, the one with the same chips, or else `code`."""
        chips = self._chips(code)
        for other in known:
            theirs = self._chips(other)
            match = abs(vdot(theirs, chips)) if theirs.size == chips.size else 0
            if match > _SAME_CODE * math.sqrt(energy(theirs) * energy(chips)):
                return other
        return code

    def _look(self, start: int, pool: ThreadPoolExecutor) -> list[Signal]:
        samples, found, pending = self._read(start), dict[str, Signal](), list(self._plans)
        residual = samples.copy()
        while True:
            level = energy(residual)
            for code in self._proposals(residual, pending, pool):
                if self._first_name(code, found) == code and (
                    signal := self._receive(code, samples, residual)
                ):
                    found[code] = signal._replace(sample=start + signal.sample)
            pending = [code for code in pending if code not in found]
            if not energy(residual) < _WORTH_SEARCHING_AGAIN * level:
                return list(found.values())
            self._total += len(pending)

    def _read(self, start: int) -> np.ndarray:
        """Without DC, NaN or Inf."""
        recording, settings = self._recording, next(iter(self._plans.values())).settings
        exciser, samples = exciser_for(settings) if self._excise else None, Samples(settings)
        samples.append(conditioned(list(recording.read(start, self._length)), self._swap_iq, exciser))
        if exciser:
            samples.append(exciser.flush())
        return samples.view(0, samples.end)

    def _proposals(self, residual: np.ndarray, codes: list[str], pool: ThreadPoolExecutor) -> list[str]:
        """The strongest first."""
        samples = Samples(next(iter(self._plans.values())).settings)
        samples.append(residual)
        spectra = {plan: plan.pilots.spectra(samples) for plan in set(self._plans.values()) if plan.pilots}

        def strength(code: str) -> float:
            plan = self._plans[code]
            with np.errstate(all="ignore"):
                if plan.pilots:
                    return plan.pilots.strength(spectra[plan], self._chips(code))
                acquirer = Acquirer(Settings(**self._keywords_for(code)), samples)
                candidates = (each for _ in range(plan.blocks) for each in acquirer.take_look(False, False))
                estimates = filter(None, map(acquirer.estimate, candidates))
                accepted = [each for each in estimates if acquirer.judge(each, Context()) is Verdict.ACCEPTED]
            return max((-each.log_p_noise for each in accepted), default=0)

        strengths = {}
        for code, value in zip(codes, pool.map(strength, codes), strict=True):
            strengths[code] = value
            self._done += 1
            self._progress(self._done, self._total)
        return sorted(filter(strengths.get, codes), key=lambda code: -strengths[code])

    def _receive(self, code: str, samples: np.ndarray, residual: np.ndarray) -> Signal | None:
        """If the receiver finds the signal in `residual`, it is subtracted from there."""
        receiver = IqReceiver(**self._keywords_for(code))
        receiver.take(residual)
        receiver.end_stretch()
        status, settings = receiver.status(), receiver.settings
        if not status.symbols:
            return None
        sinr_db = status.sinr_db
        if math.isnan(sinr_db):
            # A snapshot may end before anything is measured. A longer signal has failed to lock.
            if status.symbols > _SNAPSHOT_SYMBOLS:
                return None
            sinr_db = decided_sinr_db(receiver.soft(), settings.framing.modulation)
        replica = Replica(settings)
        replica.segments += [each for each in receiver.ledger.raw if isinstance(each, Segment)]
        rest = Cancellation([replica], residual, 0).residual
        is_sent = (rest != residual).any(axis=0)
        if not is_sent.any():
            return None
        power_db = 10 * math.log10(
            _usual_power((rest - residual)[:, is_sent]) / _usual_power(samples[:, is_sent])
        )
        residual[:], start = rest, receiver.events()[0]
        return Signal(code, start.sample, start.frequency_hz, power_db, sinr_db, status.symbols)


def _usual_power(samples: np.ndarray) -> float:
    """The median over a few parts, since a fit goes astray where a strong signal could not be cancelled."""
    parts = np.array_split(powers(samples).sum(axis=0), min(_POWER_PARTS, samples.shape[1]))
    return float(np.median([part.mean() for part in parts])) + 1e-60


def _merged(sightings: list[Signal]) -> Signal:
    symbols = [each.symbols for each in sightings]
    power_db, sinr_db = np.average([(each.power_db, each.sinr_db) for each in sightings], 0, symbols)
    return sightings[0]._replace(power_db=power_db, sinr_db=sinr_db, symbols=sum(symbols))

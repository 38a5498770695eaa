"""Formats that are known by their first bytes or their name, so that no header is taken for samples."""

from __future__ import annotations

import re
from pathlib import Path

from . import heimdall, npy, sdrangel

HEAD_BYTES = 512  # that tell all of them

_SAVE = "save the samples as .npy or raw cf32"
_CONVERT = "convert it to SigMF, or export raw samples"
_UNPACK = "unpack it first"

# Each is a pattern for the start of a file, and what the file then is.
_READ_FROM_FILES = {
    rb"(RIFF|RIFX|RF64|BW64)....WAVE": "a WAV file",
    re.escape(npy.MAGIC): "a .npy file",
    re.escape(heimdall.MAGIC): "a stream of KrakenSDR (Heimdall) frames",
    rb"[\x07\x09]\x07\x02\x00.{,145}strt": "a File Meta Sink's output",
}
_NEVER_READ = {
    rb"MATLAB ": f"a MATLAB file; {_SAVE}",
    rb"\x89HDF\r\n": f"an HDF5 file; {_SAVE}",
    rb"TDSm": f"a National Instruments TDMS file; {_SAVE}",
    rb"PK\x03\x04": f"a zip or .npz archive; {_UNPACK}",
    rb".{257}ustar": f"a tar archive, such as a Rohde & Schwarz .iq.tar; {_UNPACK}",
    rb"7z\xbc\xaf\x27\x1c": f"a 7-Zip archive; {_UNPACK}",
    rb"\xfd7zXZ\x00": f"compressed with xz; {_UNPACK}",
    rb"\x1f\x8b\x08[\x00\x08]": f"compressed with gzip; {_UNPACK}",
    rb"BZh[1-9]1AY&SY": f"compressed with bzip2; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with zstd; {_UNPACK}",
    rb"\x04\x22\x4d\x18": f"compressed with LZ4; {_UNPACK}",
    rb"fLaC": "a FLAC file; convert it to WAV",
    rb"riff\x2e\x91\xcf\x11": "a Wave64 file; convert it to WAV or RF64",
    rb"FORM....AIF[FC]": "an AIFF file; convert it to WAV",
    rb"caff\x00\x01": "a Core Audio file; convert it to WAV",
    rb"\.snd\x00\x00": "a Sun audio file; convert it to WAV",
    rb"ZIQ[_2]": f"a SatDump ZIQ file; {_CONVERT}",
    rb"BLUE(EEEI|IEEE)": f"a Midas BLUE file; {_CONVERT}",
    rb"\{TYPE: ?SMU-": f"a Rohde & Schwarz waveform; {_CONVERT}",
    rb"RSASIQHT:": f"a Tektronix SIQ file; {_CONVERT}",
    rb"VRLP": f"a stream of VITA 49 packets; {_CONVERT}",
    rb"\xd4\xc3\xb2\xa1|\x4d\x3c\xb2\xa1": f"a packet capture (pcap); {_CONVERT}",
    rb"\x0a\x0d\x0d\x0a....\x4d\x3c\x2b\x1a": f"a packet capture (pcapng); {_CONVERT}",
    rb"<\?xml |<DataFile ": f"an XML document, or has one for a header; {_CONVERT}",
    rb"version https://git-lfs": "a Git LFS pointer; fetch its data with `git lfs pull`",
}
# These have headers among their samples, but are told more surely by their extension.
_NEVER_READ_BY_NAME = {
    ".iqf": "a Heimdall frame with no sync word, from before header version 7",
    ".r3f": "a Tektronix R3F file",
    ".riq": "a Rohde & Schwarz receiver's stream",
    ".rtsa": "an Aaronia RTSA file",
    ".vdif": "a stream of VDIF frames",
    ".vita49": "a stream of VITA 49 packets",
    ".vrt": "a stream of VITA 49 packets",
}


def check_raw_file(path: Path, head: bytes) -> None:
    """Refuse a file that no parser has recognised, if it is of a known format all the same."""
    if what := _match(_NEVER_READ, head):
        raise ValueError(f"{path} is {what}")
    if what := _NEVER_READ_BY_NAME.get(path.suffix.lower()):
        raise ValueError(f"{path} is named as {what}; {_CONVERT}. If it holds raw samples, rename it")


def check_raw_pipe(title: str, head: bytes) -> None:
    if what := _match(_NEVER_READ, head):
        raise ValueError(f"{title} is {what}")
    if what := "an SDRangel file" if sdrangel.is_header(head) else _match(_READ_FROM_FILES, head):
        raise ValueError(f"{title} is {what}, but a pipe must carry raw samples; save it, and give its name")


def _match(formats: dict[bytes, str], head: bytes) -> str | None:
    return next((what for pattern, what in formats.items() if re.match(pattern, head, re.DOTALL)), None)

"""Writes samples in each container, independently of the readers."""

import io
import json
import struct
import tarfile
import zlib

import numpy as np


def noise(channels=2, count=300, seed=0):
    """Complex samples that every datatype from 8 bits up holds exactly."""
    steps = np.random.default_rng(seed).normal(0, 20, (2, channels, count)).round().clip(-127, 127)
    return ((steps[0] + 1j * steps[1]) / 128).astype(np.complex64)


def stored(samples, datatype):
    """The interleaved bytes of (channels, count) samples in a SigMF datatype."""
    name, _, order = datatype.partition("_")
    kind, bits = name[1], int(name[2:])
    parts = [samples.real, samples.imag] if name[0] == "c" else [samples.real]
    values = np.stack(parts, -1).transpose(1, 0, 2).astype(float)
    if kind != "f":
        values = (values + (kind == "u")) * 2.0 ** (bits - 1)
    if bits == 24:
        return b"".join(int(value).to_bytes(3, "little", signed=True) for value in values.ravel())
    return values.astype(f"{'>' if order == 'be' else '<'}{kind}{bits // 8}").tobytes()


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)


def wav_format(tracks, bits, encoding=1, extensible=False):
    frame = tracks * bits // 8
    body = struct.pack(
        "<HHIIHH", 0xFFFE if extensible else encoding, tracks, 48000, 48000 * frame, frame, bits
    )
    return chunk(b"fmt ", body + (struct.pack("<HHII12x", 22, bits, 0, encoding) if extensible else b""))


def riff(*chunks, size=None, magic=b"RIFF"):
    return chunk(magic, b"WAVE" + b"".join(chunks), size)


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def sigmf_meta(datatype="ci16_le", captures=({"sample_start": 0},), annotations=(), **fields):
    def core(items):
        return {f"core:{key}": value for key, value in items.items()}

    document = {
        "global": core({"datatype": datatype, "version": "1.2.0", "num_channels": 2, **fields}),
        "captures": list(map(core, captures)),
        "annotations": list(map(core, annotations)),
    }
    return json.dumps(document, indent=2).encode()


def tar(members):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


def gr_header(data_bytes, seconds=0, fraction=0.0):
    """A File Meta Sink's header for ci16 at 1 kS/s."""
    fields = {
        b"strt": struct.pack(">BQ", 11, 150),
        b"bytes": struct.pack(">BQ", 11, data_bytes),
        b"rx_time": struct.pack(">BIBQBd", 12, 2, 11, seconds, 4, fraction),
        b"cplx": b"\0",
        b"type": struct.pack(">Bi", 3, 1),
        b"size": struct.pack(">Bi", 3, 4),
        b"rx_rate": struct.pack(">Bd", 4, 1000),
        b"version": struct.pack(">Bi", 3, 0),
    }
    return (
        b"".join(b"\x09\x07\x02\0" + bytes([len(key)]) + key + value for key, value in fields.items())
        + b"\6\6"
    )


def sdriq(samples, bits=16):
    """One antenna at 48 kS/s."""
    header = struct.pack("<IQQII", 48000, 433_920_000, 1_700_000_000_000, bits, 0)
    values = samples.astype("<c8").view("<f4") * 2 ** (bits - 1)
    return (
        header
        + struct.pack("<I", zlib.crc32(header))
        + values.astype("<i2" if bits == 16 else "<i4").tobytes()
    )


def heimdall_frame(samples, index=0, frame_type=0, frequency=868_000_000, rate=2_400_000, datatype="cf32"):
    bits = int(datatype[2:])
    counters = (index, 0) if bits == 8 else (3 * index, index)
    fields = frame_type, b"kraken5", 0, len(samples), 0, frequency, 2_400_000, rate, samples.shape[1], 0
    header = struct.pack("@II16sIIIQQQIQIIQII", 0x2BF7B95A, *fields, *counters, 0, 3, bits)
    return header.ljust(1024, b"\0") + b"".join(stored(row[None], datatype) for row in samples)


def specimens():
    """One small valid file of each kind, by name. "a.sigmf-meta" describes "a.sigmf-data"."""
    samples = noise(2, 16)
    data = stored(samples, "ci16_le")
    captures = [
        {"sample_start": 0, "datetime": "2024-01-01T00:00:00.5Z"},
        {"sample_start": 8, "datetime": "2024-01-01T00:00:02.5Z"},
    ]
    meta = sigmf_meta(captures=captures, annotations=[{"sample_start": 0, "sample_count": 16}], sample_rate=8)
    return {
        "a.wav": riff(wav_format(4, 16, extensible=True), chunk(b"data", data), chunk(b"data", data)),
        "a.npy": npy(samples),
        "a.dat": gr_header(64, 1) + data[:64] + gr_header(64, 5) + data[64:],
        "a.sdriq": sdriq(samples[0]),
        "a.iqf": heimdall_frame(samples),
        "a.sigmf-data": data,
        "a.sigmf-meta": meta,
        "a.sigmf": tar({"a/a.sigmf-meta": meta, "a/a.sigmf-data": data})[:2560],
    }

"""A block payload's tool flags, and the mode that they pick."""
import numpy as np

from . import direct, fields, transform
from .notation import Reader

BLOCK_METHOD = 1
FIELDS = 2048
DIRECT_MODE, KNOWN_TOOLS = 1, 255


def to_samples(plane, header):
    if header.is_float:
        most = np.finfo(header.dtype).max
        return plane.clip(-most, most).astype(header.dtype)
    return np.rint(plane).clip(0, 2**header.depth - 1).astype(header.dtype)


def decode_pictures(data, header, count):
    payload = Reader(data)
    tools = payload.varint()
    assert tools & ~KNOWN_TOOLS == 0, "unknown tool"
    if tools & DIRECT_MODE:
        return direct.decode(payload, header, count)
    frames = transform.decode(payload, header, count, tools)
    return [[to_samples(plane, header) for plane in frame] for frame in frames]


def decode(segment, header):
    """Returns the segment's frames, each a list of planes."""
    assert segment.method == BLOCK_METHOD
    payload = Reader(segment.payload)
    if payload.varint() == FIELDS:
        return fields.decode(payload, header, segment.frames, decode_pictures)
    return decode_pictures(segment.payload, header, segment.frames)

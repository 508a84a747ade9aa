"""Names the features of the format that .tsvd files use, read as the manual pages specify."""
import struct

from plain_decoder import aligned
from plain_decoder.notation import Reader

METHODS = {1: "block", 2: "tsvd", 3: "tubal", 4: "svd", 5: "array"}
U8, F32 = 0, 2
FIELDS = 2048
GRAY, YUV, RGB, ARRAY = range(4)


class Header:
    def __init__(self, body):
        (self.flags, self.width, self.height, self.planes, self.type, self.depth, self.model,
         chroma) = body.varints(8)
        self.shift_x, self.shift_y, self.matrix = chroma & 3, chroma >> 2 & 3, chroma >> 4


def bits(number):
    return [1 << i for i in range(number.bit_length()) if number >> i & 1]


def header_features(header):
    yield from (f"header flag {flag}" for flag in bits(header.flags))
    yield f"sample type {header.type}"
    yield f"colour model {header.model}"
    yield f"chroma shift {header.shift_x},{header.shift_y}"
    if header.model != ARRAY and header.planes % 2 == 0:
        yield "alpha"


def audio_features(body):
    while body.left():
        lead = body.varint()
        yield from (f"audio field {flag}" for flag in bits(lead & ~15))
        if lead & 15:
            yield "audio tracks"
        body.varints(bool(lead & 16) + bool(lead & 32) + 2 * bool(lead & 64))
        body.block()


def run_codes(body, total):
    while total > 0:
        count, code = body.varints(2)
        total -= count
        yield code


def direct_features(payload, header):
    if payload.varint() > 0:
        yield "direct strips"
    if header.type < F32:
        yield f"direct type {header.type}"
    else:
        _, step = struct.unpack("<dd", payload.read(16))
        yield f"direct type {header.type} {'on a grid' if step else 'exact'}"


def transform_features(payload, header, tools):
    yield f"transform type {header.type}"
    if tools & 128:
        yield f"lighting in model {header.model} of type {header.type}"
    _, roots = payload.varints(2)
    if 64 * (roots + 1) << header.shift_y < header.height:
        yield f"stripes with chroma shift {header.shift_y}"
    payload.read(4 if header.type == U8 else 20)
    if header.model == RGB or header.model == ARRAY and header.planes > 1:
        if payload.varint() > 0:
            yield f"plane rotation in model {header.model}"
        if header.planes > 32:
            yield "plane groups"
    elif tools & 31 == 16:
        filters = aligned.read(payload)
        yield f"flow rounds {filters.rounds}"
        yield from (f"aligned term {term} of set {i}" for i in (0, 1) for term in filters.sets[i])


def block_features(payload, header):
    tools = payload.varint()
    yield from (f"block tool {flag}" for flag in bits(tools) or [0])
    if tools == FIELDS:
        yield f"field order {payload.varint()}"
    elif tools & 1:
        yield from direct_features(payload, header)
    else:
        yield from transform_features(payload, header, tools)


def factor_features(payload, header, method):
    _, transform, axis, modes = payload.varints(4)
    if method != "svd":
        yield from (f"{method} transform {transform}", f"{method} axis {axis}")
    if modes:
        yield f"{method} modes"
    if header.model == YUV:
        yield from (f"factors matrix {header.matrix}", f"factors full range {header.flags & 1}")
    payload.varints(modes + 2)
    streams = 0
    while payload.left():
        payload.block()
        streams += 1
    yield f"factors with {['no run', 'one run', 'several runs'][min(streams - 1, 2)]}"


def segment_features(body, frames, header):
    method = METHODS[body.read(1)[0]]
    yield f"method {method}"
    body.varints(2)
    yield from [f"{'odd' if code & 1 else 'even'} step" for code in run_codes(body, frames - 1)]
    yield from [f"{'stated' if code else 'implied'} duration" for code in run_codes(body, frames)]
    if method == "array":
        tools = body.varint()
        yield from [f"array body {tools & 3}", *(f"array tool {flag}" for flag in bits(tools & ~3))]
    else:
        yield from (block_features(body, header) if method == "block" else
                    factor_features(body, header, method))


def features(path):
    with open(path, "rb") as file:
        data = Reader(file.read()[6:])
    found = set()
    while data.read(2):
        kind, (first, frames, length) = data.read(1), data.varints(3)
        body = Reader(data.read(2 + length + 4)[2:-4])
        if kind == b"H":
            header = Header(body)
            found.update(header_features(header))
        elif kind == b"A":
            found.update(audio_features(body))
        elif kind == b"S":
            found.update(segment_features(body, frames, header), ["segments"] if first else [])
    if sum(name.startswith("method ") for name in found) > 1:
        found.add("mixed methods")
    return found

"""A segment in transform mode: its header, its bands, and the order of the work."""
import numpy as np

from . import aligned, bases, filters, lifting, lighting, reliance
from .container import ARRAY, RGB
from .motion import MotionStream
from .notation import round_up
from .tiles import StripeStream

TILE_BASES, ROOT_FILTERS, FRAME_FILTERS, ALIGNED_FILTERS = 2, 4, 8, 16
LARGE_NETWORKS, LOCAL_STEPS, LIGHTING = 32, 64, 128


class Band:
    """The motion stream adds the settings, and for a predicted band its blocks."""

    def __init__(self, level, header):
        self.level = level
        self.planes = [np.zeros([round_up(side, 4) for side in header.shape(plane)])
                       for plane in range(header.planes)]
        self.references = [None, None]
        self.reliance = None


def make_bands(count, root, header):
    top = max(root, count - 1 - root).bit_length()
    bands = [Band(top if t == root else ((t - root) & (root - t)).bit_length() - 1, header)
             for t in range(count)]
    for t, band in enumerate(bands):
        band.references = [bands[other] if 0 <= other < count else None
                           for other in (t - 2**band.level, t + 2**band.level)]
    return bands


def depth_first(bands, t, level):
    if 0 <= t < len(bands):
        yield bands[t]
    if level > 0:
        yield from depth_first(bands, t - 2**(level - 1), level - 1)
        yield from depth_first(bands, t + 2**(level - 1), level - 1)


def plane_groups(header):
    if header.model == ARRAY and header.planes > 1:
        return [slice(i, min(i + 32, header.planes)) for i in range(0, header.planes, 32)]
    return [slice(0, 3)] if header.model == RGB else []


def decode(payload, header, count, tools):
    """Returns the frames in real numbers."""
    root = payload.varint()
    stripe_rows = 64 * (payload.varint() + 1) << header.shift_y
    step = payload.f32()
    offset, unit = (128, 1) if header.dtype == "u1" else (payload.f64(), payload.f64())
    groups = [(group, bases.read_rotation(payload, group.stop - group.start))
              for group in plane_groups(header)]
    learned = bases.read_tile_bases(payload) if tools & TILE_BASES else {}
    root_filters = filters.read_pair(payload, 18) if tools & ROOT_FILTERS else None
    frame_filters = filters.read_pair(payload, 24) if tools & FRAME_FILTERS else None
    aligned_filters = aligned.read(payload) if tools & ALIGNED_FILTERS else None
    lights = lighting.read(payload, header, count) if tools & LIGHTING else None
    tops = range(0, header.height, stripe_rows)
    motion, *stripes = payload.streams(1 + len(tops))

    bands = make_bands(count, root, header)
    large = bool(tools & LARGE_NETWORKS)
    strengths = MotionStream(motion, header, large).read(bands, bands[root], step)
    if tools & LOCAL_STEPS:
        reliance.measure(bands, header)
    for top, stream in zip(tops, stripes):
        stripe = StripeStream(stream, header, top, top + stripe_rows, learned, large)
        for band in depth_first(bands, root, bands[root].level):
            stripe.read_band(band)
    if root_filters:
        bands[root].planes, = filters.apply(root_filters, [bands[root].planes])
    lifting.undo(bands, strengths, header)

    frames = [band.planes for band in bands]
    if frame_filters:
        frames = filters.apply(frame_filters, frames)
    if aligned_filters:
        frames = aligned.apply(aligned_filters, bands, header)
    for t, frame in enumerate(frames):
        for group, basis in groups:
            frame[group] = np.einsum("ki,kyx->iyx", basis, frame[group])
        if lights:
            lighting.apply(lights[t], frame, header, offset, unit)
        for index, plane in enumerate(frame):
            height, width = header.shape(index)
            frame[index] = offset + unit * plane[:height, :width]
    return frames

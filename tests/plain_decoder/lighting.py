"""A gain and a shift for each frame."""
import itertools

from .container import ARRAY, GRAY, YUV


def read(payload, header, count):
    assert header.model != ARRAY and not header.is_float
    gains, shifts = (list(itertools.accumulate(payload.signed() for _ in range(count)))
                     for _ in range(2))
    assert max(map(abs, gains)) <= 2048 and max(map(abs, shifts)) <= 8192
    return [(2**(gain / 512), shift / 8) for gain, shift in zip(gains, shifts)]


def apply(light, frame, header, offset, unit):
    gain, shift = light
    for index in range(1 if header.model == GRAY else 3):
        if header.model == YUV and index > 0:
            gray = (2**(header.depth - 1) - offset) / unit
            frame[index] = gray + gain * (frame[index] - gray)
        else:
            frame[index] = gain * frame[index] + shift

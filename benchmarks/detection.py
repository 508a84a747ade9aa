"""Prints the precision and recall of complete --detect on known damage: docs/repair.md's table.

Usage: python3 benchmarks/detection.py PROGRAM [CLIP...]
"""

import contextlib
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable

import numpy as np
from harness import DEFAULT_CLIPS, Bench, ffmpeg, luma, prepare, table

FRAMES, WIDTH = 48, 384
LOST_FRAMES = (5, 12, 13, 22, 30, 31, 32)
SPECKS_A_FRAME = 6


class Damaged:
    def __init__(self, video: np.ndarray) -> None:
        self.video = video.copy()
        self.mask = np.zeros(video.shape, bool)
        self.frames, self.height, self.width = video.shape
        self.random = np.random.default_rng(1)

    def put(self, where: Any, value: Any) -> None:
        self.video[where], self.mask[where] = value, True


def stuck_pixels(clip: Damaged, share: float, levels: list[int]) -> None:
    places = clip.random.random((clip.height, clip.width)) < share
    clip.put(np.s_[:, places], clip.random.choice(levels, places.sum()))


def stuck_lines(clip: Damaged) -> None:
    clip.put(np.s_[:, clip.height // 3:clip.height // 3 + 2], 0)
    clip.put(np.s_[:, :, clip.width // 2:clip.width // 2 + 2], 0)
    clip.put(np.s_[:, :, clip.width // 5], 255)
    clip.put(np.s_[:, clip.height * 3 // 4], 128)


def lost_frames(clip: Damaged, frozen: bool) -> None:
    for frame in LOST_FRAMES:
        clip.put(frame, clip.video[frame - 1] if frozen else 16)


def dust(clip: Damaged) -> None:
    rows, columns = np.mgrid[:clip.height, :clip.width]
    for frame in list(range(1, clip.frames - 1)) * SPECKS_A_FRAME:
        y, x, radius = clip.random.uniform((0, 0, 1), (clip.height, clip.width, 4))
        clip.put((frame, np.hypot(rows - y, columns - x) <= radius), clip.random.choice([10, 245]))


CASES: list[tuple[str, str, Callable[[Damaged], None]]] = [
    ("dead", "2% of the pixels black", lambda clip: stuck_pixels(clip, 0.02, [0])),
    ("dead", "0.2% black, white or gray", lambda clip: stuck_pixels(clip, 0.002, [0, 128, 255])),
    ("dead", "rows and columns, 1 or 2 wide", stuck_lines),
    ("frames", "black, in runs of 1 to 3", lambda clip: lost_frames(clip, False)),
    ("frames", "frozen, in runs of 1 to 3", lambda clip: lost_frames(clip, True)),
    ("dust", "dark and bright discs, 2 to 8 pixels across", dust),
]


def found_right_and_real(bench: Bench, kind: str, clip: Damaged, coded: bool) -> np.ndarray:
    clip.video.tofile("damaged.raw")
    coding = ["libx264", "-preset", "veryfast", "-crf", 20] if coded else ["rawvideo"]
    ffmpeg("-f", "rawvideo", "-pix_fmt", "gray", "-s", f"{clip.width}x{clip.height}",
           "-i", "damaged.raw", "-c:v", *coding, "-pix_fmt", "gray", "damaged.nut")
    bench.tsvd("complete", "damaged.nut", "--gray", "--detect", kind, "--preset", "fast",
               "-o", "out.y4m", "--mask-out", "found.npy", "--layout", "thwc")
    found = np.load("found.npy").reshape(clip.mask.shape) != 0
    return np.array([np.count_nonzero(mask) for mask in (found, found & clip.mask, clip.mask)])


def measure(bench: Bench) -> str:
    videos = [luma(clip.path) for clip in bench.clips if clip.frames == FRAMES]
    rows = []
    for kind, name, spoil in CASES:
        counts = np.zeros((2, 3))
        for clip in map(Damaged, videos):
            spoil(clip)
            counts += [found_right_and_real(bench, kind, clip, coded) for coded in (False, True)]
        shares = [right / max(total, 1) for found, right, real in counts for total in (found, real)]
        rows.append([f"`{kind}`", name, *(f"{share:.1%}" for share in shares)])
    return table(["Kind", "Damage", "Precision", "Recall", "Precision, H.264", "Recall, H.264"],
                 rows, labels=2)


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    program, *sources = (Path(word).resolve() for word in sys.argv[1:])
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        print(measure(Bench(program, prepare(sources or DEFAULT_CLIPS, FRAMES, WIDTH), Path())))


if __name__ == "__main__":
    main()

"""Measures complete --detect and --overlay: docs/finding.md's tables.

Usage: python3 benchmarks/detection.py PROGRAM [CLIP...]
"""

import contextlib
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable

import numpy as np

import footage
from harness import Bench, Clip, ffmpeg, luma, prepare, psnr, table

FRAMES, WIDTH = 48, 384
LOST_FRAMES = (5, 12, 13, 22, 30, 31, 32)
SPECKS_A_FRAME = 6
FAINTEST = 8  # levels
LINE = "drawtext=text='Where did the old ferry go?':fontsize=20:x=50:y=h-40"
COMING_AND_GOING = ":enable='between(mod(n,24),4,19)'"
CLOCK = r"drawtext=text='2026-01-31 %{pts\:hms}':fontsize=18:x=50:y=h-40"
NAME = "drawtext=text='NEWS 24':fontsize=44:x=80:y=h-52"
OVERLAYS = [
    ("White subtitles, outlined in black", LINE + ":fontcolor=white:borderw=2" + COMING_AND_GOING),
    ("Yellow subtitles with no outline", LINE + ":fontcolor=yellow" + COMING_AND_GOING),
    ("A running clock", CLOCK + ":fontcolor=white:borderw=1"),
    ("A white logo at half opacity", NAME + ":fontcolor=white@0.5"),
]


class Damaged:
    def __init__(self, video: np.ndarray) -> None:
        self.video = video.copy()
        self.mask = np.zeros(video.shape, bool)
        self.frames, self.height, self.width = video.shape
        self.interlaced = False
        self.random = np.random.default_rng(1)

    def put(self, where: Any, value: Any) -> None:
        self.video[where], self.mask[where] = value, True

    def mix(self, cover: np.ndarray, level: float) -> None:
        """Only what then shows counts as damage."""
        mixed = np.rint(self.video + cover * (level - self.video.astype(float)))
        self.mask |= abs(mixed - self.video) >= FAINTEST
        self.video = mixed.astype(np.uint8)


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


def soft_dust(clip: Damaged, showings: int) -> None:
    rows, columns = np.mgrid[:clip.height, :clip.width]
    for level in (10, 245):
        cover = np.zeros(clip.video.shape)
        for frame in list(range(clip.frames)) * (SPECKS_A_FRAME // 2):
            y, x, radius, opacity = clip.random.uniform((0, 0, 1, 0.2),
                                                        (clip.height, clip.width, 3, 0.7))
            cover[frame] += opacity * np.exp(-(np.hypot(rows - y, columns - x) / radius) ** 2)
        clip.mix(cover.clip(0, 1), level)
    shown = np.arange(clip.frames) // showings
    clip.video, clip.mask = clip.video[shown], clip.mask[shown]


def scratches(clip: Damaged) -> None:
    rows, columns = np.mgrid[:clip.height, :clip.width]
    for level, lane in ((10, 0.3), (245, 0.65)):
        places = lane * clip.width + clip.random.normal(0, 1.2, clip.frames).cumsum()
        distances = abs(columns - places[:, None, None] - rows / 150)
        clip.mix(0.5 * (1.2 - distances).clip(0, 1), level)


def dropouts(clip: Damaged) -> None:
    clip.interlaced = True
    clip.video[:-1, 1::2] = clip.video[1:, 1::2].copy()
    clip.video, clip.mask, clip.frames = clip.video[::2], clip.mask[::2], clip.frames // 2
    for level in (20, 235):
        cover = np.zeros(clip.video.shape)
        for frame in range(clip.frames):
            y, x, length = clip.random.integers((0, 0, 24), (clip.height, clip.width - 24, 160))
            cover[frame, y:y + 2 * clip.random.choice([1, 1, 2, 8]):2, x:x + length] = 1
        clip.mix(cover, level)


CASES: list[tuple[str, str, Callable[[Damaged], None]]] = [
    ("dead", "2% of the pixels black", lambda clip: stuck_pixels(clip, 0.02, [0])),
    ("dead", "0.2% black, white or gray", lambda clip: stuck_pixels(clip, 0.002, [0, 128, 255])),
    ("dead", "rows and columns, 1 or 2 wide", stuck_lines),
    ("frames", "black, in runs of 1 to 3", lambda clip: lost_frames(clip, False)),
    ("frames", "frozen, in runs of 1 to 3", lambda clip: lost_frames(clip, True)),
    ("dust", "dark and bright discs, 2 to 8 pixels across", dust),
    ("dust", "soft specks, 20 to 70% opaque", lambda clip: soft_dust(clip, 1)),
    ("dust", "the same, with each frame shown twice", lambda clip: soft_dust(clip, 2)),
    ("scratches", "a dark and a bright line, half opaque", scratches),
    ("dropouts", "streaks and bands in one field", dropouts),
]


def found_right_and_real(bench: Bench, kind: str, clip: Damaged, coded: bool) -> np.ndarray:
    clip.video.tofile("damaged.raw")
    coding = ["libx264", "-preset", "veryfast", "-crf", 20] if coded else ["rawvideo"]
    ffmpeg("-f", "rawvideo", "-pix_fmt", "gray", "-s", f"{clip.width}x{clip.height}",
           "-i", "damaged.raw", "-c:v", *coding, "-pix_fmt", "gray", "damaged.nut")
    bench.tsvd("complete", "damaged.nut", "--gray", "--detect", kind, "--preset", "fast",
               "--field-order", "tff" if clip.interlaced else "progressive",
               "-o", "out.y4m", "--mask-out", "found.npy", "--layout", "thwc")
    found = np.load("found.npy").reshape(clip.mask.shape) != 0
    return np.array([np.count_nonzero(mask) for mask in (found, found & clip.mask, clip.mask)])


def damage_table(bench: Bench) -> str:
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


def clean_table(bench: Bench) -> str:
    rows = []
    for clip in bench.clips:
        found = bench.report("complete", clip.path, "--detect", "all", "--preset", "fast",
                             "-o", "out.y4m")["found"]
        rows.append([clip.name, *(kind["pixels"] for kind in found.values())])
    return table(["Undamaged clip", *(f"`{kind}`" for kind in found)], rows)


def overlay_figures(bench: Bench, clip: Clip, drawing: str) -> list[float]:
    """PSNR in the box: as damaged, after --box, and after --overlay."""
    width, height, x, y = clip.width - 70, 56, 35, clip.height - 62
    box = f"{width}x{height}+{x}+{y}"
    ffmpeg("-i", clip.path, "-vf", drawing, "-preset", "veryfast", "-crf", 20, "seen.mp4")
    bench.tsvd("complete", "seen.mp4", "--box", box, "-o", "box.y4m")
    bench.tsvd("complete", "seen.mp4", "--overlay", box, "-o", "overlay.y4m")
    truth, *results = (luma(Path(name))[:, y:y + height, x:x + width]
                       for name in (str(clip.path), "seen.mp4", "box.y4m", "overlay.y4m"))
    return [psnr(result, truth) for result in results]


def overlay_table(bench: Bench) -> str:
    rows = []
    for name, drawing in OVERLAYS:
        means = np.mean([overlay_figures(bench, clip, drawing) for clip in bench.clips], axis=0)
        rows.append([name, *(f"{mean:.1f}" for mean in means)])
    return table(["Overlay", "Input", "`--box`", "`--overlay`"], rows)


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    program, *sources = (Path(word).resolve() for word in sys.argv[1:])
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        named = footage.named(sources) or footage.unpacked(footage.SMALL)
        bench = Bench(program, prepare(named, FRAMES, WIDTH), Path())
        for make_table in (damage_table, clean_table, overlay_table):
            print(make_table(bench), flush=True)


if __name__ == "__main__":
    main()

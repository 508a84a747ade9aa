"""Running programs, preparing clips, and writing tables."""

import json
import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Iterable, Sequence

import numpy as np

import footage

MOST_LARGE_FRAMES = 25  # The slowest encoders take minutes for each second of it.


@dataclass(frozen=True)
class Clip:
    name: str
    source: Path
    first: int  # of the source's frames
    path: Path  # the excerpt, as 4:2:0 Y4M
    width: int
    height: int
    frames: int
    tuned_on: bool = False

    def size_with(self, pixels: float) -> tuple[int, int]:
        """Even sides of this shape and about that area."""
        zoom = (pixels / (self.width * self.height)) ** 0.5
        return 2 * round(self.width * zoom / 2), 2 * round(self.height * zoom / 2)


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    cpu_seconds: float


@dataclass(frozen=True)
class Bench:
    """What every section gets. The working folder is a scratch one."""
    program: Path
    clips: list[Clip]
    images: Path
    large_clips: Sequence[Clip] = ()  # at their own size, for compression only

    def tsvd(self, *words: object) -> Cost:
        return run(self.program, *words, "--force", "--quiet")

    def report(self, *words: object) -> dict[str, Any]:
        self.tsvd(*words, "--report", "report.json")
        return json.loads(Path("report.json").read_text())


def processor() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return model[1] if model else os.uname().machine


def run(*words: object) -> Cost:
    # GNU time, since a child of this process would start with our own peak memory.
    command = ["/usr/bin/time", "-f", "%M %U %S", "-o", "peak.txt", *map(str, words)]
    start = time.perf_counter()
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                          errors="replace")
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        sys.exit(f"bench: {' '.join(command[5:])} failed: {done.stderr.strip()}")
    kilobytes, user, system = map(float, Path("peak.txt").read_text().split())
    return Cost(seconds, kilobytes * 1024 / 1e6, user + system)


def ffmpeg(*words: object) -> Cost:
    return run("ffmpeg", "-v", "error", "-y", *words)


def probe(path: Path) -> dict[str, Any] | None:
    """The first video stream's size and packet count; None where there is no video."""
    done = subprocess.run(
        ["ffprobe", "-v", "quiet", "-select_streams", "V:0", "-count_packets", "-show_entries",
         "stream=width,height,nb_read_packets", "-of", "json", f"file:{path}"],
        capture_output=True)
    streams = json.loads(done.stdout or "{}").get("streams")
    return streams[0] if streams and int(streams[0].get("nb_read_packets", 0)) > 1 else None


def excerpt(source: Path, first: int, frames: int, size: tuple[int, int], out: Path) -> None:
    """Loops the source where it is too short."""
    ffmpeg("-stream_loop", -1, "-i", f"file:{source}", "-map", "0:V:0", "-frames:v", frames, "-vf",
           f"trim=start_frame={first},scale={size[0]}:{size[1]}:flags=lanczos,setpts=N/25/TB",
           "-r", 25, "-pix_fmt", "yuv420p", out)


def prepare(sources: Iterable[tuple[str, Path]], frames: int, widest: float,
            stem: str = "clip") -> list[Clip]:
    """Takes the middle of each named source, scaled down to a width of at most `widest`."""
    clips: list[Clip] = []
    for name, source in sources:
        stream = probe(source)
        if stream is None:
            print(f"bench: {source} is not a video; left out", file=sys.stderr)
            continue
        length = int(stream["nb_read_packets"])
        shrink = min(1, widest / stream["width"])
        width, height = (2 * max(1, round(stream[side] * shrink / 2))
                         for side in ("width", "height"))
        count = min(frames, length)
        clip = Clip(name, source, (length - count) // 2, Path(f"{stem}{len(clips)}.y4m"), width,
                    height, count)
        excerpt(source, clip.first, count, (width, height), clip.path)
        clips.append(clip)
    return clips


def prepare_large(frames: int) -> list[Clip]:
    sources = footage.unpacked(footage.LARGE | footage.TUNED_ON)
    return [replace(clip, tuned_on=clip.name in footage.TUNED_ON)
            for clip in prepare(sources, min(frames, MOST_LARGE_FRAMES), np.inf, "large")]


def luma(path: Path) -> np.ndarray:
    """Frames x height x width, as stored."""
    size = probe(path)
    assert size is not None
    ffmpeg("-i", path, "-vf", "extractplanes=y", "-f", "rawvideo", "luma.raw")
    return np.fromfile("luma.raw", np.uint8).reshape(-1, size["height"], size["width"])


def psnr(result: np.ndarray, truth: np.ndarray) -> float:
    error = np.mean(np.square(np.clip(np.rint(result), 0, 255) - truth.astype(float)))
    return float(10 * np.log10(255**2 / max(error, 1e-12)))


def table(header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> str:
    """Markdown. The first `labels` columns are text, and the rest figures."""
    def line(cells: Iterable[object]) -> str:
        return "| " + " | ".join(map(str, cells)) + " |\n"

    rule = ["---"] * labels + ["---:"] * (len(header) - labels)
    return line(header) + line(rule) + "".join(map(line, rows))


def literal(name: str) -> str:
    """A user's text, safe in a Markdown cell."""
    return "".join("\\" + c if c in "\\`*_[]<>|&" else c if c.isprintable() else "?" for c in name)

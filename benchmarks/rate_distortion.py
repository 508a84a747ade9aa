"""Rate-distortion curves in colour, and BD-rates, beside x264, x265, SVT-AV1 and MPEG-4."""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from scipy.interpolate import PchipInterpolator

from harness import Bench, Clip, ffmpeg, literal, table

TARGETS_DB = (35, 38, 41, 44, 47)
PRESETS = {"tsvd": "default", "tsvd fast": "fast", "tsvd best": "best"}


@dataclass(frozen=True)
class Rival:
    options: str
    format: str  # a raw stream, without SEI
    flag: str  # sets the quality
    values: tuple[int, ...]
    beside: str = "tsvd"
    least_side: int = 0


def x265(preset: str) -> Rival:
    return Rival(f"-c:v libx265 -preset {preset} -tune psnr -x265-params info=0:log-level=error",
                 "hevc", "-crf", (36, 31, 26, 21, 16))


def svt_av1(preset: int, beside: str) -> Rival:
    return Rival(f"-c:v libsvtav1 -preset {preset} -g 999", "obu", "-crf", (63, 54, 44, 33, 22),
                 beside, least_side=64)


RIVALS = {
    "x264": Rival("-c:v libx264 -preset medium -tune psnr -bsf:v filter_units=remove_types=6",
                  "h264", "-crf", (36, 31, 26, 21, 16)),
    "x265": x265("medium"),
    "x265 slow": x265("slow"),
    "SVT-AV1 8": svt_av1(8, "tsvd"),
    "SVT-AV1 4": svt_av1(4, "tsvd best"),
    "MPEG-4": Rival("-c:v mpeg4 -bf 2 -g 250 -mbd rd -trellis 1", "m4v", "-q:v", (20, 12, 7, 4, 2)),
}


@dataclass(frozen=True)
class Point:
    bytes: int
    psnr: float
    luma_psnr: float
    ssim: float
    cpu_seconds: float


Curves = dict[str, list[Point]]  # of one clip, by encoder


def score(bench: Bench, clip: Clip, coded: Path, decoded: Path, cpu_seconds: float) -> Point:
    report = bench.report("rse", clip.path, decoded)
    exact = 100.0  # stands in for the PSNR of no error at all
    return Point(coded.stat().st_size, report["psnr_db"] or exact,
                 report["per_plane"][0]["psnr_db"] or exact, report["ssim"], cpu_seconds)


def our_curve(bench: Bench, clip: Clip, preset: str) -> list[Point]:
    out = Path("coded.tsvd")
    return [score(bench, clip, out, out,
                  bench.tsvd("compress", clip.path, "-o", out, "--psnr", target,
                             "--preset", preset).cpu_seconds)
            for target in TARGETS_DB]


def rival_curve(bench: Bench, clip: Clip, rival: Rival) -> list[Point]:
    """Empty where the clip is too small for the encoder."""
    coded, decoded, points = Path("coded.bin"), Path("decoded.y4m"), []
    for value in rival.values if min(clip.width, clip.height) >= rival.least_side else ():
        cost = ffmpeg("-i", clip.path, rival.flag, value, *rival.options.split(),
                      "-f", rival.format, coded)
        ffmpeg("-f", rival.format, "-i", coded, "-fps_mode", "passthrough", decoded)
        points.append(score(bench, clip, coded, decoded, cost.cpu_seconds))
    return points


def bd_rate(ours: dict[float, int], theirs: dict[float, int]) -> float:
    """Bjontegaard's mean ratio of sizes at equal quality, from {quality: bytes}; NaN if none."""
    if not ours or not theirs:
        return float("nan")
    low, high = max(min(ours), min(theirs)), min(max(ours), max(theirs))
    if low >= high:
        return float("nan")
    areas = [PchipInterpolator(sorted(curve), [np.log(curve[q]) for q in sorted(curve)])
             .integrate(low, high) for curve in (ours, theirs)]
    return float(np.exp((areas[0] - areas[1]) / (high - low)))


def by_quality(points: list[Point], measure: str) -> dict[float, int]:
    if measure == "ssim":
        return {-10 * np.log10(max(1 - p.ssim, 1e-10)): p.bytes for p in points}
    return {getattr(p, measure): p.bytes for p in points}


def percent(ratio: float) -> str:
    return f"{100 * (ratio - 1):+.0f}%" if np.isfinite(ratio) else "no overlap"


def plot(clips: list[Clip], curves: list[Curves], out: Path) -> None:
    columns = min(2, len(curves))
    rows = -(-len(curves) // columns)
    script = [f"set terminal svg size {440 * columns},{320 * rows} background 'white' noenhanced",
              f"set multiplot layout {rows},{columns}", "set logscale x", "set grid",
              "set key bottom right", "set xlabel 'bits per pixel'", "set ylabel 'PSNR (dB)'"]
    for clip, named in zip(clips, curves):
        named = {name: points for name, points in named.items() if points}
        title = "".join(c if c.isprintable() else "?" for c in clip.name).replace("'", "''")
        script += [f"set title '{title}'",
                   "plot " + ", ".join(f"'-' with linespoints lw 2 ps 0.5 title '{name}'"
                                       for name in named)]
        for points in named.values():
            pixels = clip.width * clip.height * clip.frames
            script += [f"{8 * p.bytes / pixels} {p.psnr}" for p in points] + ["e"]
    drawn = subprocess.run(["gnuplot"], input="\n".join(script + ["unset multiplot\n"]).encode(),
                           stdout=subprocess.PIPE, check=True)
    out.write_bytes(drawn.stdout)


def ratios(curves: list[Curves], quality: str, ours: str | None = None) -> np.ndarray:
    """Clips x rivals. Without `ours`, each rival meets the preset that stands beside it."""
    return np.array([
        [bd_rate(by_quality(named[ours or rival.beside], quality), by_quality(named[name], quality))
         for name, rival in RIVALS.items()] for named in curves])


def mean_ratios(by_clip: np.ndarray) -> list[float]:
    known = [column[np.isfinite(column)] for column in by_clip.T]
    return [geometric_mean(column) if column.size else np.nan for column in known]


def size_table(clips: list[Clip], curves: list[Curves]) -> str:
    apart = [(f"{literal(clip.name)} (tuned on)", ratios([named], "psnr")[0])
             for clip, named in zip(clips, curves) if clip.tuned_on]
    curves = [named for clip, named in zip(clips, curves) if not clip.tuned_on]
    by_psnr = ratios(curves, "psnr")
    rows = [*zip((literal(clip.name) for clip in clips if not clip.tuned_on), by_psnr),
            ("**mean**", mean_ratios(by_psnr)),
            ("**worst**", np.fmax.reduce(by_psnr)),
            ("mean, by luma PSNR", mean_ratios(ratios(curves, "luma_psnr"))),
            ("mean, by SSIM", mean_ratios(ratios(curves, "ssim"))),
            ("mean, `--preset fast`", mean_ratios(ratios(curves, "psnr", "tsvd fast"))), *apart]
    names = [name if rival.beside == "tsvd" else f"{name}, by `{PRESETS[rival.beside]}`"
             for name, rival in RIVALS.items()]
    return table(["BD-rate of tsvd against", *names],
                 ([label, *map(percent, row)] for label, row in rows))


def time_table(clips: list[Clip], curves: list[Curves]) -> str:
    def seconds(points: list[Point]) -> str:
        return f"{np.mean([p.cpu_seconds for p in points]):.2f}" if points else ""

    return table(["Mean CPU seconds to encode", *curves[0]],
                 ([literal(clip.name), *map(seconds, named.values())]
                  for clip, named in zip(clips, curves)))


def measure(bench: Bench) -> str:
    clips = [*bench.clips, *bench.large_clips]
    curves = [{**{name: our_curve(bench, clip, preset) for name, preset in PRESETS.items()},
               **{name: rival_curve(bench, clip, rival) for name, rival in RIVALS.items()}}
              for clip in clips]
    plot(clips, curves, bench.images / "rate-distortion.svg")
    return size_table(clips, curves) + "\n" + time_table(clips, curves)

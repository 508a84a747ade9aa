"""Rate-distortion curves in colour, and BD-rates, beside x264, x265 and MPEG-4."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from harness import Bench, Clip, ffmpeg, literal, table

TARGETS_DB = (35, 38, 41, 44, 47)
# Options, the flag that sets the quality, and its values. The streams are raw and without SEI.
RIVALS = {
    "x264": ("-c:v libx264 -preset medium -tune psnr -bsf:v filter_units=remove_types=6 -f h264",
             "-crf", (36, 31, 26, 21, 16)),
    "x265": ("-c:v libx265 -preset medium -tune psnr -x265-params info=0:log-level=error -f hevc",
             "-crf", (36, 31, 26, 21, 16)),
    "MPEG-4": ("-c:v mpeg4 -bf 2 -g 250 -mbd rd -trellis 1 -f m4v", "-q:v", (20, 12, 7, 4, 2)),
}


@dataclass(frozen=True)
class Point:
    bytes: int
    psnr: float
    luma_psnr: float
    ssim: float
    seconds: float


def score(bench: Bench, clip: Clip, coded: Path, decoded: Path, seconds: float) -> Point:
    report = bench.report("rse", clip.path, decoded)
    exact = 100.0  # stands in for the PSNR of no error at all
    return Point(coded.stat().st_size, report["psnr_db"] or exact,
                 report["per_plane"][0]["psnr_db"] or exact, report["ssim"], seconds)


def our_curve(bench: Bench, clip: Clip, preset: str) -> list[Point]:
    out = Path("coded.tsvd")
    return [score(bench, clip, out, out,
                  bench.tsvd("compress", clip.path, "-o", out, "--psnr", target,
                             "--preset", preset).seconds)
            for target in TARGETS_DB]


def rival_curve(bench: Bench, clip: Clip, rival: str) -> list[Point]:
    options, flag, values = RIVALS[rival]
    coded, decoded, points = Path("coded.bin"), Path("decoded.y4m"), []
    for value in values:
        cost = ffmpeg("-i", clip.path, flag, value, *options.split(), coded)
        ffmpeg("-f", options.split()[-1], "-i", coded, "-fps_mode", "passthrough", decoded)
        points.append(score(bench, clip, coded, decoded, cost.seconds))
    return points


def bd_rate(ours: dict[float, int], theirs: dict[float, int]) -> float:
    """Bjontegaard's mean ratio of sizes at equal quality, from {quality: bytes}; NaN if none."""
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


def plot(bench: Bench, curves: list[dict[str, list[Point]]]) -> None:
    columns = min(2, len(curves))
    rows = -(-len(curves) // columns)
    script = [f"set terminal svg size {440 * columns},{320 * rows} background 'white' noenhanced",
              f"set multiplot layout {rows},{columns}", "set logscale x", "set grid",
              "set key bottom right", "set xlabel 'bits per pixel'", "set ylabel 'PSNR (dB)'"]
    for clip, named in zip(bench.clips, curves):
        title = "".join(c if c.isprintable() else "?" for c in clip.name).replace("'", "''")
        script += [f"set title '{title}'",
                   "plot " + ", ".join(f"'-' with linespoints lw 2 ps 0.5 title '{name}'"
                                       for name in named)]
        for points in named.values():
            pixels = clip.width * clip.height * clip.frames
            script += [f"{8 * p.bytes / pixels} {p.psnr}" for p in points] + ["e"]
    drawn = subprocess.run(["gnuplot"], input="\n".join(script + ["unset multiplot\n"]).encode(),
                           stdout=subprocess.PIPE, check=True)
    (bench.images / "rate-distortion.svg").write_bytes(drawn.stdout)


def measure(bench: Bench) -> str:
    curves = [{"tsvd": our_curve(bench, clip, "default"),
               "tsvd fast": our_curve(bench, clip, "fast"),
               **{rival: rival_curve(bench, clip, rival) for rival in RIVALS}}
              for clip in bench.clips]
    plot(bench, curves)

    def ratios(ours: str, quality: str) -> np.ndarray:
        return np.array([
            [bd_rate(by_quality(named[ours], quality), by_quality(named[rival], quality))
             for rival in RIVALS] for named in curves])

    rows = [[literal(clip.name), *map(percent, row)]
            for clip, row in zip(bench.clips, ratios("tsvd", "psnr"))]
    for label, ours, quality in (("**mean**", "tsvd", "psnr"),
                                 ("mean, by luma PSNR", "tsvd", "luma_psnr"),
                                 ("mean, by SSIM", "tsvd", "ssim"),
                                 ("mean, `--preset fast`", "tsvd fast", "psnr")):
        rows.append([label, *map(percent, np.exp(np.nanmean(np.log(ratios(ours, quality)), 0)))])
    seconds = [f"{np.mean([p.seconds for named in curves for p in named[name]]):.2f}"
               for name in curves[0]]
    return (table(["BD-rate of tsvd against", *RIVALS], rows) + "\n"
            + table(["Encoder", *curves[0]], [["mean seconds a clip", *seconds]]))

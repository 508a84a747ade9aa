"""Deinterlacing beside FFmpeg's filters."""

import os
from pathlib import Path
from typing import Callable

import numpy as np
from harness import Bench, Clip, ffmpeg, literal, luma, psnr, table

PRESETS = ("fast", "default", "best")
# Each gives a frame for every field. A filter's best setting is chosen for each clip, in hindsight.
RIVALS = {
    "yadif": ["yadif=send_field:tff", "yadif=send_field_nospatial:tff"],
    "bwdif": ["bwdif=send_field:tff"],
    "w3fdif": [f"w3fdif=filter={kind}:parity=tff" for kind in ("simple", "complex")],
    "estdif": [f"estdif=parity=tff:interp={taps}" for taps in ("2p", "4p", "6p")],
}


def measure_clip(bench: Bench, clip: Clip) -> list[tuple[float, float]]:
    """The PSNR of luma and the CPU seconds, of each rival and then of each preset."""
    ffmpeg("-i", clip.path, "-vf", "tinterlace=interleave_top,setfield=tff", "woven.y4m")
    truth = luma(clip.path)[:clip.frames // 2 * 2]

    def figures(program: Callable[..., object], *words: str) -> tuple[float, float]:
        before = os.times()
        program(*words)
        after = os.times()
        seconds = after.children_user + after.children_system
        seconds -= before.children_user + before.children_system
        return psnr(luma(Path("out.y4m")), truth), seconds

    rivals = [max(figures(ffmpeg, "-i", "woven.y4m", "-vf", setting, "-fps_mode", "passthrough",
                          "out.y4m") for setting in settings) for settings in RIVALS.values()]
    return rivals + [figures(bench.tsvd, "deinterlace", "woven.y4m", "--preset", preset, "-o",
                             "out.y4m") for preset in PRESETS]


def measure(bench: Bench) -> str:
    figures = np.array([measure_clip(bench, clip) for clip in bench.clips])
    names = [literal(clip.name) for clip in bench.clips]
    rows = [[name, *(f"{value:.1f}" for value in row)]
            for name, row in zip([*names, "Mean"], [*figures[..., 0], figures[..., 0].mean(0)])]
    rows.append(["CPU seconds, all clips", *(f"{value:.1f}" for value in figures[..., 1].sum(0))])
    return table(["Clip", *RIVALS, *(f"`{preset}`" for preset in PRESETS)], rows)

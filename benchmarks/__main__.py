"""Measures tsvd beside its rivals, and rewrites the tables and plots in docs/."""

import argparse
import contextlib
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

# Before NumPy loads: it is timed on one thread, and idle BLAS threads would count as CPU time.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

try:
    import arrays
    import deinterlacing
    import denoising
    import footage
    import kernels
    import rate_distortion
    import recovery
    import scaling
    from harness import Bench, literal, prepare, prepare_large, processor
except ImportError as missing:
    sys.exit(f"bench: {missing}; scripts/bootstrap bench installs what is needed")

DOCS = Path(__file__).resolve().parents[1] / "docs"


def describe(bench: Bench) -> str:
    def lines(*command: object) -> list[str]:
        return subprocess.check_output(list(map(str, command)), text=True).splitlines()

    clips = ", ".join(f"{literal(c.name)} ({c.width}x{c.height}x{c.frames})"
                      for c in (*bench.clips, *bench.large_clips))
    version, vectors = lines(bench.program, "--version")
    return (f"- Machine: {processor()}, "
            f"{len(os.sched_getaffinity(0))} cores, {vectors}.\n"
            f"- Programs: {version}, FFmpeg {lines('ffmpeg', '-version')[0].split()[2]}.\n"
            f"- Clips: {clips}.\n")


SECTIONS = {"setting": describe, "compression": rate_distortion.measure,
            "recovery": recovery.measure, "tnn": recovery.measure_tnn, "scaling": scaling.measure,
            "denoising": denoising.measure, "deinterlacing": deinterlacing.measure,
            "kernels": kernels.measure, "arrays": arrays.measure}
PAGES = ["benchmarks.md", "arrays.md"]  # A section goes into the one that has its mark.


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("--tsvd", type=Path, required=True, help="the program to measure")
    parser.add_argument("--clips", type=Path, help="a folder of clips (default: Debian's)")
    parser.add_argument("--frames", type=int, default=48, help="taken from each clip")
    parser.add_argument("--width", type=int, default=384,
                        help="wider clips are scaled to this, but for the default large ones")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--out", type=Path, default=DOCS, help="the folder to write to")
    return parser.parse_args()


def main() -> None:
    args = arguments()
    if args.clips and not args.clips.is_dir():
        sys.exit(f"bench: {args.clips} is not a folder")
    sources = (footage.named(sorted(p for p in args.clips.resolve().iterdir() if p.is_file()))
               if args.clips else footage.unpacked(footage.SMALL))
    program, out = args.tsvd.resolve(), args.out.resolve()
    (out / "images").mkdir(parents=True, exist_ok=True)
    # Another folder shows only what this run measured.
    pages = {file: (DOCS / file).read_text() for file in PAGES}
    if out != DOCS:
        pages = {file: re.sub(r"(<!-- \w+ -->\n).*?(<!-- end -->)", r"\1\2", page, flags=re.DOTALL)
                 for file, page in pages.items()}
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        clips = prepare(sources, args.frames, args.width)
        if not clips:
            sys.exit(f"bench: no video in {args.clips}")
        takes_large = not args.clips and {"setting", "compression"} & {*args.only}
        large_clips = prepare_large(args.frames) if takes_large else []
        for name in args.only:
            text = SECTIONS[name](Bench(program, clips, out / "images", large_clips))
            print(text, flush=True)
            mark = f"<!-- {name} -->\n"
            file = next(file for file in pages if mark in pages[file])
            before, _, rest = pages[file].partition(mark)
            pages[file] = before + mark + text + rest[rest.index("<!-- end -->"):]
    for file, page in pages.items():
        (out / file).write_text(page)


if __name__ == "__main__":
    main()

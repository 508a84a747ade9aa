"""Time and peak memory against threads, length and area."""

from pathlib import Path

from harness import Bench, Cost, excerpt, literal, table

FACTOR = 10
BASE_PIXELS = 256 * 192
BASE_LENGTHS = 4  # times the other sections' excerpts: more than a segment or a window holds
JOBS = {
    "compress": "compress in.y4m -o out.tsvd",
    "decompress": "decompress out.tsvd -o out.y4m",
    "complete": "complete seen.y4m --mask mask.y4m -o out.y4m",
    "complete --method tnn": "complete seen.y4m --mask mask.y4m -o out.y4m --method tnn "
                             "--segment {segment}",
}


def costs(bench: Bench, frames: int, size: tuple[int, int],
          thread_counts: tuple[int, ...]) -> dict[str, list[Cost]]:
    clip = bench.clips[0]
    excerpt(clip.source, 0, frames, size, Path("in.y4m"))
    bench.tsvd("sample", "in.y4m", "--rate", 0.2, "-o", "seen.y4m", "--mask-out", "mask.y4m")
    return {name: [bench.tsvd(*job.format(segment=clip.frames).split(), "--threads", threads)
                   for threads in thread_counts] for name, job in JOBS.items()}


def measure(bench: Bench) -> str:
    clip = bench.clips[0]
    frames = BASE_LENGTHS * clip.frames
    pixels = min(BASE_PIXELS, clip.width * clip.height)
    base = costs(bench, frames, clip.size_with(pixels), (1, 2))
    longer = costs(bench, FACTOR * frames, clip.size_with(pixels), (2,))
    larger = costs(bench, frames, clip.size_with(FACTOR * pixels), (2,))
    rows = []
    for name, (one, two) in base.items():
        rows.append([f"`{name}`", *(f"{c.seconds:.2f} s, {c.megabytes:.0f} MB" for c in (one, two)),
                     f"{one.seconds / two.seconds:.2f}x",
                     *(f"{c.seconds / two.seconds:.1f}x, {c.megabytes / two.megabytes:.2f}x"
                       for c in (longer[name][0], larger[name][0]))])
    width, height = clip.size_with(pixels)
    return table([f"{literal(clip.name)}, {width}x{height}x{frames}", "1 thread", "2 threads",
                  "Speed-up", "10x length: time, memory", "10x area: time, memory"], rows)

"""Sends clips of many kinds through tsvd, and has ffmpeg and ffprobe compare what comes out.

Usage: matrix.py seeds FIRST END    drawn clips, one for each seed
       matrix.py files CLIP...      real ones
Run it in an empty folder, with the program in $TSVD. It names each case that fails.
"""

import os
import random
import subprocess
import sys
from pathlib import Path

import judge
import numpy as np
from judge import ffmpeg

X264 = "libx264 -preset veryfast -g 12"
X265 = "libx265 -preset ultrafast -x265-params log-level=none:keyint=12:pools=none"
VP9 = "libvpx-vp9 -cpu-used 8 -g 12"
# For each container: codecs of video with their pixel formats, codecs of sound, and clocks.
CONTAINERS = {
    "mkv": (
        [(X264, "yuv420p yuv444p yuv420p10le"), (X265, "yuv420p"), ("ffv1", "yuv422p gray bgr0")],
        "aac libopus flac ac3 pcm_s24le libvorbis",
        "even uneven late",
    ),
    "mp4": (
        [(X264, "yuv420p yuvj420p"), (X265, "yuv420p yuv420p10le"), ("mpeg4 -bf 2", "yuv420p")],
        "aac ac3 libmp3lame",
        "even uneven unordered",
    ),
    "mov": (
        [(X264, "yuv420p"), ("prores", "yuv422p10le"), ("mjpeg", "yuvj422p"), ("qtrle", "rgb24")],
        "aac pcm_s16be alac",
        "even uneven",
    ),
    "ts": (
        [(X264, "yuv420p"), (X265, "yuv420p"), ("mpeg2video -bf 2", "yuv420p")],
        "aac mp2 ac3",
        "even late leap restart",
    ),
    "mpg": ([("mpeg2video -bf 2", "yuv420p"), ("mpeg1video", "yuv420p")], "mp2", "even late"),
    "avi": (
        [
            ("mpeg4 -bf 2", "yuv420p"),
            (X264, "yuv420p"),
            ("huffyuv", "yuv422p"),
            ("mjpeg", "yuvj420p"),
        ],
        "libmp3lame pcm_s16le",
        "even",
    ),
    "webm": (
        [(VP9, "yuv420p yuv444p"), ("libvpx -g 12", "yuv420p")],
        "libopus libvorbis",
        "even uneven",
    ),
    "flv": ([(X264, "yuv420p"), ("flv", "yuv420p")], "aac libmp3lame", "even uneven late"),
    "wmv": ([("wmv2", "yuv420p")], "wmav2", "even uneven"),
    "ogv": ([("libtheora", "yuv420p")], "libvorbis", "even"),
}
SUBTITLES = {"mkv": "srt ass", "mp4": "mov_text", "mov": "mov_text", "webm": "webvtt"}
WAYS = ("convert", "pipe", "complete", "tsvd", "parts", "coded parts")
OUTPUTS = ("mkv", "mkv", "mkv", "mp4", "mp4", "mov", "ts", "avi", "webm")
SECONDS = 1.6

CUES = """1
00:00:00,200 --> 00:00:00,500
Grüße, "one"

2
00:00:00,600 --> 00:00:01,300
two
lines
"""
TAGS = """;FFMETADATA1
title=Café \\= 100%
location=+48.8577+002.2950/
creation_time=2021-03-04T05:06:07.000000Z
comment=a, b
[CHAPTER]
TIMEBASE=1/10
START=0
END=5
title=First
[CHAPTER]
TIMEBASE=1/10
START=5
END=16
title=Second
"""


def tsvd(*words, **streams):
    done = subprocess.run(
        [os.environ["TSVD"], *map(str, words), "-qf"], stderr=subprocess.PIPE, text=True, **streams
    )
    assert done.returncode == 0, done.stderr
    return done.stderr


class Case:
    def __init__(self, seed):
        draw = random.Random(seed)
        self.container = sorted(CONTAINERS)[seed % len(CONTAINERS)]
        videos, sounds, clocks = CONTAINERS[self.container]
        self.codec, formats = draw.choice(videos)
        self.pixels = draw.choice(formats.split())
        self.rate = draw.choice(["25", "30000/1001", "24000/1001"])
        self.clock = draw.choice(clocks.split())
        most_tracks = 1 if self.container in ("flv", "ogv") else 2
        self.sounds = [draw.choice(sounds.split()) for _ in range(draw.randint(0, most_tracks))]
        self.delay = draw.choice([0, 0, 0.3]) if self.container in ("mkv", "mp4", "ts") else 0
        self.subtitles = draw.choice([None, *SUBTITLES.get(self.container, "").split()])
        self.tagged = draw.random() < 0.6
        joined = self.clock in ("leap", "restart")
        self.damage = None if joined else draw.choice([None, None, None, "packet", "cut"])
        self.way = draw.choice(WAYS)
        self.output = "mkv" if self.way == "pipe" else draw.choice(OUTPUTS)
        self.cut = draw.randint(3, 7 if self.damage else 20)

    def encode(self, path, start):
        picture = f"testsrc2=size=64x48:rate={self.rate}:duration={SECONDS}"
        if self.clock == "uneven":
            picture += ",select='lt(n,9)+gt(n,30)+not(mod(n,3))'"
        inputs, words = ["-f", "lavfi", "-i", picture], ["-map", 0, "-fps_mode", "passthrough"]
        for i, codec in enumerate(self.sounds):
            tone = f"sin({2000 + 900 * i}*t*(1+t))*(0.1+0.8*between(t,0.5,0.55))"
            inputs += [
                "-itsoffset",
                self.delay,
                "-f",
                "lavfi",
                "-i",
                f"aevalsrc='{tone}':s=48000:d={SECONDS - self.delay}",
            ]
            words += [
                "-map",
                i + 1,
                f"-c:a:{i}",
                codec,
                f"-metadata:s:a:{i}",
                f"language={('deu', 'eng')[i]}",
                f"-metadata:s:a:{i}",
                f"title=Track {i}",
                f"-disposition:a:{i}",
                ("comment", "default")[i],
            ]
        for wanted, name, text in (self.subtitles, "cues.srt", CUES), (
            self.tagged,
            "tags.txt",
            TAGS,
        ):
            Path(name).write_text(text)
            inputs += ["-i", name] if wanted else []
        if self.subtitles:
            words += [
                "-map",
                len(self.sounds) + 1,
                "-c:s",
                self.subtitles,
                "-metadata:s:s",
                "language=fin",
            ]
        if self.tagged:
            chapters = self.container in SUBTITLES and self.clock != "late"
            last = inputs.count("-i") - 1
            words += ["-map_metadata", last, "-map_chapters", last if chapters else -1]
        if self.tagged and self.container == "mkv":
            words += ["-attach", "tags.txt", "-metadata:s:t", "mimetype=text/plain"]
        if self.container in ("mp4", "mov"):
            words += ["-movflags", "+faststart"]
        # libav mistimes frames so small that several start in one packet of a program stream.
        if self.container == "mpg":
            words += ["-packetsize", 256]
        if self.clock == "unordered":
            words += ["-bsf:v", "setts=pts=DTS", "-use_editlist", 0]
        ffmpeg(
            *inputs,
            *words,
            "-c:v",
            *self.codec.split(),
            "-pix_fmt",
            self.pixels,
            "-q:v",
            4,
            "-threads",
            1,
            "-output_ts_offset",
            start,
            path,
        )

    def make(self):
        path = Path(f"in.{self.container}")
        self.encode(path, {"late": 5000, "restart": 300}.get(self.clock, 0))
        data = bytearray(path.read_bytes())
        if self.clock in ("leap", "restart"):
            self.encode(path, 700 if self.clock == "leap" else 0)
            data += path.read_bytes()
        if self.damage == "cut":
            del data[len(data) * 4 // 5:]
        if self.damage == "packet":
            start, size = self.find_packet(path)
            data[start + size // 2:start + size * 3 // 4] = b"\xa5" * (size * 3 // 4 - size // 2)
        path.write_bytes(data)
        return path

    def find_packet(self, path):
        """Only the first piece of a packet that the container's own headers divide."""
        rows = subprocess.run(
            [
                "ffprobe",
                "-v",
                "quiet",
                "-select_streams",
                "v",
                "-show_entries",
                "packet=size,pos",
                "-of",
                "csv=p=0",
                path,
            ],
            capture_output=True,
            text=True,
        )
        packets = [row.split(",")[:2] for row in rows.stdout.split() if "N/A" not in row]
        size, start = map(int, packets[len(packets) // 2])
        return (start, 184) if self.container == "ts" else (start + 24, min(size, 400) - 24)


def rewrite(way, path, output, cut):
    """Returns the warnings."""
    if way == "convert":
        return tsvd("convert", path, "-o", output)
    if way == "pipe":
        with open(path) as given, open(output, "w") as made:
            return tsvd("convert", "-", "-o", "-", "--format", "matroska", stdin=given, stdout=made)
    if way == "complete":
        return tsvd("complete", path, "--box", "2x2+0+0", "--preset", "fast", "-o", output)
    compress = ["compress", path, "--preset", "fast", "--psnr", 45]
    if way == "tsvd":
        return tsvd(*compress, "--segment", 16, "-o", "all.tsvd") + tsvd(
            "decompress", "all.tsvd", "-o", output
        )
    make, kind = (["convert", path], "mkv") if way == "parts" else (compress, "tsvd")
    said = tsvd(*make, "--frames", f":{cut}", "-o", f"a.{kind}") + tsvd(
        *make, "--frames", f"{cut}:", "-o", f"b.{kind}"
    )
    if way == "parts":
        return said + tsvd("concat", "a.mkv", "b.mkv", "-o", output)
    return (
        said
        + tsvd("concat", "a.tsvd", "b.tsvd", "-o", "all.tsvd")
        + tsvd("convert", "all.tsvd", "-o", output)
    )


def check_case(case):
    path, output = case.make(), f"out.{case.output}"
    given = judge.Reading(path)
    warnings = rewrite(case.way, path, output, case.cut)
    made = judge.Reading(output)
    period = 1 / 23
    exact = (
        case.output == "mkv"
        and case.way in ("convert", "pipe", "parts")
        and "yuvj" not in case.pixels
    )
    places = judge.find_frames(given, made, exact and case.pixels != "rgb24")
    if case.damage:
        return
    assert "damaged" not in warnings, warnings
    assert len(places) == len(made.sums), f"{len(places)} frames became {len(made.sums)}"
    joined = case.clock in ("leap", "restart")
    # Where times are out of order, or a seam is, ffmpeg's own are a few frames off.
    if joined or case.clock == "unordered":
        rate = np.divide(*map(int, (case.rate + "/1").split("/")[:2]))
        given.times = np.arange(len(places)) / rate
    tolerance = period if case.output == "avi" else 0.0025
    judge.check_times(given.times, made.times, tolerance)
    if case.clock == "unordered":
        tolerance = 3 * period
    # AVI delays video with B-frames by two frames, and cannot hide the padding of sound.
    judge.check_sound(
        given, made, warnings, 3 * period if case.output == "avi" else max(tolerance, 0.008)
    )
    judge.check_extras(given, made, warnings, max(tolerance, 0.011))


def check_file(path):
    """Scaled down, to keep it quick: the frames are decoded whole all the same."""
    given = judge.Reading(path)
    warnings = tsvd("convert", path, "--scale", "64x48", "-o", "out.mkv")
    made = judge.Reading("out.mkv")
    assert warnings == "", warnings
    assert judge.find_frames(given, made, exact=False) == list(range(len(made.sums)))
    assert len(set(made.sums)) >= 0.98 * len(set(given.sums)), "frames have become copies"
    assert (
        abs(made.times[-1] - given.times[-1]) < 0.1
    ), f"ends at {made.times[-1]}, not {given.times[-1]}"
    assert [len(s) for s in made.sounds] == [len(s) for s in given.sounds] or all(
        abs(len(a) - len(b)) < 2400 for a, b in zip(made.sounds, given.sounds, strict=True)
    )
    judge.check_extras(given, made, warnings, 0.002)


def main(kind, *words):
    failures = 0
    for item in range(*map(int, words)) if kind == "seeds" else words:
        case = Case(item) if kind == "seeds" else item
        try:
            (check_case if kind == "seeds" else check_file)(case)
        except AssertionError as failure:
            failures += 1
            print(
                item,
                vars(case) if kind == "seeds" else "",
                "\n   ",
                str(failure).strip(),
                flush=True,
            )
    return failures > 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

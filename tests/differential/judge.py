"""What ffmpeg and ffprobe find in a file, and whether two files agree in it."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np

# Written anew for each file by the program that makes it.
STORAGE_TAGS = {
    "encoder",
    "major_brand",
    "minor_version",
    "compatible_brands",
    "duration",
    "software",
    "vendor_id",
    "handler_name",
    "alpha_mode",
    "isvbr",
}
FLAGS = ("default", "comment", "forced", "hearing_impaired")
SIDE = 32  # pictures are compared at this size, as well as by checksum


def ffmpeg(*words, level="error"):
    done = subprocess.run(
        ["ffmpeg", "-nostdin", "-y", "-v", level, *map(str, words)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stderr


def user_tags(entry):
    tags = {key.lower(): value for key, value in entry.get("tags", {}).items()}
    # QuickTime knows German only by the other of its two codes.
    tags = tags | {"language": "deu"} if tags.get("language") == "ger" else tags
    return {
        key: value
        for key, value in tags.items()
        if key not in STORAGE_TAGS and value != "und" and not key.endswith("-eng")
    }


def read_cues(path):
    def seconds(text):
        hours, minutes, rest = text.replace(",", ".").split(":")
        return 3600 * int(hours) + 60 * int(minutes) + float(rest)

    found = re.findall(r"(\S+) --> (\S+)\n(.*?)\n\n", path.read_text(), re.S)
    return [(seconds(start), seconds(end), re.sub("<.*?>", "", text)) for start, end, text in found]


class Reading:
    """Times are in seconds from the first frame."""

    def __init__(self, path):
        found = json.loads(
            subprocess.run(
                [
                    "ffprobe",
                    "-v",
                    "quiet",
                    "-of",
                    "json",
                    "-show_format",
                    "-show_streams",
                    "-show_chapters",
                    "-show_data_hash",
                    "md5",
                    path,
                ],
                capture_output=True,
            ).stdout
        )
        kinds = {
            kind: [s for s in found["streams"] if s["codec_type"] == kind]
            for kind in ("video", "audio", "subtitle", "attachment")
        }
        self.video, self.audio, self.subtitles = (
            kinds["video"][0],
            kinds["audio"],
            kinds["subtitle"],
        )
        self.files = [(s["tags"]["filename"], s["extradata_hash"]) for s in kinds["attachment"]]
        self.tags = user_tags(found["format"])
        self.duration = float(found["format"].get("duration", "nan"))
        self.decode(path)
        start = float(found["format"].get("start_time", 0)) + self.first
        self.chapters = [(float(c["start_time"]) - start, user_tags(c)) for c in found["chapters"]]

    def decode(self, path):
        frames = ["-map", "0:v:0", "-fps_mode", "passthrough", "-enc_time_base:v", "1/100000"]
        words = [
            "-threads",
            1,
            "-i",
            path,
            *frames,
            "-map",
            "0:a?",
            "-f",
            "framecrc",
            "sums",
            *frames,
            "-vf",
            f"scale={SIDE}:{SIDE}:flags=area+accurate_rnd+full_chroma_int",
            "-pix_fmt",
            "rgb24",
            "-f",
            "rawvideo",
            "pictures",
        ]
        for i in range(len(self.audio)):
            words += ["-map", f"0:a:{i}", "-ac", 1, "-f", "s16le", f"sound{i}"]
        for i in range(len(self.subtitles)):
            words += ["-map", f"0:s:{i}", "-f", "srt", f"cues{i}"]
        ffmpeg(*words, level="quiet")
        text = Path("sums").read_text()
        ticks = [int(a) / int(b) for a, b in re.findall(r"#tb \d+: (\d+)/(\d+)", text)]
        rows = [line.split(",") for line in text.splitlines() if line[0] != "#"]
        times = [
            np.array([int(r[2]) * tick for r in rows if int(r[0]) == i])
            for i, tick in enumerate(ticks)
        ]
        self.first = times[0][0]
        self.times, *self.sound_times = (t - self.first for t in times)
        self.sums = [r[5].strip() for r in rows if r[0] == "0"]
        self.pictures = np.fromfile("pictures", "u1").reshape(-1, SIDE, SIDE, 3).astype(float)
        self.sounds = [np.fromfile(f"sound{i}", "<i2") for i in range(len(self.audio))]
        self.cues = [
            [
                (start - self.first, end - self.first, words)
                for start, end, words in read_cues(Path(f"cues{i}"))
            ]
            for i in range(len(self.subtitles))
        ]


def find_frames(given, made, exact):
    """Where each of the given frames is among those made. Others there stand in for lost ones."""
    spare, places, at = len(made.sums) - len(given.sums), [], 0
    assert spare >= 0, f"{len(given.sums)} frames became {len(made.sums)}"
    for i, picture in enumerate(given.pictures):
        choices = range(at, i + spare + 1)
        errors = [abs(made.pictures[j] - picture).mean() for j in choices]
        fitting = [
            j
            for j, error in zip(choices, errors)
            if (made.sums[j] == given.sums[i] if exact else error < min(errors) + 0.5)
        ]
        assert fitting and min(errors) < 8, f"frame {i} is lost or changed: off by {min(errors)}"
        places.append(min(fitting, key=lambda j: abs(made.times[j] - given.times[i])))
        at = places[-1] + 1
    return places


def check_times(expected, actual, tolerance):
    error = abs((actual - actual[0]) - (expected - expected[0]))
    assert error.max() <= tolerance, f"frame {error.argmax()} is {error.max():.4f} s off its time"


def burst_time(reading, track):
    """When a test clip's one loud burst is heard, if the samples play without a gap."""
    level = abs(reading.sounds[track].astype(int))
    rate = int(reading.audio[track]["sample_rate"])
    return reading.sound_times[track][0] + np.argmax(level > 0.6 * level.max()) / rate


def check_sound(given, made, warnings, tolerance):
    kept = [
        i for i, track in enumerate(given.audio) if f"{track['codec_name']} audio" not in warnings
    ]
    assert len(made.audio) == len(kept), f"{len(kept)} audio tracks became {len(made.audio)}"
    for place, i in enumerate(kept):
        ours, theirs = made.sounds[place], given.sounds[i]
        rate = int(given.audio[i]["sample_rate"])
        assert int(made.audio[place]["sample_rate"]) == rate
        # Containers differ in how much of an encoder's padding they hide.
        assert (
            abs(len(ours) - len(theirs)) < 0.11 * rate
        ), f"{len(theirs)} samples became {len(ours)}"
        middle = theirs[len(theirs) // 2:][: rate // 20]
        windows = np.lib.stride_tricks.sliding_window_view(ours, 64)
        assert (abs(windows - middle[:64].astype(int)).max(1) <= 40).any(), "the sound has changed"
        shift = burst_time(made, place) - burst_time(given, i)
        assert (
            abs(shift) <= tolerance or "out of step" in warnings
        ), f"the sound moved by {shift:.4f} s"
        check_track(given.audio[i], made.audio[place], warnings, is_first=i == 0)


def check_track(given, made, warnings, is_first):
    found = user_tags(made) | {
        "title": user_tags(made).get("title", made.get("tags", {}).get("handler_name"))
    }
    for key, value in user_tags(given).items():
        assert (
            key == "creation_time" or found.get(key) == value or key in warnings
        ), f"track tag {key}"
    for flag in FLAGS[is_first:]:
        assert made["disposition"][flag] >= given["disposition"][flag] or "flags" in warnings, flag


def check_extras(given, made, warnings, tolerance):
    for key, value in given.tags.items():
        assert made.tags.get(key) == value or key in warnings, f"tag {key}: {made.tags.get(key)}"
    assert made.files == given.files or "attached files" in warnings, "attachments"
    if "chapters" not in warnings:
        assert [c[1] for c in made.chapters] == [c[1] for c in given.chapters], made.chapters
        for ours, theirs in list(zip(made.chapters, given.chapters))[1:]:
            assert abs(ours[0] - theirs[0]) <= tolerance, f"chapter at {ours[0]}, not {theirs[0]}"
    if made.cues or "subtitles" not in warnings:
        assert [[c[2] for c in t] for t in made.cues] == [
            [c[2] for c in t] for t in given.cues
        ], made.cues
        for ours, theirs in zip(sum(made.cues, []), sum(given.cues, [])):
            assert np.allclose(ours[:2], theirs[:2], atol=tolerance), f"cue {ours}, not {theirs}"
        for ours, theirs in zip(made.subtitles, given.subtitles):
            check_track(theirs, ours, warnings, is_first=True)

"""The default clips. `scripts/bootstrap bench` unpacks their Debian packages."""

import sys
from pathlib import Path

PACKAGES = Path(__file__).resolve().parents[1] / "build/packages/usr/share"

# Nothing may be trained or tuned on these, or the figures would flatter it.
SMALL = {
    "gears": "doc/python3-hug/examples/streaming_movie_server/movie.mp4",
    "launch": "games/renpy/demo/game/oa4_launch.webm",
    "diver": "doc/pd-extendedview/media/diver.mov",
    "lab": "pymecavideo/data/video/balle1-vp9.avi",
}
LARGE = {
    "desktop": "forensics-samples/original-files/movie2/movie-hello.mp4",
    "birds": "wordpress/wp-content/themes/twentytwentytwo/assets/videos/birds.mp4",
}
# Shown for its size, and left out of every mean.
TUNED_ON = {"dog": "forensics-samples/original-files/movie1/VID_20191220_170832.mp4"}


def unpacked(clips: dict[str, str]) -> list[tuple[str, Path]]:
    sources = [(name, PACKAGES / path) for name, path in clips.items()]
    for _, path in sources:
        if not path.is_file():
            sys.exit(f"bench: {path} is missing; scripts/bootstrap bench fetches it")
    return sources


def named(paths: list[Path]) -> list[tuple[str, Path]]:
    return [(path.stem, path) for path in paths]

#!/usr/bin/env bats
# Files that a release wrote must open for ever.
load common

export PYTHONPATH=$BATS_TEST_DIRNAME:$ROOT/tests PYTHONDONTWRITEBYTECODE=1

packets() {
    ffprobe -v error -show_entries packet=stream_index,pts_time -of csv "$1" | sort
}

# A level that this processor lacks falls back to the best that it has.
LEVELS=(plain avx2 avx512)

# decode_at_every_level EXTENSION: writes LEVEL/NAME.EXTENSION for each sample of that kind.
decode_at_every_level() {
    mkdir "${LEVELS[@]}"
    for level in "${LEVELS[@]}"; do
        for expected in "$TESTDATA"/v1/*."$1"; do
            TSVD_CPU=$level tsvd decompress "${expected%.*}.tsvd" -o "$level/${expected##*/}" -q
        done
    done
}

@test "the version 1 samples use every feature of the format" {
    numpy "$TESTDATA"/v1/*.tsvd <<'PY'
import os, sys
from format_features import features
def each(pattern, *values):
    return {pattern.format(value) for value in values}
wanted = set().union(
    each("header flag {}", 1, 2, 4, 8, 16, 32, 64, 128), each("sample type {}", 0, 1, 2, 3),
    each("colour model {}", 0, 1, 2, 3), each("chroma shift {}", "0,0", "1,0", "0,1", "1,1", "2,0"),
    each("audio field {}", 16, 32, 64, 128), each("method {}", "block", "tsvd", "tubal", "svd"),
    {"alpha", "audio tracks", "segments", "mixed methods"},
    each("{} step", "odd", "even"), each("{} duration", "stated", "implied"),
    each("block tool {}", 0, 1, 2, 4, 8, 16, 32, 64, 128), each("transform type {}", 0, 1, 2, 3),
    *(each(f"aligned term {{}} of set {i}", *range(35)) for i in (0, 1)), each("flow rounds {}", 0, 2, 3),
    each("lighting in model {}", "1 of type 0", "1 of type 1", "2 of type 0"),
    each("stripes with chroma shift {}", 0, 1), each("plane rotation in model {}", 2, 3),
    {"plane groups", "direct strips"}, each("array body {}", 0, 1, 2), each("array tool {}", 4, 8),
    each("direct type {}", 0, 1, "2 exact", "3 exact", "2 on a grid", "3 on a grid"),
    *(each(method + " {}", "transform 0", "transform 1", "axis 0", "axis 1", "axis 2", "modes")
      for method in ("tsvd", "tubal")),
    {"block tool 2048"}, each("field order {}", 0, 1),
    {"svd modes"}, each("factors matrix {}", 0, 1, 2), each("factors full range {}", 0, 1),
    each("factors with {}", "one run", "several runs"))
found = [features(name) for name in sys.argv[1:]]
assert not (missing := wanted.difference(*found)), missing
assert any({"block tool 4", "stripes with chroma shift 1"} <= one for one in found), "as in 720p"
for other in "stripes with chroma shift 1", "transform type 1", "block tool 2":
    assert any({"block tool 32", "block tool 64", other} <= one for one in found), other
for name in sys.argv[1:]:
    assert any(os.path.exists(name[:-4] + extension) for extension in ("mkv", "npy", "nc")), name
PY
}

@test "every version 1 video decodes to within rounding at every CPU level, with timing and audio" {
    decode_at_every_level mkv
    ln -s "$TESTDATA/v1" expected
    mkdir raw
    local inputs=() outputs=() count=0
    for file in */*.mkv; do
        inputs+=(-threads 1 -i "$file")
        outputs+=(-map "$((count++)):v" -fps_mode passthrough -f rawvideo "raw/${file/\//.}")
    done
    ff "${inputs[@]}" "${outputs[@]}"
    numpy "${LEVELS[@]}" <<'PY'
import glob, itertools, sys
for name, level in itertools.product(glob.glob("raw/expected.*"), sys.argv[1:]):
    kind = "<u2" if name.endswith(("10.mkv", "16.mkv")) else "u1"
    a, b = (np.fromfile(n, kind).astype(int) for n in (name, name.replace("expected", level)))
    assert a.size == b.size > 0 and abs(a - b).max() <= 1, (name, level)
    assert "array-" not in name or np.array_equal(a, b), (name, level)
    # A wrong filter may also stay within one level, but it moves far more samples than rounding.
    assert np.mean(a != b) <= (0.05 if name.endswith("16.mkv") else 0.001), (name, level)
PY
    cd plain
    [[ $(packets block-audio.mkv) == "$(packets "$TESTDATA/v1/block-audio.mkv")" ]]
    [[ $(ff -i block-audio.mkv -vn -c copy -f md5 -) == \
        "$(ff -i "$TESTDATA/v1/block-audio.mkv" -vn -c copy -f md5 -)" ]]
    [[ $(probe block-audio.mkv sample_aspect_ratio,color_primaries) == $'4:3\nbt709' ]]
}

@test "every version 1 array decodes to within rounding at every CPU level" {
    decode_at_every_level npy
    numpy "$TESTDATA/v1" ./*/*.npy <<'PY'
import os, sys
for name in sys.argv[2:]:
    a, b = np.load(os.path.join(sys.argv[1], os.path.basename(name))), np.load(name)
    assert a.shape == b.shape and a.dtype == b.dtype, name
    if any(word in name for word in ("exact", "grid", "tight", "array-")) and "motion" not in name:
        assert a.tobytes() == b.tobytes(), name
    else:
        assert np.allclose(a, b, rtol=0, atol=1e-5 * abs(a[np.isfinite(a)]).max()), name
PY
}

@test "a reader written from tsvd(5) agrees with the files" {
    tsvd info "$TESTDATA/v1/block-audio.tsvd" --report info.json
    ffprobe -v error -select_streams v -show_entries packet=pts_time -of csv=p=0 \
        "$TESTDATA/v1/block-audio.mkv" >times.txt
    numpy "$TESTDATA/v1/block-audio.tsvd" <<'PY'
import json, sys
from plain_decoder.container import read_file
(header, segments), info = read_file(sys.argv[1]), json.load(open("info.json"))
assert [header.width, header.height, header.planes] == [info["width"], info["height"], info["planes"]]
assert [(s.frames, s.offset) for s in segments] == [(s["frames"], s["offset"]) for s in info["per_segment"]]
times = [float(t * header.time_base) for s in segments for t in s.timestamps]
assert len(times) == info["frames"] and np.allclose(times, np.loadtxt("times.txt"), atol=1e-6), times
PY
}

@test "the stored extras read as tsvd(5) says, and come back" {
    numpy "$TESTDATA/v1/block-extras.tsvd" <<'PY'
import sys
from format_features import Reader
file = Reader(open(sys.argv[1], "rb").read()[9:])
length = file.varints(3)[2]
header = Reader(file.read(2 + length)[2:])
assert header.varints(20)[0] & ~1 == 16 + 64 and header.varint() == 17
for _ in range(17):
    assert (header.block(), header.block(), header.varints(11)[:2], header.block()) == (b"subrip", b"", [1, 1000], b"")
assert header.varints(2)[0] == 0 and (header.block(), header.block()) == (b"title\0Harbour\0", b"")
chapters, files = Reader(header.block()), Reader(header.block())
assert (chapters.varints(2), chapters.block()) == ([2 * 80_000_000, 2 * 280_000_000], b"title\0One\0")
assert files.varints(3) == [0, 0, 0] and b"mimetype\0font/ttf\0" in files.block() and files.block().endswith(b"word\n")
tracks = [(header.varints(5), header.block()) for _ in range(17)]
assert tracks[-1] == ([1, 64, 0, 0, 0], b"title\0Last\0") and header.left() == 0
PY
    tsvd decompress -q "$TESTDATA/v1/block-extras.tsvd" -o out.mkv
    ffprobe -v error -show_format -show_streams -show_chapters -of json out.mkv >found.json
    holds found.json '.format.tags.title == "Harbour" and .chapters[0].start_time == "0.080000" and
        .streams[17].disposition.forced == 1 and .streams[18].tags.filename == "cues.srt"'
    [[ $(ff -i out.mkv -map 0:17 -f srt - | xargs) == '1 00:00:00,040 --> 00:00:00,200 word' ]]
}

@test "the stored array fields read as tsvd(5) says, and come back" {
    tsvd decompress -q "$TESTDATA/v1/block-labelled.tsvd" -o out.nc
    numpy "$TESTDATA/v1/block-labelled" <<'PY'
import sys
from array_files import netcdf_content
from plain_decoder.array_fields import Reader, read_array_fields
fields = read_array_fields(sys.argv[1] + ".tsvd")
assert fields[:5] == ("<i2", 2, 4, (0.002, 290), np.int16(-32767).tobytes())
labels = Reader(fields.labels)
def string(reader):
    return b"".join(iter(lambda: reader.read(1), b"\0"))
assert [string(labels), string(labels), *labels.varints(7)] == [b"netcdf", b"sst", 4, 1, 0, 3, 1, 1, 4]
assert [(string(labels), *labels.varints(4)) for _ in range(4)] == [
    (b"time", 6, 0, 1, 0), (b"lat", 10, 0, 0, 0), (b"lon", 10, 0, 0, 0), (b"ends", 2, 0, 0, 0)]
assert b"units\0\0\1\0\1\1K" in labels.block() and labels.block().endswith(b"an ocean")
assert (string(labels), labels.varints(3)) == (b"time", [0, 1, 0]) and b"days" in labels.block()
assert labels.varints(3) == [0, 0, 12]
assert labels.block() == np.arange(6.0).view("u1").reshape(6, 8).T.tobytes()
assert netcdf_content("out.nc") == netcdf_content(sys.argv[1] + ".nc")
PY
}

@test "a newer version is refused by name" {
    { printf '\x89TSVD\x02' && tail -c +7 "$TESTDATA/v1/block-gray.tsvd"; } >new.tsvd
    refuses 1 'new.tsvd: uses format version 2.*newer' decompress new.tsvd -o out.mkv
    refuses 1 'format version 2' verify new.tsvd
}

#!/usr/bin/env bats
# Files that a release wrote must open for ever.
load common

packets() {
    ffprobe -v error -show_entries packet=stream_index,pts_time -of csv "$1" | sort
}

@test "every version 1 video decodes to within one level, with its timing and audio" {
    local inputs=() outputs=() count=0
    for expected in "$TESTDATA"/v1/*.mkv; do
        name=$(basename "$expected" .mkv)
        tsvd decompress "${expected%.mkv}.tsvd" -o "$name.mkv" -q
        inputs+=(-i "$expected" -i "$name.mkv")
        for role in expected actual; do
            outputs+=(-map "$((count++)):v" -fps_mode passthrough -f rawvideo "$name.$role")
        done
    done
    ff "${inputs[@]}" "${outputs[@]}"
    numpy ./*.expected <<'PY'
import sys
for name in sys.argv[1:]:
    kind = "<u2" if name.endswith(("10.expected", "16.expected")) else "u1"
    a, b = (np.fromfile(n, kind).astype(int) for n in (name, name.replace("expected", "actual")))
    assert a.size == b.size > 0 and abs(a - b).max() <= 1, name
PY
    [[ $(packets block-audio.mkv) == "$(packets "$TESTDATA/v1/block-audio.mkv")" ]]
    [[ $(ff -i block-audio.mkv -vn -c copy -f md5 -) == \
        "$(ff -i "$TESTDATA/v1/block-audio.mkv" -vn -c copy -f md5 -)" ]]
    [[ $(probe block-audio.mkv sample_aspect_ratio,color_primaries) == $'4:3\nbt709' ]]
}

@test "every version 1 array decodes to within rounding" {
    for expected in "$TESTDATA"/v1/*.npy; do
        tsvd decompress "${expected%.npy}.tsvd" -o "$(basename "$expected")" -q
    done
    numpy "$TESTDATA"/v1/*.npy <<'PY'
import os, sys
for name in sys.argv[1:]:
    a, b = np.load(name), np.load(os.path.basename(name))
    assert a.shape == b.shape and a.dtype == b.dtype, name
    assert abs(a - b).max() <= 1e-5 * abs(a).max(), name
PY
}

@test "a reader written from tsvd(5) agrees with the files" {
    tsvd info "$TESTDATA/v1/block-audio.tsvd" --report info.json
    numpy "$TESTDATA/v1/block-audio.tsvd" <<'PY'
import io, json, sys, zlib
data, info = open(sys.argv[1], "rb").read(), json.load(open("info.json"))

def varint(stream):
    byte = stream.read(1)[0]
    return byte if byte < 128 else byte - 128 + 128 * varint(stream)

def uint(stream, size):
    return int.from_bytes(stream.read(size), "little")

file, records, sums = io.BytesIO(data), [], b""
assert file.read(6) == b"\x89TSVD\x01"
while (start := file.tell()) < len(data):
    assert file.read(2) == b"\xf5\xd1"
    kind, first, frames, length = file.read(1), varint(file), varint(file), varint(file)
    assert zlib.crc32(data[start:file.tell()]) & 0xFFFF == uint(file, 2)
    records.append((kind, first, frames, start, io.BytesIO(file.read(length))))
    sums += file.read(4)
    assert zlib.crc32(data[start:file.tell() - 4]).to_bytes(4, "little") == sums[-4:]
header, end = records[0][4], records[-1][4]
assert [varint(header) for _ in range(4)][1:] == [info["width"], info["height"], info["planes"]]
assert [r[1:4] for r in records if r[0] == b"S"] == [
    (s["first_frame"], s["frames"], s["offset"]) for s in info["per_segment"]]
assert records[-1][:2] == (b"E", info["frames"]) and uint(end, 4) == zlib.crc32(sums[:-4])
varint(end), end.read(varint(end))
assert end.read() == header.getvalue() + (len(data) - records[-1][3]).to_bytes(4, "little")
PY
}

@test "a newer version is refused by name" {
    { printf '\x89TSVD\x02' && tail -c +7 "$TESTDATA/v1/block-gray.tsvd"; } >new.tsvd
    refuses 1 'new.tsvd: uses format version 2.*newer' decompress new.tsvd -o out.mkv
    refuses 1 'format version 2' verify new.tsvd
}

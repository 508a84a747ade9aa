# shellcheck shell=bash
# Helpers for the tests of sample, complete and tsvd-cluster.

# repair ARGUMENT...: tsvd complete, quick and quiet.
repair() {
    tsvd complete --preset fast --quiet --force "$@"
}

# same_samples A B
same_samples() {
    [[ $(samples_md5 "$1") == "$(samples_md5 "$2")" ]]
}

# frames_python: runs Python from standard input, with read() and write() for 8-bit Y4M. A clip is a
# list of planes, each frames x height x width.
frames_python() {
    {
        cat <<'END'
def read(path):
    head, body = open(path, 'rb').read().split(b'\n', 1)
    w, h = (int(field[1:]) for field in head.split()[1:3])
    shapes = [(h, w)] + 2 * [((h + 1) // 2, (w + 1) // 2)] * (b'Cmono' not in head)
    ends = np.cumsum([6] + [a * b for a, b in shapes])
    rows = np.frombuffer(body, np.uint8).reshape(-1, ends[-1])
    return [rows[:, a:b].reshape(-1, *s).copy() for a, b, s in zip(ends, ends[1:], shapes)]

def write(path, planes):
    n, h, w = planes[0].shape
    kind = 'mono XCOLORRANGE=FULL' if len(planes) == 1 else '420jpeg'
    with open(path, 'wb') as file:
        file.write(f'YUV4MPEG2 W{w} H{h} F25:1 Ip A1:1 C{kind}\n'.encode())
        for t in range(n):
            file.write(b'FRAME\n' + b''.join(p[t].astype(np.uint8).tobytes() for p in planes))
END
        cat
    } | numpy "$@"
}

# make_film OUT FRAMES: a clip at 29.97 frames a second with sound.
make_film() {
    ff -stream_loop -1 -r 30000/1001 -i "$TESTDATA/pan.mp4" -f lavfi -i sine=r=22050 -frames:v "$2" \
        -vf scale=64x48,setsar=1 -c:v libx264 -g 20 -c:a aac -shortest "file:$1"
}

audio_md5() {
    ff -i "file:$1" -map 0:a -c copy -f data - | md5sum
}

# packet_times FILE STREAM: in order, to the millisecond, from the first.
packet_times() {
    ffprobe -v error -select_streams "$2" -show_entries packet=pts_time -of json "file:$1" |
        jq -c '[.packets[].pts_time | tonumber * 1000] | sort | [.[] - .[0] | round]'
}

# same_times A B STREAM: to within the rounding of Matroska's clock.
same_times() {
    jq -ne --argjson a "$(packet_times "$1" "$3")" --argjson b "$(packet_times "$2" "$3")" \
        '($a | length) == ($b | length) and ([$a, $b] | transpose | all(.[0] - .[1] | fabs <= 2))'
}

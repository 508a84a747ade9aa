#!/usr/bin/env bats
# ffmpeg and ffprobe judge what comes out. tests/differential/matrix.py runs any other seeds.
load common

matrix() {
    OPENBLAS_NUM_THREADS=1 "$PYTHON" -B "$ROOT/tests/differential/matrix.py" "$@"
}

@test "frames, times, sound and tags agree over a matrix of containers, codecs, clocks and damage" {
    matrix seeds 0 40
}

@test "and for OpenCV's sample clips" {
    local docs=/usr/share/doc/opencv-doc clip
    [[ -d $docs/examples ]] || skip 'the files of the package opencv-doc are not installed'
    for clip in box cup; do
        zcat "$docs/opencv4/html/$clip.mp4.gz" >$clip.mp4
    done
    matrix files box.mp4 cup.mp4 "$docs"/examples/data/*.avi
}

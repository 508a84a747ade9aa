#!/usr/bin/env bats
load common

batch() {
    MAKEFLAGS='' make --silent -f "$ROOT/docs/batch.mk" -j3 "TSVD=$TSVD" "$@"
}

@test "the example Makefile compresses a folder in parallel, once" {
    mkdir clips
    make_clip clips/a.mkv
    make_clip clips/a.y4m
    make_clip "clips/it's&\$x.mp4"
    batch
    [[ $(find archive -name '*.tsvd' | wc -l) -eq 3 ]]
    holds "archive/it's&\$x.mp4.tsvd.json" '.psnr_db >= 40'
    batch --question
}

@test "the example Makefile fails on a poor result, and keeps no such file" {
    mkdir clips
    make_clip clips/a.mkv
    run ! batch TARGET='--psnr 25' WORST_RSE=-30
    [[ $output == *'above the limit of -30 dB'* && ! -e archive/a.mkv.tsvd ]]
}

@test "frames go through pipes from and to ffmpeg" {
    set -o pipefail
    make_clip a.mkv
    ff -i a.mkv -f yuv4mpegpipe - | tsvd compress - -o a.tsvd --psnr 40 -q
    tsvd decompress a.tsvd -o - -q | ffmpeg -v error -i - -c:v ffv1 back.mkv
    is_true "$(psnr a.mkv back.mkv) >= 40"
    ff -i a.mkv -c copy -f matroska - | tsvd complete - --box 4x4+8+8 -o - -q |
        tsvd rse a.mkv - --report r.json
    holds r.json '.frames == 8 and .psnr_db > 35 and (.identical | not)'
}

@test "bash completes commands, options and choices" {
    # shellcheck source=scripts/completion.bash
    source "$ROOT/scripts/completion.bash"
    offers() {
        COMP_WORDS=("$TSVD" "$@")
        COMP_CWORD=$#
        _tsvd "$TSVD" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[*]}"
    }
    [[ $(offers dec) == decompress ]]
    [[ $(offers rse --fa) == --fail-above ]]
    [[ $(offers compress --preset '') == 'fast default best' ]]
    [[ $(offers sweep compr) == compress ]]
    [[ $(offers rse cl) == '' ]]
}

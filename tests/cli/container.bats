#!/usr/bin/env bats
# decompress, info, verify and concat.
load common

# 24 frames with AAC audio, at a rate whose milliseconds are uneven, in segments of 6.
setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    ff -r 30000/1001 -i "$TESTDATA/pan.mp4" -f lavfi -i sine=r=16000:d=0.9 \
        -vf scale=64x48,setsar=1,trim=end_frame=24 -c:v ffv1 -c:a aac -b:a 16k in.mkv
    tsvd compress in.mkv -o in.tsvd --segment 6 -q
    tsvd decompress in.tsvd -o whole.mkv -q
    tsvd info in.tsvd --report info.json >/dev/null
}

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    cp "$BATS_FILE_TMPDIR"/* .
}

times_of() {
    ffprobe -v error -select_streams "$2" -show_entries packet=pts_time -of csv=p=0 "$1" | tr -d , |
        xargs
}

audio_md5() {
    ff -i "$1" -vn -c copy -f md5 -
}

same_timing_and_audio() {
    [[ $(times_of "$1" v) == "$(times_of "$2" v)" ]]
    [[ $(times_of "$1" a) == "$(times_of "$2" a)" ]]
    [[ $(audio_md5 "$1") == "$(audio_md5 "$2")" ]]
}

# spoil FILE OFFSET
spoil() {
    printf 'spoilt' | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

inside_segment() {
    jq ".per_segment[$1] | .offset + (.bytes / 2 | floor)" info.json
}

@test "timestamps and audio come through, also from a pipe" {
    same_timing_and_audio in.mkv whole.mkv
    tsvd decompress - -o piped.mkv < <(cat in.tsvd)
    same_timing_and_audio in.mkv piped.mkv
    [[ $(samples_md5 piped.mkv) == "$(samples_md5 whole.mkv)" ]]
}

@test "a variable rate, the aspect ratio and colour tags come through, also in parts" {
    ff -i in.mkv -an -vf "setpts=PTS+N*N*3,setsar=4/3,$(tagged tv bt2020nc smpte2084 bt2020)" \
        -fps_mode passthrough -enc_time_base 1/1000 -c:v ffv1 vfr.mkv
    tsvd compress vfr.mkv -o vfr.tsvd --segment 7
    tsvd decompress vfr.tsvd -o out.mkv
    [[ $(times_of out.mkv v) == "$(times_of vfr.mkv v)" ]]
    tsvd decompress vfr.tsvd --frames :9 -o a.mkv
    tsvd decompress vfr.tsvd --frames 9: -o b.mkv
    tsvd concat a.mkv b.mkv -o joined.mkv
    [[ $(times_of joined.mkv v) == "$(times_of vfr.mkv v)" ]]
    tags=sample_aspect_ratio,color_primaries,color_transfer,color_space
    [[ $(probe out.mkv $tags) == "$(probe vfr.mkv $tags)" ]]
}

@test "a range needs only its own segments, from a file or a pipe" {
    spoil in.tsvd "$(inside_segment 0)"
    spoil in.tsvd "$(inside_segment 3)"
    tsvd decompress in.tsvd --frames 8:18 -o a.mkv
    tsvd decompress - --frames 8:18 -o b.mkv < <(cat in.tsvd)
    is_true "$(psnr whole.mkv a.mkv --offset 8 --shortest) == 999"
    [[ $(probe a.mkv nb_read_frames) == 10 && $(times_of a.mkv v) == 0.000000* ]]
    same_timing_and_audio a.mkv b.mkv
    refuses 1 'starts at frame 30, but there are only 24' decompress "$BATS_FILE_TMPDIR/in.tsvd" \
        --frames 30: -o c.mkv
}

@test "damage fails every reader with the frames named" {
    tsvd verify in.tsvd
    spoil in.tsvd "$(inside_segment 1)"
    refuses 1 'in.tsvd: frames 6 to 11 .*--salvage' decompress in.tsvd -o out.mkv
    refuses 1 'frames 6 to 11' rse in.mkv in.tsvd
    refuses 1 'frames 6 to 11' info in.tsvd
    refuses 1 'frames 6 to 11' concat in.tsvd in.tsvd -o out.tsvd
    spoil in.tsvd "$(inside_segment 3)"
    refuses 1 'frames 6 to 11 .*frames 18 to 23' verify in.tsvd
    [[ ! -e out.mkv && ! -e out.tsvd ]]
}

@test "salvage keeps intact frames, timing and audio, and fills a gap anywhere" {
    for lost in 0 1 3 '1 2'; do
        cp in.tsvd broken.tsvd
        for segment in $lost; do
            spoil broken.tsvd "$(inside_segment "$segment")"
        done
        tsvd decompress broken.tsvd --salvage -o out.mkv --report salvage.json -f
        tsvd rse whole.mkv out.mkv --report r.json -f
        holds r.json "[.per_frame[] | select(.identical | not) | .frame / 6 | floor] | unique ==
            [${lost// /,}]"
        holds r.json '[.per_frame[].psnr_db // 99] | min > 17'
        holds salvage.json ".filled_frames == 6 * ([${lost// /,}] | length)"
        [[ $(audio_md5 out.mkv) == "$(audio_md5 in.mkv)" ]]
        is_true "[[$(times_of out.mkv v | tr ' ' ,)], [$(times_of in.mkv v | tr ' ' ,)]] |
            transpose | map(.[0] - .[1] | fabs) | max < 0.0011"
    done
}

@test "salvage gets past a cut-off end and a damaged header" {
    head -c "$(inside_segment 2)" in.tsvd >cut.tsvd
    refuses 1 'cut off.* frames from 12 on' decompress cut.tsvd -o out.mkv
    tsvd decompress cut.tsvd --salvage -o cut.mkv
    [[ $(probe cut.mkv nb_read_frames) == 12 ]]
    is_true "$(psnr whole.mkv cut.mkv --shortest) == 999"
    head -c "$(inside_segment 0)" in.tsvd >none.tsvd
    run -1 tsvd decompress none.tsvd --salvage -o none.mkv
    spoil in.tsvd 3
    refuses 1 'header' decompress in.tsvd -o out.mkv
    tsvd decompress in.tsvd --salvage -o out.mkv
    is_true "$(psnr whole.mkv out.mkv) == 999"
}

@test "decompress reports the whole file's size, also for a range" {
    tsvd decompress in.tsvd --frames 2:4 --gray -o out.mkv --report r.json
    holds r.json ".frames == 2 and [.bytes, .byte_ratio] == $(jq -c '[.bytes, .byte_ratio]' info.json)"
    refuses 1 'in.tsvd: the range starts at frame 30, but there are only 24' \
        rse in.tsvd in.mkv --offset 30
}

@test "other files are refused as such" {
    refuses 1 'in.mkv: .*not a .tsvd file' decompress in.mkv -o out.mkv
    refuses 1 'in.mkv: not a .tsvd file' verify in.mkv
    echo text >text.tsvd
    refuses 1 'text.tsvd: not a .tsvd file' decompress text.tsvd -o out.mkv
}

@test "info describes .tsvd files, videos, arrays and pipes" {
    holds info.json '.format == "tsvd" and .method == "block" and .frames == 24 and .segments == 4
        and .pixel_format == "yuv420p" and .audio[0].codec == "aac" and .shape == [48, 64, 3, 24]
        and (.frame_rate - 29.97 | fabs) < 0.001 and (.duration - 0.8 | fabs) < 0.002'
    tsvd info - --report - < <(cat in.tsvd) >piped.json
    holds piped.json ".bytes == $(stat -c %s in.tsvd) and .frames == 24"
    tsvd info in.mkv --frames 4: --gray --report video.json
    holds video.json '.codec == "ffv1" and .shape == [48, 64, 20]'
    numpy <<<'np.save("a.npy", np.zeros((5, 4, 3, 2, 6), np.float32))'
    [[ $(tsvd info a.npy) == *"5 x 4 x 3 x 2 x 6"* ]]
    [[ $(tsvd info in.tsvd --segments) == *"frames 18:24, block"* ]]
}

@test "parts cut with --frames join with timing and audio whole" {
    tsvd compress in.mkv --frames :7 -o a.tsvd
    tsvd compress in.mkv --frames 7:17 -o b.tsvd --method tubal --rank 3
    tsvd compress in.mkv --frames 17: -o c.tsvd
    tsvd concat a.tsvd b.tsvd c.tsvd -o joined.tsvd --report r.json
    holds r.json '.frames == 24 and .method == "mixed"'
    tsvd verify joined.tsvd
    tsvd decompress joined.tsvd -o joined.mkv
    same_timing_and_audio in.mkv joined.mkv
    is_true "$(psnr joined.tsvd b.tsvd --offset 7 --shortest) == 999"
}

@test "video parts join into the video that they were cut from" {
    tsvd decompress in.tsvd --frames :7 -o a.mkv
    tsvd decompress in.tsvd --frames 7:17 -o b.mkv
    tsvd decompress in.tsvd --frames 17: -o c.mkv
    tsvd concat a.mkv b.mkv c.mkv -o joined.mkv
    same_timing_and_audio whole.mkv joined.mkv
    [[ $(samples_md5 joined.mkv) == "$(samples_md5 whole.mkv)" ]]
}

@test "unrelated clips follow one another, with the sound in step" {
    tsvd concat in.tsvd in.tsvd in.tsvd -o thrice.tsvd
    tsvd decompress thrice.tsvd -o out.mkv
    is_true "[$(times_of out.mkv v | tr ' ' ,)] | length == 72 and (last - .[0] - 71 / 29.97 | fabs) < 0.002"
    is_true "[$(times_of out.mkv a | tr ' ' ,)] | . == unique and last > 2.3 and last < 2.6"
}

@test "parts that differ are refused by name" {
    tsvd compress in.mkv --scale 32x24 -o small.tsvd
    tsvd compress in.mkv --gray -o gray.tsvd
    tsvd compress in.mkv --no-audio -o silent.tsvd
    make_clip slow.mkv
    refuses 1 'small.tsvd: its frame size is 32x24.*64x48' concat in.tsvd small.tsvd -o out.tsvd
    refuses 1 'gray.tsvd: its pixel format is gray.*yuv420p' concat in.tsvd gray.tsvd -o out.tsvd
    refuses 1 'silent.tsvd: .*audio.*--no-audio' concat in.tsvd silent.tsvd -o out.tsvd
    refuses 1 'slow.mkv: its frame rate' concat in.mkv slow.mkv -o out.mkv
    refuses 1 'in.mkv: is not a .tsvd file' concat in.tsvd in.mkv -o out.tsvd
    tsvd concat in.tsvd silent.tsvd --no-audio -o out.tsvd
}

@test "other commands write .tsvd at 50 dB" {
    tsvd decompress in.tsvd --crop 32x24+8+8 -o crop.tsvd
    tsvd decompress in.tsvd --crop 32x24+8+8 -o crop.mkv
    is_true "$(psnr crop.mkv crop.tsvd) | . >= 50 and . < 50.3"
}

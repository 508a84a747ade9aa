#!/usr/bin/env bats
# Timestamps that start late, jump, repeat or lie, and headers and streams that change.
# shellcheck disable=SC2154  # bats sets $stderr

load common
load media

length_of() {
    ffprobe -v error -show_entries format=duration -of csv=p=0 "$1"
}

frame_sums() {
    ffmpeg -nostdin -v quiet -i "$1" -an -fps_mode passthrough -f framemd5 - | awk '!/^#/ { print $NF }'
}

# make_flash OUT START [SOUND_SECONDS]: two seconds, with a flash and a beep after the first.
make_flash() {
    ff -f lavfi -i "color=black:s=32x32:d=2,drawbox=c=white:t=fill:enable='between(n,25,29)'" \
        -f lavfi -i "aevalsrc='between(t,1,1.2)*sin(6283*t)':s=48000:d=${3:-2}" \
        -c:v libx264 -c:a aac -output_ts_offset "$2" "$1"
}

# beeps_with_flashes FILE COUNT
beeps_with_flashes() {
    ffmpeg -nostdin -copyts -i "$1" -vf blackdetect=d=0.3 -af silencedetect=n=-20dB:d=0.3 -f null - 2>log
    ends() { grep -oE "$1_end: ?[0-9.]+" log | head -n "$2" | cut -d: -f2 | jq -sc .; }
    is_true "[$(ends black "$2"), $(ends silence "$2")] | transpose |
        length == $2 and all(.[0] - .[1] | fabs < 0.005)"
}

@test "a broadcast clock that starts late, leaps, starts again and wraps keeps the sound in step" {
    make_flash late.ts 5000
    make_flash later.ts 9000
    make_flash early.ts 0
    make_flash wraps.ts 95441.5
    cat late.ts later.ts early.ts early.ts wraps.ts >in.ts
    for job in copy.mp4 codec.mkv; do
        run --separate-stderr -0 rewrite "${job%.*}" in.ts $job
        same '' "$stderr"
        is_true "$(length_of $job) | . >= 10 and . < 10.1"
        is_true "$(packet_times $job v) | length == 250 and .[249] - .[0] == 9960"
        beeps_with_flashes $job 5
    done
}

@test "sound that outlasts its picture is not cut at a seam" {
    make_flash long.ts 0 3
    cat long.ts long.ts >in.ts
    rewrite copy in.ts inside.mkv
    tsvd concat -q long.ts long.ts -o between.mkv
    for out in inside.mkv between.mkv; do
        is_true "$(ff -i $out -f s16le - | wc -c) / 96000 | . > 5.9 and . < 6.2"
        beeps_with_flashes $out 2
    done
}

@test "a long pause of the sound alone, or of a picture in Matroska, is kept" {
    make_talkie quiet.ts 400 -c:v libx264 -preset ultrafast -af "aselect='not(between(t,1,14))'"
    rewrite copy quiet.ts out.mkv
    is_true "$(packet_times out.mkv a) | last > 15900 and last < 16100"
    ff -f lavfi -i "testsrc2=s=32x32:d=0.4,setpts='PTS+gte(N,5)*60/TB'" -fps_mode passthrough -c:v ffv1 still.mkv
    rewrite copy still.mkv out.mkv
    same "$(packet_times still.mkv v)" "$(packet_times out.mkv v)"
}

@test "times in decoding order, repeated, absent or wild lose no frame and report no damage" {
    make_clip good.mkv 48x32 24 yuv420p -c:v libx264 -x264-params bframes=3:b-adapt=0
    make_clip flat.mkv 48x32 24 yuv420p -c:v libx264 -bf 0
    ff -i good.mkv -c copy -bsf:v setts=pts=DTS+80 ordered.mkv
    ff -i flat.mkv -c copy -bsf:v 'setts=ts=TS-40*eq(mod(N\,4)\,2)' repeated.mkv
    ff -i flat.mkv -c copy -bsf:v 'setts=pts=PTS+900000*eq(N\,9):dts=DTS' wild.flv
    ff -i good.mkv -c copy absent.h264
    for clip in ordered.mkv repeated.mkv wild.flv absent.h264; do
        run --separate-stderr -0 rewrite copy $clip out.mkv
        same '' "$stderr"
        same "$(frame_sums $clip)" "$(frame_sums out.mkv)"
        same "$clip $(packet_times flat.mkv v)" "$clip $(packet_times out.mkv v | jq -c '.[0] as $zero | map(. - $zero)')"
    done
}

@test "a bad packet among times in decoding order costs no other frame" {
    make_clip good.mp4 48x32 24 yuv420p -x264-params bframes=3:b-adapt=0
    ff -i good.mp4 -c copy -bsf:v "noise=amount='if(eq(n,3),6,0)',setts=pts=DTS" -use_editlist 0 in.mp4
    rewrite copy in.mp4 out.mkv
    same "$(frame_sums in.mp4 | uniq | wc -l)" "$(frame_sums out.mkv | uniq | wc -l)"
    same "$(frame_sums in.mp4 | tail -n 1)" "$(frame_sums out.mkv | tail -n 1)"
}

@test "a recording that starts between key frames has the frames that decode, and says so" {
    make_clip whole.ts 48x32 30 yuv420p -c:v libx264 -g 10 -bf 0 -sc_threshold 0
    ff -i whole.ts -ss 0.1 -c copy -copyinkf in.ts
    run --separate-stderr -0 rewrite copy in.ts out.mkv
    [[ $stderr == *'starts between key frames'* && $stderr != *damaged* ]]
    same "$(frame_sums in.ts)" "$(frame_sums out.mkv)"
}

@test "--frames follows headers that change, beside the stream or inside it" {
    make_clip 1.flv 48x32 40 yuv420p -c:v libx264 -g 5 -bf 0 -qp 20 -profile:v baseline
    make_clip 2.flv 48x32 40 yuv420p -c:v libx264 -g 5 -bf 0 -qp 35 -output_ts_offset 1.6
    { cat 1.flv && tail -c +14 2.flv; } >beside.flv
    # Only the first key frame of each part has the parameter sets.
    for part in 1 2; do
        ff -i $part.flv -c copy -bsf:v h264_mp4toannexb -f h264 - | numpy $part.h264 3<&0 <<'PY'
import sys
units = open(3, "rb").read().split(b"\0\0\1")[1:]
kept = units[:3] + [unit for unit in units[3:] if unit[0] & 31 not in (7, 8)]
open(sys.argv[1], "wb").write(b"".join(b"\0\0\1" + unit for unit in kept))
PY
    done
    cat 1.h264 2.h264 >both.h264
    ff -i both.h264 -c copy inside.mp4
    for clip in beside.flv inside.mp4; do
        rewrite copy $clip out.mkv --frames 70:75
        same "$(frame_sums 2.flv | sed -n 31,35p)" "$(frame_sums out.mkv)"
    done
}

@test "a stream that is left out is named, also one that starts later" {
    make_clip a.ts 48x32 25 yuv420p -c:v libx264 -preset ultrafast
    make_clip b.ts 48x32 10 yuv420p -c:v libx264 -mpegts_start_pid 0x200
    cat a.ts b.ts >late.ts
    run --separate-stderr -0 rewrite copy late.ts out.mkv
    [[ $stderr =~ 'new video stream'.*'at byte '([0-9]+) ]]
    tail -c +$((BASH_REMATCH[1] + 1)) late.ts >rest.ts
    rewrite copy rest.ts rest.mkv
    same "$(frame_sums b.ts)" "$(frame_sums rest.mkv)"
    ff -i a.ts -i b.ts -map 0 -map 1 -c copy two.mkv
    [[ $(rewrite copy two.mkv out.mkv 2>&1) == *'video stream 1 is left out'* ]]
}

@test "sound that moves to another stream is kept where it is known from the start, with a warning" {
    make_talkie a.ts 10 -c:v libx264
    make_talkie b.ts 25 -c:v libx264 -streamid 1:768
    make_talkie long.ts 200 -c:v libx264 -preset ultrafast
    [[ $(cat long.ts b.ts | rewrite copy - out.mkv 2>&1) == *'a new audio stream starts after 8'* ]]
    [[ $(cat a.ts b.ts | rewrite copy - out.mkv 2>&1) == *'audio stream 2 starts later'* ]]
    is_true "$(packet_times out.mkv a:1) | first > 350 and first < 450 and last > 1350"
}

@test "a stale DURATION tag does not lengthen a part" {
    make_clip true.mkv 32x24 10 yuv420p -write_crc32 0
    sed 's/00:00:00\.400000000/00:00:02.000000000/' true.mkv >short.mkv
    same 00:00:02.000000000 "$(probe short.mkv :stream_tags=DURATION)"
    tsvd concat -q short.mkv short.mkv -o out.mkv
    is_true "$(length_of out.mkv) == 0.8"
}

@test "film whose fields are repeated on a DVD keeps its length and rate" {
    ff -f lavfi -i testsrc2=s=48x32:r=24000/1001 -frames:v 24 -c:v mpeg2video -bf 2 film.m2v
    numpy <<'PY'
data, shown = bytearray(open("film.m2v", "rb").read()), 0
for at in (i for i in range(len(data)) if data[i:i + 3] == b"\0\0\1"):
    if data[at + 3] == 0xB3:
        data[at + 7] = data[at + 7] & 0xF0 | 4
    if data[at + 3] == 0:
        shown = data[at + 4] << 2 | data[at + 5] >> 6
    if data[at + 3] == 0xB5 and data[at + 4] >> 4 == 1:
        data[at + 5] &= 0xF7
    if data[at + 3] == 0xB5 and data[at + 4] >> 4 == 8:
        data[at + 7] = data[at + 7] & 0x7D | (shown % 4 in (0, 3)) << 7 | (shown % 2 == 0) << 1
open("dvd.m2v", "wb").write(data)
PY
    for way in copy codec; do
        run --separate-stderr -0 rewrite $way dvd.m2v out.y4m
        same '' "$stderr"
        same $'progressive\n24000/1001\n24' "$(probe out.y4m field_order,r_frame_rate,nb_read_frames)"
    done
}

@test "a clock that counts frames says when they do not fit it" {
    ff -f lavfi -i "testsrc2=s=32x32:d=6.8,settb=1/1000,setpts='if(lt(N,150),PTS,6000+(N-150)*4)'" \
        -fps_mode passthrough -enc_time_base 1/1000 -c:v ffv1 in.mkv
    [[ $(rewrite copy in.mkv out.avi 2>&1) == *'spaces frames evenly'* ]]
    same 170 "$(probe out.avi nb_read_frames)"
}

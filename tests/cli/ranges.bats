#!/usr/bin/env bats
# --frames, --crop, --scale and --gray, pipes, and numbered images.

load common
load media

@test "--frames is exact with B-frames, open groups, a variable rate and an edit list" {
    make_talkie closed.mp4 60 -g 10
    make_talkie open.mkv 60 -g 10 -x264-params open-gop=1:scenecut=0
    make_talkie refresh.mp4 60 -g 10 -x264-params intra-refresh=1
    make_talkie open.ts 60 -g 10 -bf 2
    make_talkie uneven.mp4 100 -g 10 -vf "select='not(mod(n,3))+lt(mod(n,20),8)'" -fps_mode vfr
    ff -ss 0.2 -i closed.mp4 -c copy edited.mp4
    for clip in closed.mp4 open.mkv refresh.mp4 open.ts uneven.mp4 edited.mp4; do
        ff -i $clip -vf trim=start_frame=47:end_frame=52 -fps_mode passthrough expected.y4m
        rewrite copy $clip out.y4m --frames 47:52 --no-audio
        same 999 "$(psnr expected.y4m out.y4m)"
    done
    refuses 1 'starts at frame 60, but there are only 60 frames' info closed.mp4 --frames 60:
}

@test "--frames does not decode what lies before the nearest key frame" {
    # Only a decoder would notice that the size changes on the way.
    make_clip a.ts 32x24 20 yuv420p -c:v libx264 -g 5 -bf 0
    make_clip b.ts 48x32 5 yuv420p -c:v libx264 -bf 0
    make_clip c.ts 32x24 40 yuv420p -c:v libx264 -g 5 -bf 0
    printf 'file %s\n' a.ts b.ts c.ts >parts
    ff -f concat -i parts -c copy in.ts
    [[ $(rewrite copy in.ts all.y4m 2>&1) == *'size changes'* ]]
    same '' "$(rewrite copy in.ts part.y4m --frames 60: 2>&1)"
    same "$(tail -c 5000 all.y4m | md5sum)" "$(tail -c 5000 part.y4m | md5sum)"
}

@test "adjacent ranges share out the audio packets exactly, and each starts at zero" {
    make_talkie in.mp4 60 -g 10 -af apad=pad_dur=0.3
    for range in 0:7 7:41 41:60; do
        rewrite sample in.mp4 "$range.mkv" --frames $range
    done
    same "$(packet_sums in.mp4)" "$(packet_sums 0:7.mkv 7:41.mkv 41:60.mkv)"
    same 0 "$(packet_times 41:60.mkv v | jq first)"
    is_true "$(packet_times 41:60.mkv a | jq first) - \
        $(packet_times in.mp4 a | jq 'map(. - 1640 | select(. >= 0)) | first') | fabs <= 1"
}

@test "every command starts a .tsvd file that was made from a range at zero" {
    make_clip in.mkv 32x24 7
    tsvd compress -q in.mkv --frames 4: -o part.tsvd
    for way in "${WAYS[@]}" copy; do
        rewrite "$way" part.tsvd out.mkv
        same "$way [0,40,80]" "$way $(packet_times out.mkv v)"
    done
    same '[0,40,80]' "$(packet_times way-mask.mkv v)"
}

@test "--crop and --gray take samples as stored, and --scale agrees with FFmpeg" {
    make_clip in.mkv 64x48 2 yuv420p10le
    rewrite copy in.mkv out.mkv --crop 21x10+3+5 --gray
    ff -i in.mkv -vf extractplanes=y,crop=21:10:3:5 -c:v ffv1 expected.mkv
    same "$(samples_md5 expected.mkv)" "$(samples_md5 out.mkv)"
    rewrite copy in.mkv out.mkv --crop 40x40+8+2 --scale 26x60
    # The chroma of this clip lies on the left pixel, which FFmpeg 5 must be told.
    ff -i in.mkv -vf crop=40:40:8:2,scale=26:60:in_h_chr_pos=0:out_h_chr_pos=0 -c:v ffv1 expected.mkv
    is_true "$(psnr expected.mkv out.mkv) > 50"
    refuses 2 'outside the frame of 64x48' info in.mkv --crop 8x8+60+0
}

@test "a pipe is recognised by its content" {
    make_clip in.mkv 32x24 4 gray
    for extension in y4m npy nut; do
        rewrite copy in.mkv in.$extension
        rewrite copy - out.mkv --frames 1:3 < <(cat in.$extension)
        same 999 "$(psnr in.mkv out.mkv --offset 1 --shortest)"
    done
}

@test "an MP4 is read from a pipe though its index comes last" {
    make_clip in.mp4 160x120 12 yuv420p -qp 0
    rewrite copy - out.y4m < <(cat in.mp4)
    same 999 "$(psnr in.mp4 out.y4m)"
}

@test "Y4M frames may carry parameters" {
    printf 'YUV4MPEG2 W2000 H1 Cmono\n' >in.y4m
    printf 'FRAME%s\n%2000s' '' a ' Xnote' b ' Ip' c '' d >>in.y4m
    same c "$(tsvd concat in.y4m --frames 2:3 -q -o - | tail -c 1)"
}

@test "numbered images start at any number, are written from 1, and are never overwritten" {
    ff -f lavfi -i testsrc2=size=32x24 -frames:v 3 -pix_fmt rgb48be -start_number 98 'in[%d].png'
    rewrite copy 'in[%d].png' out%02d.png
    same 'out01.png out02.png out03.png' "$(echo out*)"
    same "$(samples_md5 'in[100].png')" "$(samples_md5 out03.png)"
    refuses 1 'both an input and an output' concat out%02d.png --frames 1:2 -f -o out02.png
    cp out01.png out07.png
    [[ $(rewrite copy out%02d.png out.y4m 2>&1) == *'image 4 is missing, so 1 more'* ]]
}

@test "video outputs have the same bytes at any thread count" {
    make_talkie in.mp4 12 -s 640x360 -preset ultrafast
    for extension in mkv mp4; do
        rewrite copy in.mp4 one.$extension --threads 1
        rewrite copy in.mp4 five.$extension --threads 5
        cmp one.$extension five.$extension
    done
}

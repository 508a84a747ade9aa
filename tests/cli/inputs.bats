#!/usr/bin/env bats
# The kinds of footage that people bring, through every command that writes a clip.
# shellcheck disable=SC2154  # bats sets $stderr

load common
load media

@test "black, constant and noisy clips work, with no NaN in a report" {
    numpy <<'PY'
np.save("black", np.zeros((16, 16, 4), np.uint8))
np.save("constant", np.full((16, 16, 4), 77, np.uint8))
np.save("noise", np.random.default_rng(1).integers(0, 256, (16, 16, 4), np.uint8))
PY
    for clip in black constant noise; do
        for way in "${WAYS[@]}"; do
            rewrite "$way" $clip.npy "$clip-$way.npy" --report r.json
            holds r.json '.frames == 4'
            run ! grep -Eiw 'nan|inf|infinity' r.json
        done
    done
    numpy <<'PY'
import glob
for name in glob.glob("black-*") + glob.glob("constant-*"):
    assert np.abs(np.load(name) - np.load(name.split("-")[0] + ".npy").astype(int)).max() <= 2, name
PY
}

@test "one, two or three frames, a still image, and tiny or odd sizes keep their size" {
    make_clip one.png 33x17 1 rgb24
    make_clip two.mkv 1x64 2
    make_clip three.y4m 33x17 3
    for clip in one.png two.mkv three.y4m; do
        keeps width,height,nb_read_frames $clip mkv
    done
}

@test "depth, subsampling and alpha are kept" {
    for format in yuv422p10le gray12le yuva420p gbrap16le; do
        make_clip in.mkv 32x24 3 $format
        keeps pix_fmt in.mkv mkv
        same "$(samples_md5 in.mkv)" "$(samples_md5 sample.mkv)"
    done
}

@test "packed, big-endian, palette and 1-bit pictures arrive as planes" {
    for pair in rgb48be:rgb48le ya8:ya8 pal8:rgb24 monob:gray; do
        make_clip in.png 19x11 1 "${pair%:*}"
        rewrite copy in.png out.npy --layout thwc
        ff -i in.png -pix_fmt "${pair#*:}" -f rawvideo expected.raw
        tail -c +257 out.npy | cmp - expected.raw
    done
}

@test "a GIF keeps its colours and its transparency" {
    ff -f lavfi -i "testsrc2=size=32x24:duration=0.12,format=rgba,
        geq=r='r(X,Y)':g='g(X,Y)':b='b(X,Y)':a='255*gt(X,7)',
        split[a][b];[a]palettegen[p];[b][p]paletteuse" in.gif
    for out in out.gif out.mkv; do
        rewrite copy in.gif $out
        same "$(samples_md5 in.gif)" "$(samples_md5 $out)"
    done
    rewrite codec in.gif out.mkv
    same bgra "$(probe out.mkv pix_fmt)"
}

@test "colour and HDR tags are kept" {
    local tags=color_range,color_space,color_transfer,color_primaries
    make_clip plain.mkv 64x64 3
    ff -i plain.mkv -vf "$(tagged pc bt709 bt709 bt709)" -color_range pc -c:v ffv1 full.mkv
    same $'pc\nbt709\nbt709\nbt709' "$(probe full.mkv $tags)"
    keeps $tags full.mkv mkv
    keeps $tags full.mkv mp4 copy
    local display='G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)'
    ff -i plain.mkv -vf "format=yuv420p10le,$(tagged tv bt2020nc smpte2084 bt2020)" -c:v libx265 \
        -x265-params "log-level=none:master-display=$display:max-cll=987,65" hdr.mp4
    same smpte2084 "$(probe hdr.mp4 color_transfer)"
    keeps $tags,pix_fmt hdr.mp4 mp4 copy
    keeps $tags,pix_fmt hdr.mp4 mkv codec complete
    for out in copy.mp4 codec.mkv complete.mkv; do
        ffprobe -v error -show_streams -of json $out >streams.json
        holds streams.json '.streams[0].side_data_list | add |
            .max_content == 987 and (.max_luminance | split("/") | map(tonumber) | .[0] / .[1]) == 1000'
    done
}

@test "BT.601 and BT.709, full and limited, give the same colour in RGB" {
    for kind in bt709:tv bt709:pc smpte170m:tv; do
        ff -f lavfi -i color=0xC83214:size=16x16,format=rgb24 -frames:v 1 -c:v ffv1 \
            -vf "scale=out_color_matrix=${kind%:*}:out_range=${kind#*:},format=yuv420p" \
            -colorspace "${kind%:*}" -color_range "${kind#*:}" in.mkv
        rewrite copy in.mkv "$kind.npy"
    done
    numpy ./*.npy <<'PY'
import sys
for name in sys.argv[1:]:
    assert np.abs(np.load(name)[..., 0].astype(int) - (200, 50, 20)).max() <= 2, name
PY
}

@test "a rotated clip comes out upright, and a box is in the picture as shown" {
    make_clip flat.mp4 48x32 2
    for degrees in 180 270 90; do
        ff -display_rotation $degrees -i flat.mp4 -c copy in.mp4 2>/dev/null ||
            ff -i flat.mp4 -c copy -metadata:s:v rotate=$degrees in.mp4
        rewrite copy in.mp4 out.mkv
        same "$(samples_md5 in.mp4)" "$(samples_md5 out.mkv)"
    done
    rewrite codec in.mp4 out.mp4
    same $'32\n48' "$(probe out.mp4 width,height:stream_side_data=rotation)"
    tsvd complete -q in.mp4 --box 4x4+2+42 --preset fast -o fixed.mkv
    same 999 "$(psnr in.mp4 fixed.mkv --crop 32x40+0+0)"
}

@test "layouts that FFV1 lacks go into .mkv without loss" {
    for format in yuva422p yuv422p16le yuv411p; do
        make_clip flat.mov 35x21 2 $format -c:v ffv1
        ff -display_rotation 90 -i flat.mov -c copy $format.mov 2>/dev/null ||
            ff -i flat.mov -c copy -metadata:s:v rotate=90 $format.mov
    done
    make_clip deep.png 35x21 1 ya16be
    make_clip deep.nut 35x21 2 gray14le -c:v rawvideo
    for file in yuv*.mov deep.*; do
        rewrite copy "$file" out.mkv
        same "$file 999" "$file $(psnr "$file" out.mkv)"
    done
}

@test "a variable frame rate keeps its timestamps, with the audio in step" {
    make_talkie in.mp4 25 -vf "select='lt(n,6)+not(mod(n,4))'" -fps_mode vfr
    local expected
    expected=$(packet_times in.mp4 v && packet_times in.mp4 a && packet_sums in.mp4)
    for job in codec.mkv paper.mp4 complete.mkv sample.mkv copy.mp4; do
        rewrite "${job%.*}" in.mp4 $job
        same "$expected" "$(packet_times $job v && packet_times $job a && packet_sums $job)"
    done
}

@test "Opus audio keeps its times through Matroska, copy after copy" {
    make_talkie in.mkv 10 -c:v ffv1 -c:a libopus
    rewrite codec in.mkv once.mkv
    rewrite copy once.mkv twice.mkv
    same "$(packet_times in.mkv a)" "$(packet_times twice.mkv a)"
}

@test "pixel aspect, interlacing and an NTSC rate are kept" {
    ff -f lavfi -i testsrc2=size=32x32:rate=30000/1001 -frames:v 4 -vf setsar=16/11,setfield=bff in.y4m
    keeps sample_aspect_ratio,field_order,r_frame_rate in.y4m mkv
    keeps sample_aspect_ratio,field_order,r_frame_rate codec.mkv y4m copy
    keeps sample_aspect_ratio,field_order,r_frame_rate,avg_frame_rate codec.mkv mp4 copy
    ff -i in.y4m -flags +ildct fields.mp4
    rewrite copy fields.mp4 again.y4m
    same bb "$(probe again.y4m field_order)"
}

@test "a frame count in the header that is wrong or absent does not matter" {
    make_clip in.avi 32x24 5 yuv420p -c:v mpeg4
    make_clip in.mkv 32x24 5
    numpy <<'PY'
milliseconds, hours = (np.array(duration, ">f8").tobytes() for duration in (200, 4e7))
open("long.mkv", "wb").write(open("in.mkv", "rb").read().replace(milliseconds, hours))
data = bytearray(open("in.avi", "rb").read())
for name, count in (("few.avi", 2), ("many.avi", 2_000_000_000)):
    for tag, offset in ((b"avih", 24), (b"strh", 40)):
        at = data.index(tag) + offset
        data[at:at + 4] = count.to_bytes(4, "little")
    open(name, "wb").write(data)
PY
    make_clip none.h264 32x24 5
    for clip in few.avi many.avi long.mkv none.h264; do
        rewrite codec $clip out.y4m --report r.json
        holds r.json '.frames == 5'
        tsvd complete $clip --method tnn --box 1x1+0+0 --max-iter 2 --max-memory 100M -qf \
            -o out.y4m --report r.json
        holds r.json '.frames == 5'
    done
}

@test "cover art is passed over, and a song has no video" {
    make_clip cover.png 20x20 1 rgb24
    make_talkie talkie.mp4 4
    for clip in in.mp4 in.mkv; do
        ff -i cover.png -i talkie.mp4 -map 0 -map 1 -c copy -disposition:v:0 attached_pic $clip
        tsvd info $clip --report r.json -f >/dev/null
        holds r.json '.width == 48 and .frames == 4'
    done
    ff -i cover.png -i talkie.mp4 -map 0 -map 1:a -c:v copy song.mp3
    refuses 1 'song.mp3: there is no video' compress song.mp3 -o out.tsvd
}

@test "frames that change size are scaled to the first, with a warning" {
    make_talkie a.ts 10 -c:v libx264
    make_talkie b.ts 10 -c:v libx264 -s 64x48
    cat a.ts b.ts >in.ts
    for way in codec complete; do
        run --separate-stderr -0 rewrite $way in.ts out.mkv
        [[ $(grep -c 'in.ts: the size changes to 64x48 at frame 10' <<<"$stderr") == 1 ]]
        same $'48\n32\n20' "$(probe out.mkv width,height,nb_read_frames)"
    done
    # The clock of the second part goes on from the first.
    is_true "$(packet_times out.mkv v) | .[19] - .[0] == 760"
    is_true "$(packet_times out.mkv a) | . == unique"
}

@test "odd sizes, gray, RGB and deep clips give an .mp4 that ordinary players open" {
    for format in gray gbrp10le yuv444p; do
        make_clip in.mkv 33x17 3 $format
        rewrite copy in.mkv out.mp4
        same $'h264\nHigh\n34\n18\nyuv420p' "$(probe out.mp4 codec_name,profile,width,height,pix_fmt)"
        is_true "$(psnr in.mkv out.mp4 --crop 32x16+0+0) > 25"
    done
}

@test "audio that the output cannot hold gets a warning, unless --no-audio is given" {
    make_talkie in.mkv 3 -c:a wmav2
    for out in out.mp4 out.y4m; do
        run --separate-stderr -0 rewrite complete in.mkv $out
        [[ $stderr == *"$out: this format "*audio*.mkv* ]]
        run --separate-stderr -0 rewrite complete in.mkv $out --no-audio
        same '' "$stderr"
    done
    rewrite codec in.mkv out.mkv
    same "$(packet_sums in.mkv)" "$(packet_sums out.mkv)"
}

@test "any name is just a file" {
    make_clip in.mp4 32x24 2
    for name in 'a b é.MP4' 'http:x.mp4' '100%d.mp4' "it's \"q\".mp4" '-dash.mp4'; do
        cp in.mp4 "./$name"
        rewrite copy "$name" "./out $name.MKV"
        tsvd rse -qf --report r.json -- "$name" "out $name.MKV" >/dev/null
        holds r.json .identical
    done
    make_clip f1.png 8x8 1 rgb24
    make_clip plain.png 16x16 1 rgb24
    mv plain.png 'f%d.png'
    tsvd info 'f%d.png' --report r.json -f >/dev/null
    holds r.json '.width == 16'
}

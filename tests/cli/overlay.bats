#!/usr/bin/env bats

load common
load repair

BOX=104x32+12+56

# Makes in.y4m, and from it text.y4m with outlined bars in frames 4 to 15, and logo.y4m with a
# translucent shape in all.
setup_clips() {
    ff -i "$TESTDATA/pan.mp4" -vf scale=128x96 -frames:v 22 in.y4m
    frames_python <<'END'
clip = read('in.y4m')
write('in.y4m', clip)
text, logo = ([plane.copy() for plane in clip] for _ in range(2))
for x in range(20, 108, 8):
    text[0][4:16, 64:80 - x % 3, x:x + 6] = 16
    text[0][4:16, 66:78 - x % 3, x + 2:x + 4] = 235
for x in range(24, 100, 20):
    for plane, white, n in zip(logo, (235, 128, 128), (1, 2, 2)):
        part = plane[:, 62 // n:82 // n, x // n:(x + 12) // n]
        part[:] = np.rint((part + float(white)) / 2)
write('text.y4m', text)
write('logo.y4m', logo)
END
}

@test "captions are removed after H.264, and frames without them stay as they are" {
    setup_clips
    ff -i text.y4m -crf 18 text.mp4
    repair text.mp4 --overlay $BOX -o out.y4m --report r.json
    holds r.json '.found.overlay.ranges == [[4, 16]] and .found.translucent.frames == 0'
    is_true "$(psnr in.y4m out.y4m) > $(psnr in.y4m text.mp4) + 10"
    ff -i text.mp4 text-coded.y4m
    frames_python <<'END'
same = [(a == b).all((1, 2)) for a, b in zip(read('out.y4m'), read('text-coded.y4m'))]
assert list(np.flatnonzero(~np.all(same, axis=0))) == list(range(4, 16))
END
}

@test "a translucent logo is taken out, from a file or a pipe, at any depth and thread count" {
    setup_clips
    run -0 tsvd complete logo.y4m --overlay $BOX -o out.y4m --threads 1
    [[ $output == *'translucent: '*' in 22 frames (0:22)'* ]]
    is_true "$(psnr in.y4m out.y4m) > $(psnr in.y4m logo.y4m) + 15"
    repair - --overlay $BOX -o piped.y4m --threads 3 <logo.y4m
    same_samples out.y4m piped.y4m
    ff -i logo.y4m -pix_fmt yuv422p10 -c:v ffv1 deep.mkv
    repair deep.mkv --overlay $BOX -o deep-out.mkv
    ff -i deep-out.mkv -pix_fmt yuv420p deep-out.y4m
    is_true "$(psnr in.y4m deep-out.y4m) > $(psnr in.y4m logo.y4m) + 15"
}

@test "bold opaque letters are not taken for a translucent logo" {
    ff -i "$TESTDATA/pan.mp4" -vf scale=128x96 -frames:v 16 in.y4m
    frames_python <<'END'
rows, columns = np.mgrid[:96, :128]
across, down = abs(columns % 16 - 7.5), abs(rows - 71.5)
rings = (np.minimum(7.3 - across, 10.3 - down).clip(0, 1) * (abs(columns - 63.5) < 48) *
         np.maximum(across - 2.2, down - 6.2).clip(0, 1))
for name, gain, ink in ('wall', 0.05, 235), ('scene', 1, 16):
    clip = read('in.y4m')
    ground = 56 + gain * (clip[0] - 56.0)
    clip[0][:] = np.rint(ground + rings * (ink - ground))
    clip[1][:] = clip[2][:] = 128
    write(name + '.y4m', clip)
END
    for name in wall scene; do
        ff -i $name.y4m -crf 20 $name.mp4
        repair $name.mp4 --overlay $BOX -o out.y4m --report r.json
        holds r.json '.found.overlay.ranges == [[0, 16]] and .found.translucent.frames == 0'
    done
}

@test "--compare shows the input with its translucent logo" {
    setup_clips
    repair logo.y4m --overlay $BOX -o out.y4m --compare look.y4m
    frames_python <<'END'
shown, logo = read('look.y4m')[0], read('logo.y4m')[0]
assert abs(shown[:, 64:80, 26:34].astype(int) - logo[:, 64:80, 26:34]).mean() < 2
END
}

@test "overlays keep to their frames, with --frames, --context, --lookahead and --detect" {
    setup_clips
    repair text.y4m --overlay $BOX@0:10 --overlay 40x20+0+0@18:20 -o out.y4m --report r.json
    holds r.json '.found.overlay.ranges == [[4, 10]]'
    repair text.y4m --overlay $BOX --frames 14:20 --context 8 -o out.y4m --report r.json
    holds r.json '.frames == 6 and .found.overlay.ranges == [[14, 16]]'
    repair - --overlay $BOX --detect all --lookahead 12 -o out.y4m --report r.json <text.y4m
    holds r.json '.found.overlay.ranges == [[4, 16]] and (.found | length) == 7'
}

@test "an overlay may be tiny or reach past the frame, but not lie outside it" {
    make_clip in.y4m 64x48 3
    repair in.y4m --overlay 1x1+0+0 --overlay 1x1+63+47 --overlay 500x500+0+0 --gray -o out.y4m
    refuses 2 'overlay 8x8.* lies outside' complete in.y4m --overlay 8x8+64+0 -o bad.y4m
    refuses 2 'expected WxH' complete in.y4m --overlay 8x8 -o bad.y4m
}

#!/usr/bin/env bats
# shellcheck disable=SC2154  # run sets stderr

load common
load repair

# draw OUT BACKGROUND BOX PIXEL_FORMAT [FFMPEG_OPTION...]: a 64x48 mask with the box 20x10+9+7.
draw() {
    ff -f lavfi -i "color=$3:s=20x10,format=rgba,pad=64:48:9:7:$2" \
        -frames:v 1 -pix_fmt "$4" "${@:5}" "$1"
}

# gives_the_box OPTION...: the same result as the box that draw() makes.
gives_the_box() {
    [[ -e box.y4m ]] || repair in.y4m --box 20x10+9+7 -o box.y4m
    repair in.y4m "$@" -o out.y4m
    cmp box.y4m out.y4m
}

@test "a mask gives the same holes in any format" {
    make_clip in.y4m 64x48 4
    # One run of ffmpeg writes all that are black and white.
    draw gray.png black white gray16be deep.png -frames:v 1 -pix_fmt monob bits.png \
        -frames:v 1 -pix_fmt rgba opaque.png -frames:v 1 -pix_fmt pal8 palette.png \
        -frames:v 1 -pix_fmt yuvj420p lossy.jpg -frames:v 1 -pix_fmt yuv420p10le -c:v ffv1 one.mkv \
        -frames:v 4 -pix_fmt yuv420p lossy.mp4 -frames:v 4 -pix_fmt gray m%d.png \
        -frames:v 1 -pix_fmt gray
    draw clear.png white black@0 rgba
    draw tinted.png darkblue yellow rgb24
    draw dim.png 0x707070 0x909090 gray
    draw tinted.y4m darkblue yellow yuv420p -frames:v 4
    for mask in {gray,deep,bits,opaque,clear,palette,tinted,dim,m%d}.png lossy.{jpg,mp4} one.mkv \
        tinted.y4m; do
        echo "$mask"
        gives_the_box --mask "$mask"
    done
    draw negative.png white black gray
    gives_the_box --mask negative.png --invert-mask
}

@test "an array is missing where it is not zero" {
    make_clip in.y4m 64x48 4
    numpy <<'END'
mask = np.zeros((48, 64, 4))
mask[7:17, 9:29] = 1
np.save('bool.npy', mask > 0)
np.save('small.npy', mask * -0.01)
np.save('int.npy', mask.astype(np.int32))
np.save('flat.npy', mask[:, :, 0].astype(np.uint8))
np.save('green.npy', np.stack([0 * mask, mask, 0 * mask], 2).astype(np.uint8))
np.save('thwc.npy', mask.transpose(2, 0, 1) > 0)
END
    for mask in bool small int flat green; do
        gives_the_box --mask $mask.npy
    done
    gives_the_box --mask thwc.npy --layout thwc
}

@test "transparency marks the holes even where the first frame has none" {
    make_clip in.y4m 64x48 2
    draw m1.png white white rgba
    draw m2.png white black@0 rgba -update 1
    repair in.y4m --mask m%d.png -o a.y4m
    repair in.y4m --box 20x10+9+7@1 -o b.y4m
    cmp a.y4m b.y4m
}

@test "mask sources add up, and --mask-out saves their sum" {
    make_clip in.y4m 64x48 6
    draw m.png black white gray
    frames_python <<<'c = read("in.y4m"); c[0][4, 40, 3] = 1; write("in.y4m", c)'
    repair in.y4m --mask m.png --box 4x4+62+0@1:3 --box 1x1+0+0 --lost-frames 2,5: \
        --missing-value 1 -o a.y4m --mask-out used.y4m
    frames_python <<'END'
wanted = np.zeros((6, 48, 64), bool)
wanted[:, 7:17, 9:29] = wanted[1:3, :4, 62:] = wanted[:, 0, 0] = wanted[[2, 5]] = True
wanted[4, 40, 3] = True
assert (read('used.y4m')[0] == 255 * wanted).all()
chroma = wanted.reshape(6, 24, 2, 32, 2).any((2, 4))
for true, result, missing in zip(read('in.y4m'), read('a.y4m'), (wanted, chroma, chroma)):
    assert (true == result)[~missing].all()
END
    repair in.y4m --mask used.y4m -o b.y4m
    cmp a.y4m b.y4m
}

@test "one image saves a mask that stays, and warns of one that does not" {
    make_clip in.y4m 64x48 4
    repair in.y4m --box 20x10+9+7 -o box.y4m --mask-out m.png
    gives_the_box --mask m.png
    run --separate-stderr repair in.y4m --box 20x10+9+7@2 -o a.y4m --mask-out m.png
    [[ $status -eq 0 && $stderr == *"mask changes"* ]]
}

@test "what lies under the mask has no effect" {
    make_clip a.y4m 64x48 8
    frames_python <<'END'
random = np.random.default_rng(1)
missing = random.random((8, 48, 64)) < 0.1
missing[:, 7:18, 9:30] = missing[3] = True
write('m.y4m', [255 * missing])
chroma = missing.reshape(8, 24, 2, 32, 2).any((2, 4))
clip = read('a.y4m')
write('a.y4m', clip)
write('b.y4m', [np.where(m, random.integers(256, size=m.shape), plane)
                for plane, m in zip(clip, (missing, chroma, chroma))])
END
    for flags in '' --gray '--scale 40x30' '--scale 80x50' '--crop 41x31+3+5' \
        '--crop 41x31+3+5 --scale 20x20 --gray' '--detect dead,frames,dust' '--lookahead 0' \
        '--method tnn --max-iter 3' '--frames 3:6 --context 2'; do
        echo "$flags"
        # shellcheck disable=SC2086
        for clip in a b; do repair $clip.y4m --mask m.y4m $flags -o $clip.out.y4m; done
        cmp a.out.y4m b.out.y4m
    done
}

@test "nothing under the mask reaches the gray of an RGB array" {
    numpy <<'END'
clip = np.random.default_rng(1).integers(256, size=(16, 16, 3, 4), dtype=np.uint8)
mask = np.random.default_rng(2).random(clip.shape) < 0.1
np.save('a.npy', clip), np.save('b.npy', np.where(mask, ~clip, clip)), np.save('m.npy', mask)
END
    for clip in a b; do repair $clip.npy --mask m.npy --gray -o $clip.y4m; done
    cmp a.y4m b.y4m
}

@test "masks, boxes and frame numbers belong to the input before --frames, --crop and --scale" {
    make_clip in.y4m 64x48 8
    frames_python <<<'m = np.zeros((8, 48, 64)); m[5, 8:16, 12:28] = 255; write("m.y4m", [m])'
    flags=(--frames 4:7 --crop 48x40+8+4 --scale 24x20)
    repair in.y4m "${flags[@]}" --mask m.y4m -o a.y4m --mask-out used.y4m
    repair in.y4m "${flags[@]}" --box 16x8+12+8@5 -o b.y4m
    cmp a.y4m b.y4m
    frames_python <<'END'
wanted = np.zeros((3, 20, 24))
wanted[1, 2:6, 2:10] = 255
assert (read('used.y4m')[0] == wanted).all()
END
    repair in.y4m "${flags[@]:2}" --box 16x8+12+8@5 -o c.y4m --mask-out small.y4m
    repair in.y4m "${flags[@]:2}" --mask small.y4m -o d.y4m
    cmp c.y4m d.y4m
}

@test "--missing-value marks whole pixels of a picture, and single samples of an array" {
    numpy <<'END'
clip = np.full((8, 8, 3, 2), 9, np.uint8)
clip[1, 1] = clip[2, 2, 1] = 0
np.save('in.npy', clip)
np.save('float.npy', np.where(clip == 0, -999.9, clip).astype(np.float32))
END
    tsvd sample in.npy --rate 1 -o in.mkv --mask-out none.mkv
    repair in.mkv --missing-value 0 -o o.npy --report r.json
    holds r.json '(.missing_fraction * 192 | round) == 3'
    repair in.npy --missing-value 0 -o o.npy --report r.json
    holds r.json '(.missing_fraction * 192 | round) == 4'
    repair float.npy --missing-value -999.9 -o o.npy
    numpy <<<'assert np.allclose(np.load("o.npy"), 9, atol=0.01)'
}

@test "a mask of another size or length is refused with both figures" {
    make_clip in.y4m 64x48 8
    frames_python <<'END'
for name, shape in ('small', (8, 24, 32)), ('short', (5, 48, 64)), ('long', (11, 48, 64)):
    write(name + '.y4m', [np.zeros(shape)])
END
    refuses 1 'small.y4m.*32x24.*64x48' complete in.y4m --mask small.y4m -o out.y4m
    refuses 1 'short.y4m.* 5 .* 8' complete in.y4m --mask short.y4m -o out.y4m
    refuses 1 'long.y4m.* 11 .* 8' complete in.y4m --mask long.y4m -o -
    [[ -z $output ]]
    refuses 1 'input.* 11 .* 8' complete in.y4m --mask - -o out.y4m < <(cat long.y4m)
    refuses 1 'short.y4m.* 5 .* 8' complete in.y4m --mask short.y4m --frames 6: -o out.y4m
    refuses 1 absent.png complete in.y4m --mask absent.png -o out.y4m
    [[ ! -e out.y4m ]]
}

@test "nothing known is an error, and nothing missing gives the input" {
    make_clip in.y4m 64x48 20
    draw black.png black black gray
    for method in tracked tnn; do
        refuses 1 'nothing is known' complete in.y4m --mask black.png --invert-mask -o none.y4m \
            --method $method
        repair in.y4m --mask black.png --method $method -o out.y4m --report r.json
        same_samples in.y4m out.y4m
        holds r.json '.missing_fraction == 0 and .converged'
    done
    [[ ! -e none.y4m ]]
}

@test "no mask source is wrong usage, unless an array has NaN" {
    make_clip in.y4m
    refuses 2 '--mask.*--box.*--lost-frames.*--missing-value.*--detect' complete in.y4m -o out.y4m
    numpy <<'END'
array = np.ones((8, 8, 4))
np.save('whole.npy', array)
array[2, 3, 1] = np.nan
np.save('holed.npy', array)
END
    refuses 2 NaN complete whole.npy -o out.npy
    repair holed.npy -o out.npy
    numpy <<<'assert np.allclose(np.load("out.npy"), 1, atol=1e-3)'
}

@test "malformed damage is wrong usage" {
    make_clip in.y4m
    for flags in '--box 8x8' '--box 8x8+0+0@3:2' '--box 8x8+64+0' '--lost-frames 1,,2' \
        '--lost-frames x' '--missing-value 256' '--detect rust' '--invert-mask --lost-frames 1'; do
        # shellcheck disable=SC2086
        refuses 2 "${flags%% *}" complete in.y4m -o out.y4m $flags
    done
    run --separate-stderr repair in.y4m --lost-frames 8 -o out.y4m
    [[ $status -eq 0 && $stderr == *"frame 8"*"last is 7"* ]]
}

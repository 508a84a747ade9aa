#!/usr/bin/env bats
# shellcheck disable=SC2154  # run sets stderr

load common
load repair

@test "a sampled clip is repaired, and the report agrees with rse" {
    make_clip in.mkv
    tsvd sample in.mkv --rate 0.5 -o d.mkv --mask-out m.mkv
    for method in tracked tnn; do
        repair d.mkv --mask m.mkv --method $method -o out.mkv --reference in.mkv --report r.json
        tsvd rse in.mkv out.mkv --mask m.mkv -f --report rse.json
        holds r.json ".method == \"$method\" and .frames == 8 and .iterations > 0 and .converged"
        holds r.json '.psnr_db > 25 and (.per_frame | length) == 8'
        keys='[.psnr_db, .rse_db, .ssim, .missing_psnr_db, .missing_rse_db]'
        holds r.json "$keys == $(jq -c "$keys" rse.json)"
    done
}

@test "odd sizes, short clips and deep formats keep their layout" {
    for shape in '33x17 3 yuv420p' '1x64 2 gray' '16x16 1 yuv444p16le' '20x12 3 bgra'; do
        # shellcheck disable=SC2086
        make_clip in.mkv $shape
        repair in.mkv --box 3x3+0+5 --detect dead,frames,dust -o out.mkv --holdout --compare c.png
        [[ $(probe out.mkv width,height,pix_fmt,nb_read_frames) == \
            "$(probe in.mkv width,height,pix_fmt,nb_read_frames)" ]]
        is_true "$(psnr in.mkv out.mkv) > 25"
    done
}

@test "audio and timing come through, also past a long run of lost frames" {
    make_film in.mp4 70
    repair in.mp4 --box 8x8+8+8@:9 --lost-frames 20:50,68: -o out.mkv
    [[ $(audio_md5 out.mkv) == "$(audio_md5 in.mp4)" ]]
    same_times in.mp4 out.mkv v
    same_times in.mp4 out.mkv a
}

@test "a pipe and any thread count give the same bytes" {
    make_clip in.y4m 64x48 60
    flags=(--box 12x12+20+20 --lost-frames '0,39:42' --detect 'dead,dust')
    repair in.y4m "${flags[@]}" --threads 1 -o a.y4m
    repair - "${flags[@]}" --threads 3 -o - < <(cat in.y4m) >b.y4m
    cmp a.y4m b.y4m
}

@test "memory does not grow with the length, lost frames included" {
    for frames in 150 1500; do
        ff -f lavfi -i color=gray:s=256x128 -frames:v $frames -pix_fmt yuv420p -f yuv4mpegpipe - |
            ASAN_OPTIONS=quarantine_size_mb=0 /usr/bin/time -f %M -o $frames.peak "$TSVD" complete - \
                --box 4x4+0+0@:9 --lost-frames 100:$((frames / 2 + 60)) -q -o - >/dev/null
    done
    is_true "$(<1500.peak) < 1.2 * $(<150.peak)"
}

@test "--lookahead N writes frame t once frame t+N is in" {
    numpy "$TSVD" <<'END'
import signal, subprocess, sys
signal.alarm(120)
frame = b'FRAME\n' + bytes(range(256))
for ahead, more in (0, []), (3, []), (2, ['--detect', 'dead,frames,dust']), (1, ['--method', 'tnn']):
    run = subprocess.Popen([sys.argv[1], 'complete', '-', '-o', '-', '-q', '--box', '4x4+4+4',
                            '--lost-frames', '3:6', '--lookahead', str(ahead), *more],
                           stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    run.stdin.write(b'YUV4MPEG2 W16 H16 F25:1 Cmono\n')
    for t in range(9):
        run.stdin.write(frame)
        run.stdin.flush()
        if t == ahead:
            run.stdout.readline()
        if t >= ahead:
            intact = len(b'FRAME\n') if 3 <= t - ahead < 6 else 64
            assert run.stdout.read(len(frame))[:intact] == frame[:intact]
    run.stdin.close()
    assert len(run.stdout.read()) == ahead * len(frame) and run.wait() == 0
END
}

@test "--context reads around the range, and writes only the range and its audio" {
    make_film in.mp4 40
    repair in.mp4 --frames 10:20 --lost-frames 10,19 -o alone.mkv --reference in.mp4 --report a.json
    repair in.mp4 --frames 10:20 --lost-frames 10,19 --context 30 -o out.mkv --reference in.mp4 \
        --report r.json
    holds r.json ".frames == 10 and .lost_frames == 2 and .psnr_db > $(jq .psnr_db a.json) + 2"
    [[ $(audio_md5 out.mkv) == "$(audio_md5 alone.mkv)" ]]
    repair in.mp4 --frames 30:40 --lost-frames 30 --context 4 -o end.mkv --report r.json
    holds r.json '.frames == 10'
    refuses 2 'context.*pipe' complete - --frames 1:5 --lost-frames 1 --context 1 -o piped.mkv < <(cat out.mkv)
}

@test "--holdout estimates the error and leaves the output alone" {
    make_clip in.y4m 96x64 16
    for damage in 'pixels 0.3' 'blocks 0.9' 'frames 0.8'; do
        tsvd sample in.y4m --pattern "${damage% *}" --rate "${damage#* }" -o d.y4m --mask-out m.y4m -f
        repair d.y4m --mask m.y4m -o plain.y4m
        repair d.y4m --mask m.y4m -o out.y4m --holdout --reference in.y4m --report r.json
        cmp plain.y4m out.y4m
        holds r.json '.holdout_samples > 0 and (.holdout_psnr_db - .missing_psnr_db | fabs) < 4'
    done
}

@test "--holdout takes a share and a seed, and never the input for its value" {
    make_clip in.y4m 32x24 8 gray
    tsvd sample in.y4m --rate 0.5 -o 1.y4m --mask-out m.y4m
    job=(--mask m.y4m -o out.y4m --report)
    repair --holdout 1.y4m "${job[@]}" bare.json
    repair --holdout 0.2 1.y4m "${job[@]}" apart.json
    repair 1.y4m --holdout=.2 --seed 2 "${job[@]}" joined.json
    holds bare.json '.holdout_samples / 3072 | . > 0.02 and . < 0.04'
    holds apart.json '.holdout_samples / 3072 | . > 0.17 and . < 0.23'
    holds joined.json ".holdout_samples > 500 and .holdout_rse_db != $(jq .holdout_rse_db apart.json)"
    refuses 2 "holdout '5'.* to 0.9" complete 1.y4m --holdout 5 "${job[@]}" -
}

@test "scarce chroma comes out gray, not green, from the whole-clip methods" {
    make_clip in.y4m 32x24 6 yuv420p -vf scale=32x24,hue=s=0.3
    tsvd sample in.y4m --gray -o d.y4m --mask-out m.y4m
    for method in tnn lrtc svt; do
        repair in.y4m --mask m.y4m --method $method -o out.y4m --reference in.y4m --report r.json
        holds r.json '.per_plane[1:] | all(.psnr_db > 28)'
    done
}

@test "mask files add up" {
    make_clip in.y4m 32x24 3 gray
    numpy <<'END'
rows, columns = np.zeros((24, 32, 1), bool), np.zeros((24, 32, 3), bool)
rows[:6] = columns[:, :8] = True
np.save('rows.npy', rows)
np.save('columns.npy', columns)
END
    repair in.y4m --mask rows.npy --mask columns.npy --missing-value NaN -o out.y4m --report r.json
    holds r.json '.missing_fraction == 7 / 16'
}

@test "--compare shows damaged, repaired and reference" {
    make_clip in.y4m 64x48 6 gray
    tsvd sample in.y4m --pattern blocks --rate 0.8 -o d.y4m --mask-out m.y4m
    repair d.y4m --mask m.y4m -o out.y4m --reference in.y4m --compare c.y4m
    frames_python <<'END'
for panel, name in enumerate(('d', 'out', 'in')):
    assert (read('c.y4m')[0][:, :, 68 * panel:][:, :, :64] == read(name + '.y4m')[0]).all()
END
    repair in.y4m --box 4x4+0+0 --box 30x30+9+9@1 -o out.y4m --compare c.png
    ff -i c.png -pix_fmt gray picture.y4m
    frames_python <<<'assert (read("picture.y4m")[0][0, :, 68:] == read("out.y4m")[0][1]).all()'
}

@test "a reference of another size or length is refused" {
    make_clip in.y4m 64x48 8
    make_clip small.y4m 32x24 8
    make_clip short.y4m 64x48 5
    refuses 1 '32x24.*64x48' complete in.y4m --lost-frames 1 -o out.y4m --reference small.y4m
    refuses 1 ' 5 .* 8' complete in.y4m --lost-frames 1 -o out.y4m --reference short.y4m
    refuses 1 ' 8 .* 5' complete short.y4m --lost-frames 1 -o out.y4m --reference in.y4m
    [[ ! -e out.y4m ]]
}

@test "the paper's method takes its flags, and says when it stops early" {
    make_clip in.y4m 32x24 9 gray
    tsvd sample in.y4m --rate 0.5 -o d.y4m --mask-out m.y4m
    tnn=(d.y4m --mask m.y4m --method tnn)
    run --separate-stderr repair "${tnn[@]}" --max-iter 2 --tol 1e-9 -o out.y4m --report r.json
    [[ $status -eq 0 && $stderr == *"did not converge"* ]]
    holds r.json '.iterations == 2 and .converged == false'
    repair "${tnn[@]}" -o plain.y4m
    for flags in '--transform dct' '--tube-axis width' '--segment 4'; do
        # shellcheck disable=SC2086
        repair "${tnn[@]}" $flags -o out.y4m
        is_true "$(psnr plain.y4m out.y4m) < 999 and $(psnr in.y4m out.y4m) > 20"
    done
    run --separate-stderr repair in.y4m --box 32x1+0+9 --method tnn --segment 3 -o out.y4m
    [[ $(grep -c 'cannot fill' <<<"$stderr") == 1 ]]
    refuses 2 'transform' complete d.y4m --mask m.y4m --transform dct -o wrong.y4m
}

@test "a clip too large for a whole-clip method is refused with a --segment that fits" {
    make_clip in.y4m 64x48 200
    tnn=(--box 8x8+0+0@3 --method tnn --max-iter 1 --max-memory 8M -o out.y4m)
    refuses 1 'memory.*--segment' complete - "${tnn[@]}" < <(cat in.y4m)
    refuses 1 'in.y4m.*memory.*--segment ([0-9]+).*--scale' complete in.y4m "${tnn[@]}"
    [[ ! -e out.y4m ]]
    tsvd complete in.y4m "${tnn[@]}" --segment "${BASH_REMATCH[1]}"
}

@test "a CSV report has a row for each frame" {
    make_clip in.y4m 64x48 3
    repair in.y4m --lost-frames 1 -o out.y4m --report r.csv
    [[ $(cut -d, -f1,2 r.csv | xargs) =~ ^frame,missing_fraction\ 0,0(.0)?\ 1,1(.0)?\ 2,0(.0)?$ ]]
}

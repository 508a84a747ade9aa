#!/usr/bin/env bats
# shellcheck disable=SC2154  # run sets stderr

load common
load repair

@test "the rate is the share kept, in luma and chroma, and kept samples are untouched" {
    make_clip in.y4m
    tsvd sample in.y4m --rate 0.3 -o d.y4m --mask-out m.y4m --report r.json
    holds r.json '.missing_fraction > 0.68 and .missing_fraction < 0.72 and .frames == 8'
    frames_python <<'END'
masks = read('m.y4m')
assert set(np.unique(masks[0])) == {0, 255}
for true, damaged, mask, blank in zip(read('in.y4m'), read('d.y4m'), masks, (0, 128, 128)):
    missing = mask > 128
    assert abs(missing.mean() - 0.7) < 0.03
    assert (damaged == np.where(missing, blank, true)).all()
    assert (missing == (masks[0] > 0)[:, ::48 // mask.shape[1], ::64 // mask.shape[2]]).all()
END
}

@test "a seed fixes the damage, also for part of a clip" {
    make_clip in.y4m
    tsvd sample in.y4m --seed 5 -o a.y4m --mask-out am.y4m
    tsvd sample in.y4m --seed 5 --frames 3: -o b.y4m --mask-out bm.y4m
    tsvd sample in.y4m --seed 6 -o c.y4m --mask-out cm.y4m
    [[ $(psnr a.y4m b.y4m --offset 3) == 999 ]]
    run ! cmp -s am.y4m cm.y4m
}

@test "a mask comes back from every format as it was applied" {
    for case in yuv420p:{pixels:{m.mkv,m.npy,m.mp4},samples:m.y4m} bgr0:samples:{m.mkv,m.y4m} \
        yuva420p10le:lines:m.npy; do
        IFS=: read -r format pattern mask <<<"$case"
        [[ -e $format.mkv ]] || make_clip "$format.mkv" 34x18 3 "$format"
        tsvd sample "$format.mkv" --pattern "$pattern" --rate 0.5 -o d.mkv --mask-out "$mask" -fq \
            --report s.json
        tsvd rse "$format.mkv" d.mkv --mask "$mask" -fq --report r.json
        # True only if all the error lies under the mask, and the mask is as large as was said.
        holds r.json "(.psnr_db - .missing_psnr_db + 10 *
            ($(jq .missing_fraction s.json) | log10) | fabs) < 1e-6"
    done
}

@test "a mask format without planes falls back to the plain rule, with a warning" {
    make_clip in.y4m
    run --separate-stderr tsvd sample in.y4m --rate 0.5 -o d.y4m --mask-out m%d.png --report r.json
    [[ $status -eq 0 && $stderr == *warning*.mkv* ]]
    holds r.json '(.missing_fraction - (4 * 0.5 + 2 * 15 / 16) / 6 | fabs) < 0.01'
}

@test "damage is done in the output's own format" {
    make_clip in.y4m
    tsvd sample in.y4m --rate 1 -o all.npy --mask-out none.npy
    tsvd sample in.y4m --pattern samples -o d.npy --mask-out m.npy
    numpy <<'END'
true, damaged, mask = (np.load(f'{name}.npy') for name in ('all', 'd', 'm'))
assert mask.shape == damaged.shape == (48, 64, 3, 8) and not np.load('none.npy').any()
assert (damaged == np.where(mask, 0, true)).all() and (mask[:, :, 0] != mask[:, :, 1]).any()
END
}

@test "a float array gets NaN" {
    numpy <<<'np.save("in.npy", np.random.default_rng(1).normal(size=(6, 5, 2, 3, 4)))'
    tsvd sample in.npy --pattern samples -o d.npy --mask-out m.npy
    numpy <<'END'
true, damaged, mask = (np.load(f'{name}.npy') for name in ('in', 'd', 'm'))
assert np.array_equal(damaged, np.where(mask, np.nan, true), equal_nan=True)
END
}

@test "wrong use is refused and leaves nothing" {
    make_clip in.y4m
    refuses 2 mask-out sample in.y4m -o d.y4m
    refuses 2 rate sample in.y4m -o d.y4m --mask-out m.y4m --rate 0
    refuses 2 rate sample in.y4m -o d.y4m --mask-out m.y4m --rate 20
    refuses 2 'own mask' sample in.y4m -o d.y4m --mask-out m.png
    [[ ! -e d.y4m && ! -e m.y4m && ! -e m.png ]]
}

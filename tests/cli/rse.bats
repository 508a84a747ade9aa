#!/usr/bin/env bats
load common

noisy_pair() {
    make_clip a.mkv 64x48 6 "${1:-yuv420p}"
    ff -i a.mkv -vf gblur=sigma=0.8 -pix_fmt "${1:-yuv420p}" -c:v ffv1 b.mkv
}

@test "PSNR agrees with FFmpeg's filter, overall and by plane" {
    for format in yuv420p yuv422p10le; do
        noisy_pair "$format"
        line=$(ffmpeg -nostdin -i b.mkv -i a.mkv -lavfi psnr -f null - 2>&1 | grep 'PSNR y')
        [[ $line =~ y:([0-9.]+)\ u:([0-9.]+)\ v:([0-9.]+)\ average:([0-9.]+) ]]
        tsvd rse a.mkv b.mkv --report r.json -f
        holds r.json "[.per_plane[].psnr_db, .psnr_db] as \$ours |
            [${BASH_REMATCH[1]}, ${BASH_REMATCH[2]}, ${BASH_REMATCH[3]}, ${BASH_REMATCH[4]}] |
            [range(4) as \$i | .[\$i] - \$ours[\$i] | fabs] | max < 1e-4"
    done
}

@test "SSIM agrees with scikit-image and RSE with NumPy, frame by frame" {
    noisy_pair gray
    ff -i a.mkv -f rawvideo a.raw
    ff -i b.mkv -f rawvideo b.raw
    tsvd rse a.mkv b.mkv --report r.csv
    numpy <<'PY'
import csv
from skimage.metrics import structural_similarity
a, b = (np.fromfile(f, np.uint8).reshape(-1, 48, 64).astype(float) for f in ("a.raw", "b.raw"))
rows = list(csv.DictReader(open("r.csv")))
assert [int(row["frame"]) for row in rows] == list(range(6))
for x, y, row in zip(a, b, rows):
    ssim = structural_similarity(x, y, data_range=255, gaussian_weights=True,
                                 use_sample_covariance=False)
    assert abs(float(row["ssim"]) - ssim) < 1e-5
    assert abs(float(row["rse_db"]) - 20 * np.log10(np.linalg.norm(x - y) / np.linalg.norm(x))) < 1e-6
PY
}

@test "identical clips say so, with nulls for what is not finite" {
    make_clip a.mkv
    run tsvd rse a.mkv a.mkv --fail-above -200
    [[ $status -eq 0 && ${lines[0]} == identical ]]
    tsvd rse a.mkv a.mkv --report - >r.json
    holds r.json '.identical and .rse_db == null and .psnr_db == null and .ssim == 1'
    holds r.json '[.command, .width, .height, .frames] == ["rse", 64, 48, 8]'
}

@test "16-bit black against white is 0 dB, and a black reference has no RSE" {
    numpy <<<'np.save("black", np.zeros((16, 16, 2), "u2")); np.save("white", np.full((16, 16, 2), 65535, "u2"))'
    tsvd rse black.npy white.npy --report r.json
    holds r.json '.psnr_db == 0 and .rse_db == null and .identical == false'
    run -3 tsvd rse black.npy white.npy --fail-above 100
}

@test "floats are measured at their own scale, and NaN in the result fails a limit" {
    numpy <<'PY'
a = np.random.default_rng(0).normal(size=(12, 13, 4)) * 1e-9
np.save("a", a)
np.save("b", a * 1.001)
a[0, 0, 0] = np.nan
np.save("holed", a)
PY
    tsvd rse a.npy b.npy --report r.json
    holds r.json '(.rse_db + 60 | fabs) < 1e-6'
    run -3 tsvd rse a.npy holed.npy --fail-above 0
}

@test "--fail-above exits with 3 and still writes the report" {
    noisy_pair
    tsvd rse a.mkv b.mkv --fail-above -10
    refuses 3 'b.mkv: the RSE of -[0-9.]+ dB is above the limit of -60 dB' \
        rse a.mkv b.mkv --fail-above -60 --report r.json
    holds r.json '.rse_db > -60'
}

@test "unequal sizes and lengths are errors with both figures" {
    make_clip a.mkv
    make_clip small.mkv 32x24
    make_clip short.mkv 64x48 5
    refuses 1 'a.mkv is 64x48 but small.mkv is 32x24' rse a.mkv small.mkv
    refuses 1 'a.mkv has 8 frames.*short.mkv has 5.*--shortest' rse a.mkv short.mkv
    refuses 1 'short.mkv has 5 frames.*a.mkv has 8' rse short.mkv a.mkv
    [[ $(psnr a.mkv short.mkv --shortest) == 999 ]]
}

@test "--offset lines up a clip that starts later, either way round" {
    make_clip a.mkv
    ff -i a.mkv -vf trim=start_frame=3 -fps_mode passthrough -c:v ffv1 tail.mkv
    [[ $(psnr a.mkv tail.mkv --offset 3) == 999 ]]
    [[ $(psnr tail.mkv a.mkv --offset -3) == 999 ]]
}

@test "another pixel format or range is converted, with a note" {
    make_clip a.mkv 64x48 4 yuv444p -color_range tv
    ff -i a.mkv -pix_fmt bgr0 -c:v ffv1 rgb.mkv
    ff -i a.mkv -vf scale=out_range=pc -color_range pc -c:v ffv1 full.mkv
    for other in rgb.mkv full.mkv; do
        tsvd rse a.mkv "$other" --report r.json -f 2>said
        grep -q "note: $other .* is converted" said
        holds r.json '.identical or .psnr_db > 45'
    done
}

@test "gray of another range is compared as stored, and no note claims otherwise" {
    make_clip a.mkv 32x24 2
    tsvd concat -q a.mkv --gray -o 'f%d.png'
    tsvd concat -q a.mkv --gray -o a.npy
    run -0 tsvd rse a.mkv 'f%d.png' --gray
    [[ $output == *'compared as stored'*identical ]]
    run -0 tsvd rse a.mkv a.npy --gray
    [[ $output == identical ]]
}

@test "--mask adds the error over the marked samples" {
    numpy <<'PY'
a = np.full((16, 16, 3), 100, "u1")
mask = np.zeros(a.shape, bool)
mask[:4] = True
np.save("a", a)
np.save("b", a + np.uint8(10) * mask)
np.save("mask", mask)
PY
    tsvd rse a.npy b.npy --mask mask.npy --report r.json
    holds r.json '(.missing_rse_db + 20 | fabs) < 1e-9 and (.rse_db + 26.0206 | fabs) < 1e-3'
    tsvd rse a.npy b.npy --mask mask.npy --invert-mask | grep -q 'missing: identical'
}

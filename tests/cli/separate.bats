#!/usr/bin/env bats

load common

export PYTHONPATH=$BATS_TEST_DIRNAME PYTHONDONTWRITEBYTECODE=1

# make_scene FRAMES: scene.npy is a square that crosses the still truth.npy, under slight noise.
make_scene() {
    numpy "$1" <<'END'
import sys
frames, rng = int(sys.argv[1]), np.random.default_rng(1)
truth = np.repeat(rng.integers(40, 160, (24, 40, 1)), frames, 2)
scene = truth + rng.integers(-1, 2, truth.shape)
for t in range(frames):
    scene[8:14, 2 * t % 36 : 2 * t % 36 + 6, t] = 250
np.save("truth.npy", truth.astype(np.uint8))
np.save("scene.npy", scene.astype(np.uint8))
END
}

to_video() {
    numpy "$1" <<'END' | ff -f rawvideo -pix_fmt gray -s 40x24 -i - -c:v ffv1 "$2"
import sys
sys.stdout.buffer.write(np.load(sys.argv[1]).transpose(2, 0, 1).tobytes())
END
}

# make_tensor SCALE SIZE...: tensor.npy is low.npy, of tubal rank 2, with gross errors in 5%.
make_tensor() {
    numpy "$@" <<'END'
import sys
from nuclear_norms import low_tubal_rank
scale, rng = float(sys.argv[1]), np.random.default_rng(2)
low = low_tubal_rank(list(map(int, sys.argv[2:])), rng)
errors = (rng.random(low.shape) < 0.05) * rng.normal(size=low.shape) * 3
np.save("low.npy", scale * low)
np.save("tensor.npy", scale * (low + errors))
END
}

@test "separate recovers a tensor of low tubal rank exactly, at any scale and order" {
    for shape in '1 24 30 7' '1e-30 24 24 3 4'; do
        # shellcheck disable=SC2086
        make_tensor $shape
        tsvd separate tensor.npy --background b.npy --foreground f.npy --report r.json -f
        holds r.json '.method == "tnn" and .converged and .segments == 1'
        numpy <<'END'
tensor, low, b, f = (np.load(f"{name}.npy") for name in ("tensor", "low", "b", "f"))
assert b.dtype == f.dtype == np.float64
assert np.linalg.norm(b - low) < 1e-6 * np.linalg.norm(low)
assert np.abs(b + f - tensor).max() < 1e-14 * np.abs(tensor).max()
END
    done
}

@test "separate fills NaN in the background" {
    make_tensor 1 24 30 7
    numpy <<<'a = np.load("tensor.npy"); a[3, 4:9, 2] = np.nan; np.save("tensor.npy", a)'
    tsvd separate tensor.npy --background b.npy
    numpy <<<'assert np.allclose(np.load("b.npy"), np.load("low.npy"), atol=1e-3)'
}

@test "separate leaves no ghost, and shows the foreground on black" {
    make_scene 30
    to_video scene.npy scene.mkv
    tsvd separate scene.mkv --background b.npy --foreground f.y4m --report r.json
    holds r.json '.method == "still" and .converged and .frames == 30'
    ff -i f.y4m -vf extractplanes=y -f rawvideo f.raw
    numpy <<'END'
scene, truth, b = (np.load(f"{name}.npy") for name in ("scene", "truth", "b"))
assert np.abs(b - truth).max() <= 1
shown = np.fromfile("f.raw", np.uint8).reshape(30, 24, 40).transpose(1, 2, 0)
assert np.array_equal(shown - shown.min(), np.abs(scene - b))
END
}

@test "separate follows the light through segments with no jump" {
    make_scene 90
    numpy <<'END'
for name in ("scene", "truth"):
    np.save(name, np.load(f"{name}.npy") + np.arange(90.0) / 3)
END
    tsvd separate scene.npy --segment 32 --background b.npy --report r.json
    holds r.json '.method == "still" and .segments == 3 and .frames == 90'
    numpy <<'END'
error = np.load("b.npy") - np.load("truth.npy")
assert error.std() < 1, error.std()
assert np.abs(np.diff(error.mean((0, 1)))).max() < 0.2
END
}

@test "separate starts afresh at a scene cut" {
    ff -f lavfi -i 'smptebars=s=64x48:d=0.4[a];mandelbrot=s=64x48,trim=end_frame=1,loop=9:1[b];[a][b]concat' \
        -fps_mode passthrough -pix_fmt yuv420p -c:v ffv1 cut.mkv
    tsvd separate cut.mkv --background b.mkv --report r.json
    holds r.json '.segments == 2'
    [[ $(samples_md5 b.mkv) == "$(samples_md5 cut.mkv)" ]]
}

@test "separate's arrays add up to a colour clip in RGB" {
    make_clip in.mkv 33x17 6 yuv420p10le
    tsvd separate in.mkv --background b.npy --foreground f.npy
    tsvd sample in.mkv --rate 1 -o in.npy --mask-out m.npy
    numpy <<'END'
b, f, clip = (np.load(f"{name}.npy") for name in ("b", "f", "in"))
assert b.shape == (17, 33, 3, 6) and f.min() < 0 and np.array_equal(b + f, clip)
END
}

@test "separate keeps the format and the audio, also of very short clips" {
    for frames in 1 2 9; do
        ff -i "$TESTDATA/pan.mp4" -f lavfi -i sine=d=0.3 -vf "trim=end_frame=$frames,scale=32x24" \
            -pix_fmt yuva420p -c:v ffv1 -c:a flac in.mkv
        tsvd separate in.mkv --segment 4 --background b.mkv --foreground f.mkv -f
        for out in b.mkv f.mkv; do
            ffprobe -v error -count_frames -show_streams -of json $out >streams.json
            holds streams.json ".streams | [.[0].nb_read_frames, .[0].pix_fmt, .[1].codec_name] ==
                [\"$frames\", \"yuva420p\", \"flac\"]"
        done
    done
}

@test "separate makes the foreground sparser as lambda grows" {
    make_scene 20
    tsvd separate scene.npy --foreground usual.npy
    tsvd separate scene.npy --lambda 0.2 --foreground sparse.npy --report r.json
    holds r.json '.lambda == 0.2'
    numpy <<<'assert np.abs(np.load("sparse.npy")).sum() < np.abs(np.load("usual.npy")).sum() / 10'
}

@test "separate says when it has not converged" {
    make_tensor 1 24 30 7
    run -0 tsvd separate tensor.npy --background b.npy --tol 1e-9 --max-iter 3 --report r.json
    [[ $output == *'did not converge in 3 iterations'* ]]
    holds r.json '.iterations == 3 and (.converged | not)'
}

@test "separate refuses what it cannot do, and writes nothing" {
    make_clip in.mkv
    refuses 2 'no output' separate in.mkv
    refuses 2 'need --method tnn' separate in.mkv --background b.mkv --method still --transform dct
    refuses 2 'lambda' separate in.mkv --background b.mkv --lambda 0
    refuses 1 'in.mkv.*--segment' separate in.mkv --background b.mkv --max-memory 100k
    run ! tsvd separate in.mkv --background b.mkv --foreground b.mkv
    [[ ! -e b.mkv ]]
}

#!/usr/bin/env bats
# tsvd complete --method tnn, lrtc and svt.

load common

export PYTHONPATH=$BATS_TEST_DIRNAME PYTHONDONTWRITEBYTECODE=1

# make_problem NOISE SIZE...: seen.npy keeps 60% of truth.npy, of tubal rank 2 plus noise.
make_problem() {
    numpy "$@" <<'END'
import sys
from nuclear_norms import low_tubal_rank
noise, rng = float(sys.argv[1]), np.random.default_rng(3)
truth = low_tubal_rank(list(map(int, sys.argv[2:])), rng)
truth += noise * (1 + rng.normal(size=truth.shape))
np.save("truth.npy", truth)
np.save("seen.npy", np.where(rng.random(truth.shape) < 0.6, truth, np.nan))
END
}

# matches_oracle BALLS OPTION...: tightly with --tol, and roughly without.
matches_oracle() {
    local balls=$1
    shift
    tsvd complete seen.npy -o tight.npy --tol 1e-8 "$@" -f --report r.json
    holds r.json .converged
    tsvd complete seen.npy -o usual.npy "$@" -f --report r.json
    holds r.json .converged
    numpy <<END
from nuclear_norms import complete, tubal, unfolding
best = complete(np.load("seen.npy"), $balls)
error = np.linalg.norm(best - np.load("truth.npy"))
assert np.linalg.norm(np.load("tight.npy") - best) < 1e-4 * error
assert np.linalg.norm(np.load("usual.npy") - best) < 0.2 * error
END
}

@test "tnn matches an independent solution, for each transform and axis" {
    make_problem 0.5 9 11 6
    matches_oracle '[tubal()]' --method tnn
    matches_oracle '[tubal("dct", 1)]' --method tnn --transform dct --tube-axis width
    make_problem 0.5 8 6 3 5
    matches_oracle '[tubal()]' --method tnn
    matches_oracle '[tubal("dft", 0)]' --method tnn --tube-axis height
}

@test "lrtc and svt match independent solutions in 3-D and 4-D" {
    make_problem 0.5 9 11 12
    matches_oracle 'list(map(unfolding, range(3)))' --method lrtc
    matches_oracle '[unfolding(-1)]' --method svt
    make_problem 0.5 6 5 3 14
    matches_oracle 'list(map(unfolding, range(4)))' --method lrtc
    matches_oracle '[unfolding(-1)]' --method svt
}

@test "tnn recovers low tubal rank exactly" {
    for shape in '30 26 7' '24 24 3 4' '24 24 2 2 3'; do
        # shellcheck disable=SC2086
        make_problem 0 $shape
        tsvd complete seen.npy --method tnn --tol 1e-7 -o tight.npy -f --report r.json
        holds r.json '.converged and .iterations < 200'
        tsvd rse truth.npy tight.npy --fail-above -120
        tsvd complete seen.npy --method tnn -o usual.npy -f
        tsvd rse truth.npy usual.npy --fail-above -70
    done
}

@test "the solvers assume no scale and no offset" {
    make_problem 0 30 26 7
    tsvd complete seen.npy --method tnn -o unit.npy
    numpy <<'END'
for name, factor, offset in ("tiny", 2.0**-900, 0), ("huge", 2.0**900, 0), ("raised", 1, 1e7):
    np.save(name, np.load("seen.npy") * factor + offset)
END
    for name in tiny huge raised; do
        tsvd complete $name.npy --method tnn -o $name.out.npy
    done
    numpy <<'END'
assert np.array_equal(np.load("tiny.out.npy") * 2.0**900, np.load("unit.npy"))
assert np.array_equal(np.load("huge.out.npy") / 2.0**900, np.load("unit.npy"))
assert (np.load("raised.out.npy") - 1e7 - np.load("truth.npy")).std() < 0.02
END
}

@test "every vector level and thread count completes a colour clip alike" {
    make_clip in.mkv 50x38 9
    tsvd sample in.mkv --rate 0.4 -o seen.mkv --mask-out mask.mkv
    for method in tnn lrtc svt; do
        tsvd complete seen.mkv --mask mask.mkv --method $method -o one.y4m -f --threads 1
        tsvd complete seen.mkv --mask mask.mkv --method $method -o three.y4m -f --threads 3
        cmp one.y4m three.y4m
        for level in plain avx2; do
            TSVD_CPU=$level tsvd complete seen.mkv --mask mask.mkv --method $method -o other.y4m -f
            is_true "$(psnr one.y4m other.y4m) > 55"
        done
    done
}

@test "constant, black and one-frame clips converge" {
    numpy <<'END'
known = np.random.default_rng(1).random((17, 20, 6)) < 0.8
for name, value in ("black", 0), ("flat", 7):
    np.save(name, np.where(known, np.float32(value), np.float32("nan")))
np.save("single", np.load("flat.npy")[:, :, :1])
END
    for job in 'black tnn' 'black lrtc' 'black svt' 'flat tnn' 'flat lrtc' 'single tnn' 'single lrtc'; do
        tsvd complete "${job% *}.npy" --method "${job#* }" -o out.npy -f --report r.json
        holds r.json .converged
        numpy <<<'assert np.ptp(np.load("out.npy")) < 0.01'
    done
}

@test "a method warns of what it cannot fill, and names the default" {
    make_clip in.mkv 32x24 6 gray
    run -0 tsvd complete in.mkv --method tnn --box 32x2+0+5 -o out.y4m
    [[ $output == *'tnn cannot fill the 2 rows'*tracked* ]]
    run -0 tsvd complete in.mkv --method lrtc --lost-frames 3 -o out.y4m -f
    [[ $output == *'lrtc cannot fill the 1 frame'* ]]
    run -0 tsvd complete in.mkv --method svt --box 3x2+4+5 -o out.y4m -f
    [[ $output == *'svt cannot fill the 6 pixels'* ]]
    run -0 tsvd complete in.mkv --method tnn --box 3x2+4+5 --lost-frames 3 -o out.y4m -f
    [[ $output != *warning* ]]
}

@test "a run that is cut short is not called converged" {
    make_problem 0 30 26 7
    tsvd complete seen.npy --method tnn --tol 1e-9 --max-iter 4 -o out.npy --report r.json
    holds r.json '.iterations == 4 and (.converged | not)'
}

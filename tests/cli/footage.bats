#!/usr/bin/env bats
# What a repair does for real footage: long holes and grain.
# shellcheck disable=SC2154  # run sets stderr

load common
load repair

# with_textures: frames_python, with texture() for a smooth random picture or noise.
with_textures() {
    {
        cat <<'END'
random = np.random.default_rng(1)
def texture(shape, blur, deviation):
    values = random.standard_normal(shape)
    for axis in -1, -2:
        values = sum(np.exp(-(i / blur) ** 2 / 2) * np.roll(values, i, axis) for i in range(-4, 5))
    return deviation * values / values.std()
END
        cat
    } | frames_python "$@"
}

# errors OUT: in the caption's place, the RMS error of every frame against in.y4m, as JSON.
errors() {
    frames_python "$1" <<'END'
import sys
error = read('in.y4m')[0].astype(float) - read(sys.argv[1])[0]
print(np.sqrt((error[:, 24:40, 16:64] ** 2).mean((1, 2))).tolist())
END
}

@test "a long caption is filled from the last clean view, also through a pipe and online" {
    with_textures <<'END'
scene = 120 + texture((64, 96), 1.5, 25)
video = np.stack([np.roll(scene, t // 40, 1) * (1 - t / 500) for t in range(130)])
write('in.y4m', [video + texture(video.shape, 0.1, 1)])
END
    repair - --box 48x16+16+24@5: -o piped.y4m < <(cat in.y4m)
    is_true "$(errors piped.y4m) | .[5:] | max < 3"
    repair in.y4m --box 48x16+16+24@5: --frames 0:75 --lookahead 0 -o online.y4m
    ff -i in.y4m -frames:v 75 short.y4m
    mv short.y4m in.y4m
    is_true "$(errors online.y4m) | .[30:] | max < 3"
}

@test "a file is read ahead for the next clean view, and none is taken across a cut" {
    with_textures <<'END'
shots = [120 + texture((64, 96), 1.5, 15) + texture((64, 96), 6, 25) for _ in range(2)]
write('in.y4m', [np.stack([shots[t >= 30] for t in range(160)]).clip(0, 255)])
END
    repair in.y4m --box 48x16+16+24@3:150 -o out.y4m --threads 1
    is_true "$(errors out.y4m) | .[25:30] + .[30:140] | max < 1"
    repair in.y4m --box 48x16+16+24@3:150 -o again.y4m --threads 3
    cmp out.y4m again.y4m
    repair - --box 48x16+16+24@3:150 -o piped.y4m < <(cat in.y4m)
    is_true "$(errors piped.y4m) | .[40] > 5 and .[40] < 30"
}

@test "patches and lost frames get grain of the same strength and coarseness" {
    for grain in '0.1 4' '0.9 9'; do
        # shellcheck disable=SC2086
        with_textures $grain <<'END'
import sys
grain = texture((8, 96, 128), *map(float, sys.argv[1:]))
write('in.y4m', [(128 + texture((96, 128), 6, 10) + grain).round(), *np.full((2, 8, 48, 64), 128)])
END
        repair in.y4m --box 48x32+40+32 --lost-frames 5 -o out.y4m --threads 1
        frames_python <<'END'
def look(video):
    change = np.diff(video[:, 36:60, 44:84].astype(float), axis=0)
    return change.std(), np.corrcoef(change[..., 1:].ravel(), change[..., :-1].ravel())[0, 1]
truth, out = read('in.y4m'), read('out.y4m')
assert abs(look(out[0])[0] / look(truth[0])[0] - 1) < 0.15, (look(out[0]), look(truth[0]))
assert abs(look(out[0])[1] - look(truth[0])[1]) < 0.1
assert (out[0][5, :24].astype(float) - out[0][4, :24]).std() > look(truth[0])[0] * 0.7
assert (out[1] == 128).all() and (out[0][:5, :32] == truth[0][:5, :32]).all()
END
    done
    repair in.y4m --box 48x32+40+32 --lost-frames 5 -o again.y4m --threads 3
    cmp out.y4m again.y4m
}

@test "clean footage, arrays and the estimate of --holdout get no grain" {
    make_clip clean.y4m 96x64
    with_textures <<'END'
video = (128 + texture((6, 64, 96), 0.1, 8)).astype(np.uint8)
write('grainy.y4m', [video])
np.save('grainy.npy', video.transpose(1, 2, 0))
END
    for grain in auto off; do
        for input in clean.y4m grainy.npy grainy.y4m; do
            repair $input --box 16x16+8+8@2:4 --grain $grain -o $grain-$input --holdout --report $grain.json
        done
    done
    cmp auto-clean.y4m off-clean.y4m
    cmp auto-grainy.npy off-grainy.npy
    run ! cmp auto-grainy.y4m off-grainy.y4m
    holds auto.json ".holdout_psnr_db == $(jq .holdout_psnr_db off.json)"
}

@test "tracked converges by default, and says when it is stopped early" {
    make_clip in.y4m
    run --separate-stderr tsvd complete in.y4m --box 16x16+8+8 -q -o out.y4m --report r.json
    [[ $status -eq 0 && -z $output$stderr ]]
    holds r.json '.converged'
    run --separate-stderr repair in.y4m --box 16x16+8+8 --max-iter 1 -o out.y4m --report r.json
    [[ $status -eq 0 && $stderr == *"did not converge"* ]]
    holds r.json '.iterations == 1 and .converged == false'
}

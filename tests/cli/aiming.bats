#!/usr/bin/env bats
# Help with placing a box: info --grid and complete --compare.

load common
load repair

make_gray() {
    ff -f lavfi -i "color=gray:s=$2" -frames:v 3 -pix_fmt yuv420p "$1"
}

@test "--grid draws lines and labels at the input's pixels, also under --crop" {
    make_gray in.y4m 200x120
    tsvd info in.y4m --frames 1 --grid whole.png >/dev/null
    tsvd info - --crop 150x90+30+10 --scale 64x48 --grid part.png < <(cat in.y4m) >/dev/null
    ff -i whole.png -pix_fmt gray whole.y4m
    ff -i part.png -pix_fmt gray part.y4m
    frames_python <<'END'
whole, part = read('whole.y4m')[0][0], read('part.y4m')[0][0]
assert whole.shape == (120, 200) and part.shape == (90, 150)
assert np.flatnonzero(whole[35] != whole[35, 35]).tolist() == list(range(0, 200, 20))
assert np.flatnonzero(part[25] != whole[35, 35]).tolist() == list(range(10, 150, 20))
forty = ['# # ###', '# # # #', '### # #', '  # # #', '  # ###']
for label in whole[1:6, 42:49], part[1:6, 12:19], whole[42:47, 1:8], part[32:37, 1:8]:
    assert [''.join(' #'[int(v > 128)] for v in row) for row in label] == forty
END
    refuses 1 'whole.png' info in.y4m --grid whole.png
}

@test "--compare outlines a box on the input alone, in the frames that it covers" {
    make_gray in.y4m 96x64
    repair in.y4m --box 20x10+40+30@2 --frames 1: --crop 64x48+16+8 --gray -o out.y4m --compare c.y4m
    frames_python <<'END'
view, out = read('c.y4m')[0], read('out.y4m')[0]
outline = np.zeros((48, 64), bool)
outline[21:33, 23:45] = True
outline[22:32, 24:44] = False
assert ((view[1, :, :64] != out[1]) == outline).all()
assert (view[0, :, :64] == out[0]).all() and (view[:, :, 68:] == out).all()
END
}

@test "--compare reduces large frames, and adds a crop of the damage at full size" {
    make_clip in.y4m 1280x360 2 gray
    frames_python <<<'m = np.zeros((2, 360, 1280)); m[:, 340:350, 1250:1260] = 255; write("m.y4m", [m])'
    for damage in '--box 10x10+1250+340' '--mask m.y4m'; do
        # shellcheck disable=SC2086
        repair in.y4m $damage -o out.y4m --compare c.y4m
        frames_python <<'END'
view, out = read('c.y4m')[0], read('out.y4m')[0]
assert view.shape == (2, 364, 1284) and (view[:, 184:, 644:] == out[:, 180:, 640:]).all()
assert abs(view[:, :180, 644:] - out.reshape(2, 180, 2, 640, 2).mean((2, 4))).mean() < 1
END
    done
}

@test "--compare outlines the area of --overlay too" {
    make_gray in.y4m 96x64
    repair in.y4m --overlay 40x20+20+20 --gray -o out.y4m --compare c.y4m
    frames_python <<<'assert (read("c.y4m")[0][0, :, :96] != read("out.y4m")[0][0]).sum() == 42 * 22 - 800'
}

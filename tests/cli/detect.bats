#!/usr/bin/env bats

load common
load repair

@test "all kinds of damage are found together, and repaired" {
    make_clip in.y4m 128x96 30
    frames_python <<'END'
clip = read('in.y4m')
write('in.y4m', clip)
luma, damage = clip[0], np.zeros(clip[0].shape, bool)
def spoil(where, value):
    luma[where], damage[where] = value, True
for t in range(2, 28, 5):
    spoil(np.s_[t, 3 * t:3 * t + 3, 4 * t:4 * t + 4], 0 if luma[t, 3 * t, 4 * t] > 128 else 255)
spoil(np.s_[:, 5::16, 3::16], 0)
spoil(np.s_[:, :, 70], 255)
spoil(np.s_[:, 40:42], 0)
spoil(9, 16)
spoil(20, luma[19])
write('d.y4m', clip)
write('damage.y4m', [damage])
END
    repair d.y4m --detect dead,frames,dust -o out.y4m --mask-out m.y4m --report r.json
    holds r.json '.lost_frames == 2 and (.found | keys) == ["dead", "dust", "frames"]'
    holds r.json '.found.frames.ranges == [[9, 10], [20, 21]] and .found.dead.frames == 28'
    frames_python <<'END'
whole = [t for t in range(30) if t not in (9, 20)]
found, damage = (read(name)[0][whole] > 0 for name in ('m.y4m', 'damage.y4m'))
assert (found & damage).sum() > 0.98 * max(found.sum(), damage.sum())
END
    is_true "$(psnr in.y4m out.y4m) > $(psnr in.y4m d.y4m) + 12"
}

@test "a gap in a constant-rate clip is filled with new frames" {
    make_clip in.mkv 64x48 12
    ff -i in.mkv -vf "select='not(between(n,5,6))'" -fps_mode passthrough -c:v ffv1 gap.mkv
    repair gap.mkv --detect frames -o out.mkv --reference in.mkv --report r.json
    holds r.json '.frames == 12 and .lost_frames == 2 and .missing_psnr_db > 25'
    same_times in.mkv out.mkv v
}

@test "sound clips are left all but untouched" {
    local framed='eq=contrast=3,pad=160:128:16:16' fades=fade=in:0:6,fade=out:14:6
    for case in still:{null,$framed} pan:{"$fades",fps=12.5\,fps=25,fps=30,loop=6:1:10}; do
        ff -i "$TESTDATA/${case%%:*}.mp4" -vf "scale=128x96,${case#*:}" -frames:v 30 in.y4m
        repair in.y4m --detect all -o out.y4m --report r.json
        echo "$case"
        holds r.json '.missing_fraction < 0.0005'
    done
}

@test "dust cannot be found without the next frame" {
    make_clip in.y4m
    refuses 2 'lookahead 1' complete in.y4m --detect dust --lookahead 0 -o out.y4m
}

@test "the summary names each kind and its frames, as numbered in the input" {
    make_clip in.y4m 64x48 16
    ff -i in.y4m -vf "drawbox=c=black:t=fill:enable='eq(n,3)+between(n,9,10)'" d.y4m
    run -0 tsvd complete d.y4m --detect all --frames 6:16 --context 6 --preset fast -o out.y4m
    [[ $output == *'frames: 6144 pixels in 2 frames (9:11)'* ]]
    [[ $output == *'scratches: none found'*'dropouts: none found'* ]]
}

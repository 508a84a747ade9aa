#!/usr/bin/env bats
# convert, times, quality, numbering, pipes, hints and progress.
# shellcheck disable=SC2154  # bats sets $stderr

load common
load media

@test "times pick the frames that FFmpeg picks, at any rate, from a file or a pipe" {
    make_talkie even.mkv 700 -preset ultrafast -r 30000/1001 -g 20
    make_talkie uneven.ts 700 -c:v libx264 -preset ultrafast -g 20 -fps_mode passthrough -vf "select='lt(n,30)+not(mod(n,2))'"
    ff -i even.mkv -an even.y4m
    for clip in even.mkv uneven.ts even.y4m; do
        ff -i $clip -an -vf trim=start=22.51:end=23.11 -fps_mode passthrough -c:v ffv1 expected.mkv
        tsvd convert -qf $clip --frames 22.51s:0m23s110ms -o file.mkv
        tsvd convert -qf - --frames 22510ms:23.11s -o pipe.mkv < <(cat $clip)
        same "$(samples_md5 expected.mkv)" "$(samples_md5 file.mkv)"
        same "$(samples_md5 expected.mkv)" "$(samples_md5 pipe.mkv)"
    done
    tsvd info - --frames 1s --report r.json < <(cat even.y4m) >/dev/null
    holds r.json '.first_frame == 29 and .frames == 1'
    refuses 1 'even.mkv: no frame starts within --frames' info even.mkv --frames 1h:2h
    refuses 2 'or times as in' info even.mkv --frames 2s:1s
}

@test "a box, an overlay and a lost frame may be given by time" {
    make_clip in.mkv 32x24 12
    tsvd complete -q in.mkv --frames 2: --box 8x8+4+4@3:6 --lost-frames 8 -o numbers.y4m
    tsvd complete -q - --frames 80ms: --box 8x8+4+4@0.1s:0.24s --lost-frames 0.35s -o times.y4m <in.mkv
    cmp numbers.y4m times.y4m
    [[ $(tsvd complete -qf in.mkv --overlay 16x16+4+4@9s: -o times.y4m 2>&1) == *'frame 12 is marked'* ]]
}

@test "--crf and --codec-option reach the encoder" {
    make_clip in.y4m 96x64 4
    for kind in mp4 webm avi ogv; do
        tsvd convert -q in.y4m -o fine.$kind
        tsvd convert -q in.y4m --crf 40 -o coarse.$kind
        (($(stat -c %s coarse.$kind) * 3 < $(stat -c %s fine.$kind) * 2))
    done
    tsvd convert -q in.y4m --crf 21.5 --codec-option profile=baseline --codec-option g=2 -o out.mp4
    grep -aq 'keyint=2 .*crf=21.5' out.mp4
    same 'Constrained Baseline' "$(probe out.mp4 profile)"
    refuses 2 'speed=1: libx264 has no such option' convert in.y4m --codec-option speed=1 -o new.mp4
    refuses 2 'expected KEY=VALUE' convert in.y4m --codec-option fast -o new.mp4
}

@test "sequences and arrays take a rate, and a sequence starts at any number or keeps its own" {
    ff -f lavfi -i testsrc2=s=32x24 -frames:v 5 -start_number 1001 in%d.png
    tsvd convert -q in%d.png --frame-rate 23.976 -o out.mp4
    same $'24000/1001\n0.208542' "$(probe out.mp4 r_frame_rate,duration)"
    tsvd convert -q in%d.png -o in.npy
    tsvd convert -q in.npy --frame-rate 1/2 --frames 4s: -o out.mkv
    same '[0,2000,4000]' "$(packet_times out.mkv v)"
    tsvd convert -q in%d.png --frames 1:3 --start-number keep -o kept%d.png
    tsvd convert -q in%d.png --frames 1:3 --start-number 0 -o new%d.png
    same 'kept1002.png kept1003.png new0.png new1.png' "$(echo kept* new*)"
    same "$(samples_md5 in1002.png)" "$(samples_md5 kept1002.png)"
    tsvd convert -q in%d.png --start-number 1005 -o last.png
    same "$(samples_md5 in1005.png)" "$(samples_md5 last.png)"
}

@test "--format sends any format down a pipe, Matroska with its sound and timing" {
    make_talkie in.mp4 25 -vf "select='lt(n,6)+not(mod(n,4))'" -fps_mode vfr
    tsvd compress -q in.mp4 --preset fast -o - --format tsvd | cat >clip.tsvd
    tsvd decompress -q clip.tsvd -o - --format matroska | ff -copyts -i - -c copy -avoid_negative_ts disabled seen.mkv
    same "$(packet_times in.mp4 v && packet_sums in.mp4)" "$(packet_times seen.mkv v && packet_sums seen.mkv)"
    tsvd convert -q in.mp4 --no-audio -o - --format npy >piped.npy
    numpy <<<'assert np.load("piped.npy").shape == (32, 48, 3, 11)'
    refuses 2 '--format wav names no video format' convert in.mp4 -o - --format wav
}

@test "an output is written through a descriptor or a link, and a replaced one keeps its mode" {
    make_clip in.y4m 16x16 2
    echo earlier >log
    tsvd info in.y4m --report /dev/stdout >>log
    tsvd convert -q in.y4m -o /dev/fd/5 5>>log
    same earlier "$(head -n 1 log)"
    same 2 "$(grep -acE '"frames": 2|^YUV4MPEG2' log)"
    mkdir folder
    ln -s folder/real.mkv link.mkv
    tsvd convert -q in.y4m -o link.mkv
    [[ -L link.mkv && -s folder/real.mkv ]]
    group=$(id -G | awk '{ print $NF }')
    ((EUID != 0)) || group=4321
    for mode in 664 440; do
        chgrp "$group" folder/real.mkv && chmod $mode folder/real.mkv
        (umask 077 && tsvd convert -qf in.y4m -o link.mkv)
        same "$mode $group" "$(stat -c '%a %g' folder/real.mkv)"
    done
}

@test "a slip gets a suggestion" {
    refuses 2 'did you mean compress\?' comperss
    refuses 2 'did you mean --psnr\?' compress a --pnsr 40
    refuses 2 'did you mean --frames\?' compress a -frames 1:2
    refuses 2 'did you mean --no-audio\?' compress a --audio
    refuses 2 'did you mean tubal\?' compress a --method tubel
    refuses 2 'did you mean best\?' compress a --preset bset
    refuses 2 'unknown option --zebra; see' compress a --zebra
}

# is_idle OPTION ARGUMENT...: the command succeeds, and its only warning names the option.
is_idle() {
    run --separate-stderr -0 tsvd "${@:2}" -qf
    [[ ${#stderr_lines[@]} == 1 && $stderr == *warning*"$1"*'no effect'* ]]
}

@test "an option that has no effect gets a warning" {
    make_clip in.y4m 16x16 3
    is_idle --crf convert in.y4m --crf 20 -o out.mkv
    is_idle --crf compress in.y4m --crf 20 -o out.tsvd
    is_idle --start-number convert in.y4m --start-number 3 -o out.mkv
    is_idle --preset compress in.y4m --method tubal --preset best -o out.mkv
    is_idle --transform compress in.y4m --method svd --transform dct -o out.tsvd
    is_idle --transform info in.y4m --transform dct
    is_idle --segment complete in.y4m --box 2x2+0+0 --segment 2 -o out.y4m
    is_idle --seed complete in.y4m --box 2x2+0+0 --seed 2 -o out.y4m
    is_idle --transform complete in.y4m --box 2x2+0+0 --method lrtc --transform dct -o out.y4m
    is_idle --seed sweep compress in.y4m --ratios 2 --seed 3
    same '' "$(tsvd compress -qf in.y4m --method tubal --preset best --transform dct -o out.tsvd 2>&1)"
}

@test "a result that will be larger than its input is announced before the input has ended" {
    ff -f lavfi -i testsrc2=s=64x48:d=12 -crf 45 in.mp4
    # The warning comes first, and then the failure of a later segment's write.
    run --separate-stderr -1 bash -c "ulimit -f 16 && '$TSVD' compress -q in.mp4 --preset fast --psnr 55 --segment 50 -o out.tsvd"
    [[ ${stderr_lines[0]} == *'will probably be larger than in.mp4'* && ${stderr_lines[1]} == *'too large'* ]]
    [[ $(tsvd compress -q in.mp4 --preset fast --frames :9 --size 1M -o out.tsvd 2>&1) == *'may be larger'* ]]
}

@test "on a terminal, the bar is there before the first frame, and gives way to the summary" {
    make_clip in.y4m 320x240 16
    numpy <<'PY'
import os, pty, re, subprocess
screen, terminal = pty.openpty()
child = subprocess.Popen([os.environ["TSVD"], *"compress - -o out.tsvd".split()], stdin=subprocess.PIPE,
                         stderr=terminal, env=os.environ | {"TERM": "xterm"})
shown = b""
while b"reading, 0:01" not in shown:
    shown += os.read(screen, 999)
child.communicate(open("in.y4m", "rb").read())
while b"PSNR" not in shown:
    shown += os.read(screen, 999)
assert child.returncode == 0 and re.search(rb"compressing.*\r\x1b\[Kout.tsvd: 16 frames", shown, re.S), shown
PY
}

#!/usr/bin/env bats
# Sound that changes its format, and sound that a container cannot play.
# shellcheck disable=SC2154  # bats sets $stderr

load common
load media

# make_tone OUT RATE [FFMPEG_OPTION...]: a second of 440 Hz, with a picture.
make_tone() {
    ff -f lavfi -i "testsrc2=s=${SIZE:-32x32}:d=1" -f lavfi -i "sine=f=440:r=$2:d=1" "${@:3}" "$1"
}

# plays_the_tone FILE SECONDS: so long, and at its pitch in the middle of every second.
plays_the_tone() {
    ff -xerror -i "$1" -ac 1 -ar 8000 -f s16le sound.raw
    numpy "$2" <<'PY'
import sys
sound, seconds = np.fromfile("sound.raw", "<i2"), int(sys.argv[1])
assert -0.01 < len(sound) / 8000 - seconds < 0.07, len(sound) / 8000
for start in range(2000, 8000 * seconds, 8000):
    spectrum = abs(np.fft.rfft(sound[start:start + 4000] * np.hanning(4000))) ** 2
    assert spectrum[218:223].sum() > 0.99 * spectrum.sum(), (start, 2 * spectrum.argmax())
PY
}

@test "a DV tape that changes its sample rate plays at its pitch" {
    SIZE=720x576 make_tone 48.dv 48000 -ac 2 -pix_fmt yuv420p
    # FFmpeg writes 48 kHz only, so the other rate is set in each frame's packs, with fewer samples.
    numpy <<'PY'
import subprocess
tone = (4000 * np.sin(2 * np.pi * 440 / 32000 * np.arange(32000))).reshape(25, 1280)
np.pad(tone, ((0, 0), (0, 640))).astype("<i2").tofile("padded.raw")
subprocess.run("ffmpeg -v error -y -i 48.dv -f s16le -ar 48000 -i padded.raw -map 0:v -map 1 -c:v copy "
               "-ac 2 32.dv".split(), check=True)
blocks = np.fromfile("32.dv", "u1").reshape(-1, 80)
packs = (blocks[:, 0] >> 5 == 3) & (blocks[:, 3] == 0x50)
blocks[packs, 4] = blocks[packs, 4] & 0xC0 | 1280 - 1264
blocks[packs, 7] = blocks[packs, 7] & 0xC7 | 2 << 3
blocks.tofile("32.dv")
PY
    same 32000 "$(probe 32.dv sample_rate a:0)"
    cat 48.dv 32.dv 48.dv >in.dv
    run --separate-stderr -0 rewrite copy in.dv out.mkv --scale 32x32
    [[ $stderr == *'audio changes its format'* ]]
    plays_the_tone out.mkv 3
}

@test "AAC in a broadcast that changes its rate and channels plays at its pitch" {
    make_tone a.ts 48000 -c:v libx264 -c:a aac -ac 6
    make_tone b.ts 32000 -c:v libx264 -c:a aac -ac 1
    cat a.ts b.ts a.ts >in.ts
    for job in copy.mp4 codec.mkv; do
        run --separate-stderr -0 rewrite "${job%.*}" in.ts $job
        [[ $stderr == *'recoded to 48000 Hz in 6 channels'* ]]
        plays_the_tone $job 3
    done
}

@test "FLAC of other block sizes plays whole, between parts and within a file" {
    make_tone a.mkv 48000 -c:v ffv1 -c:a flac -frame_size 1000
    make_tone b.mkv 48000 -c:v ffv1 -c:a flac
    make_tone deep.mkv 48000 -c:v ffv1 -c:a flac -sample_fmt s32
    tsvd concat -q a.mkv b.mkv -o joined.mkv
    same "$({ ff -i a.mkv -f s16le - && ff -i b.mkv -f s16le -; } | md5sum)" "$(ff -i joined.mkv -f s16le - | md5sum)"
    refuses 1 'deep.mkv: its audio has 24 bits.*16' concat a.mkv deep.mkv -o out.mkv
    printf 'file %s\n' a.mkv b.mkv deep.mkv >parts
    ff -f concat -i parts -c copy mixed.mkv
    rewrite copy mixed.mkv out.mkv
    plays_the_tone out.mkv 3
}

@test "whatever sound is written plays, and the rest is named" {
    local codecs=(aac ac3 flac libopus libvorbis wmav2 pcm_s24le adpcm_ms) words=() i
    for i in "${!codecs[@]}"; do
        words+=(-map 1 "-c:a:$i" "${codecs[i]}")
    done
    make_tone in.mkv 48000 -map 0 -c:v ffv1 "${words[@]}"
    for out in out.{mov,mp4,avi,ts,webm,wmv}; do
        run --separate-stderr -0 rewrite copy in.mkv "$out"
        same 1 "${#stderr_lines[@]}"
        local kept
        mapfile -t kept < <(probe "$out" index,codec_name a | xargs -n 2 | sort -un)
        words=()
        for i in "${!kept[@]}"; do
            words+=(-map "0:a:$i" -f s16le "$out.$i.raw")
        done
        ff -xerror -i "$out" "${words[@]}"
        same '' "$(find . -name "$out.*.raw" -size -90000c)"
        same ${#codecs[@]} $((${#kept[@]} + $(grep -oE '[a-z0-9_]+ audio[,; ]' <<<"${stderr%%;*};" | wc -l)))
    done
}

@test "a late start of the sound gets a warning in AVI, and is kept in MP4" {
    make_tone even.mkv 48000 -c:v ffv1 -c:a libmp3lame
    ff -i even.mkv -itsoffset 0.4 -i even.mkv -map 0:v -map 1:a -c copy late.mkv
    same '' "$(rewrite copy even.mkv out.avi 2>&1)"
    [[ $(rewrite copy late.mkv out.avi 2>&1) == *' 0.'[34]?' s out of step'* ]]
    same '' "$(rewrite copy late.mkv out.mp4 2>&1)"
    is_true "$(packet_times out.mp4 a | jq first) - $(packet_times late.mkv a | jq first) | fabs <= 1"
}

#!/usr/bin/env bats
load common

@test "BD-rate is the ratio of sizes at equal quality" {
    PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$ROOT/benchmarks numpy <<'PY'
from rate_distortion import bd_rate
ours = {q: 800 * 2 ** (q / 3) for q in (30, 33, 37, 41)}
theirs = {q: 1000 * 2 ** (q / 3) for q in (32, 35, 39, 45)}
assert abs(bd_rate(ours, theirs) - 0.8) < 1e-9
assert np.isnan(bd_rate(ours, {50: 1, 60: 2}))
PY
}

@test "the table of sizes sets each preset beside its rival, and sums up the untuned clips" {
    PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$ROOT/benchmarks numpy <<'PY'
from types import SimpleNamespace
from rate_distortion import RIVALS, Point, size_table
def curve(size):
    return [Point(size * q, q, q, q / 100, 1) for q in (30, 40)]
def curves(default, best):
    return {name: curve(100) for name in RIVALS} | {
        "tsvd": curve(default), "tsvd best": curve(best), "tsvd fast": curve(200)}
text = size_table([SimpleNamespace(name=name, tuned_on=name == "c") for name in "abc"],
                  [curves(50, 40), curves(128, 90) | {"SVT-AV1 8": []}, curves(10, 300)])
assert "| c (tuned on) | -90% | -90% | -90% | -90% | +200% | -90% |" in text, text
assert "| **mean** | -20% | -20% | -20% | -50% | -40% | -20% |" in text, text
assert "| **worst** | +28% | +28% | +28% | -50% | -10% | +28% |" in text, text
PY
}

@test "the benchmark's rivals fill a moving ramp" {
    PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$ROOT/benchmarks numpy <<'PY'
import recovery
from harness import psnr
t, y, x = np.ogrid[:12, :48, :64]
truth = (40 + 4 * t + y + x).astype(np.uint8)
for damage, usable in recovery.DAMAGE.items():
    known = recovery.known_samples(damage, truth.shape)
    for name in usable:
        fill = recovery.RIVALS[name](truth * known, known)
        assert psnr(fill[~known], truth[~known]) > (28 if name == "OpenCV" else 40), (damage, name)
PY
}

@test "NumPy's TNN is timed up to the first step that reaches the goal" {
    PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$ROOT/benchmarks numpy <<'PY'
import recovery, rivals
from harness import psnr
t, y, x = np.ogrid[:12, :24, :32]
truth = (40 + 4 * t + 2 * y + 2 * x).astype(np.uint8)
known = recovery.known_samples("20% kept", truth.shape)
scores = [psnr(fill[~known], truth[~known]) for fill in rivals.numpy_tnn(truth * known, known)]
steps, reached, _ = recovery.numpy_until(25, truth, known)
assert max(scores[:steps - 1]) < 24.95 <= reached == scores[steps - 1], scores
steps, reached, _ = recovery.numpy_until(999, truth, known)
assert max(scores[:steps - 1]) < max(scores) - 0.05 <= reached and steps < len(scores), scores
PY
}

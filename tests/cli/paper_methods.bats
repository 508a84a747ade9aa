#!/usr/bin/env bats
# The paper's compression methods and measures, against NumPy.

load common

# check_truncation ARRAY APPROXIMATION REPORT: the report and the array are NumPy's truncation.
check_truncation() {
    numpy "$@" <<'EOF'
import json, sys
a, result, report = np.load(sys.argv[1]), np.load(sys.argv[2]), json.load(open(sys.argv[3]))
(n1, n2), last, k = a.shape[:2], a.shape[-1], report["rank"]
if report["method"] == "svd":
    dropped = np.linalg.svd(a.reshape(-1, last), compute_uv=False)[k:]
    entries = k * (a.size // last + last + 1)
else:
    slices = np.fft.fftn(a, axes=range(2, a.ndim), norm="ortho").reshape(n1, n2, -1)
    values = np.linalg.svd(slices.transpose(2, 0, 1), compute_uv=False)
    tubal = report["method"] == "tubal"
    dropped = values[:, k:] if tubal else np.sort(values.ravel())[::-1][k:]
    entries = k * (n1 + n2 + 1) * (len(values) if tubal else 1)
assert np.isclose(report["entry_ratio"], a.size / entries) and a.size / entries >= 2
assert np.isclose(report["model_rse_db"], 20 * np.log10(np.linalg.norm(dropped) / np.linalg.norm(a)))
assert np.isclose(np.linalg.norm(result - a), np.linalg.norm(dropped))
EOF
}

@test "the three truncations are NumPy's, at orders 3 to 5" {
    numpy <<'EOF'
for shape in (9, 12, 8), (12, 9, 3, 7), (8, 9, 2, 3, 6):
    np.save(f"a{len(shape)}.npy", 1e-9 * np.random.default_rng(1).normal(size=shape))
EOF
    for array in a3.npy a4.npy a5.npy; do
        for method in tsvd tubal svd; do
            tsvd compress "$array" --method "$method" --ratio 2 -o out.npy --report r.json -f -q
            check_truncation "$array" out.npy r.json
        done
    done
}

@test "stored factors decode to within 0.1 dB of the model" {
    make_clip a.mkv 64x48 12 gray
    for method in tsvd tubal svd; do
        tsvd compress a.mkv --method "$method" --ratio 5 -o a.tsvd --report r.json -f -q
        rse=$(tsvd rse a.mkv a.tsvd --report - | jq .rse_db)
        holds r.json "$rse <= .model_rse_db + 0.1 and .byte_ratio > .entry_ratio"
    done
}

@test "info --spectrum gives NumPy's ranks and norms" {
    numpy <<'EOF'
rng = np.random.default_rng(1)
slices = np.einsum("ik...,kj...->ij...", *(np.fft.fft2(rng.normal(size=(*side, 3, 4)))
                                           for side in ((6, 2), (2, 5))))
slices[:, :, 0, 1] = slices[:, :, 0, 3] = 0
np.save("a.npy", np.fft.ifft2(slices).real)
EOF
    tsvd info a.npy --spectrum --report r.json >text
    grep -E '^tubal rank: +2$' text
    numpy <<'EOF'
import json
report = json.load(open("r.json"))
values = np.linalg.svd(np.fft.fft2(np.load("a.npy")).T, compute_uv=False).reshape(12, 5)
assert report["multi_rank"] == list((values > 1e-9).sum(1)) and report["tubal_rank"] == 2
assert np.isclose(report["tnn"], values.sum())
assert np.allclose(report["tube_norms"], np.linalg.norm(values, axis=0) / np.sqrt(12))
assert np.isclose(report["ttn"], sum(report["tube_norms"]))
EOF
}

@test "a black clip has rank 0" {
    ff -f lavfi -i color=black:8x6 -frames:v 3 -c:v ffv1 a.mkv
    tsvd info a.mkv --spectrum --report r.json
    holds r.json '.tubal_rank == 0 and .tnn == 0 and .ttn == 0 and .tensor_shape == [6, 8, 3, 3]'
}

#!/usr/bin/env bats

load common

# make_array OUT SIZE...
make_array() {
    numpy "$@" <<'EOF'
import sys
np.save(sys.argv[1], np.random.default_rng(1).normal(size=[int(n) for n in sys.argv[2:]]))
EOF
}

# check_factors ARRAY PREFIX: real orthogonal factors whose t-product is the array.
check_factors() {
    numpy "$@" <<'EOF'
import sys
a, factors = np.load(sys.argv[1]), [np.load(f"{sys.argv[2]}.{name}.npy") for name in "USV"]
k, tubes = min(a.shape[:2]), range(2, a.ndim)
assert all(f.dtype == np.float64 for f in factors)
assert [f.shape for f in factors] == [(n, k, *a.shape[2:]) for n in (a.shape[0], k, a.shape[1])]
u, s, v = (np.fft.fftn(f, axes=tubes) for f in factors)
product = np.fft.ifftn(np.einsum("ik...,kk...,jk...->ij...", u, s, v.conj()), axes=tubes)
assert np.allclose(product, a, rtol=0, atol=1e-11 * abs(a).max())
for f in (u, v):
    assert np.allclose(np.einsum("ik...,il...->...kl", f.conj(), f), np.eye(k))
EOF
}

@test "the factors of arrays of order 3 to 5 multiply back in NumPy" {
    for shape in "5 7 4" "7 5 3" "4 4 1" "5 4 3 4" "3 4 2 3 2"; do
        read -ra sizes <<<"$shape"
        make_array a.npy "${sizes[@]}"
        tsvd factor a.npy -o a -f -q
        check_factors a.npy a
    done
}

@test "a colour clip is factored as height x width x 3 x frames in RGB" {
    make_clip a.mkv 12x10 4 bgr0
    ff -i a.mkv -pix_fmt rgb24 -f rawvideo a.rgb
    numpy <<<'np.save("a.npy", np.fromfile("a.rgb", "u1").reshape(4, 10, 12, 3).transpose(1, 2, 3, 0))'
    tsvd factor a.mkv -o a --report r.json
    check_factors a.npy a
    holds r.json '.tensor_shape == [10, 12, 3, 4] and .rank == 10 and .model_rse_db == null'
}

@test "--rank, --transform dct, --tube-axis and --layout combine" {
    make_array a.npy 6 5 7
    tsvd factor a.npy -o a --rank 2 --transform dct --tube-axis width --layout thwc --report r.json
    numpy <<'EOF'
import json
from scipy.fft import dct
a = dct(np.load("a.npy").transpose(2, 1, 0), axis=0, norm="ortho")
u, s, v = (dct(np.load(f"a.{name}.npy"), axis=0, norm="ortho") for name in "USV")
dropped = np.linalg.norm(np.linalg.svd(a, compute_uv=False)[:, 2:])
assert np.isclose(np.linalg.norm(u @ s @ v.transpose(0, 2, 1) - a), dropped)
assert np.isclose(json.load(open("r.json"))["model_rse_db"], 20 * np.log10(dropped / np.linalg.norm(a)))
EOF
}

@test "factor writes all three files or none" {
    make_array a.npy 4 5 3
    numpy <<<'np.save("holes.npy", np.full((2, 2, 2), np.nan))'
    refuses 2 'a.npy: .*1 to 4' factor a.npy -o out --rank 5
    refuses 1 'holes.npy: .*NaN' factor holes.npy -o out
    refuses 1 'memory.*--frames' factor a.npy -o out --max-memory 1k
    refuses 2 prefix factor a.npy -o -
    echo old >out.V.npy
    refuses 1 'out.V.npy.*--force' factor a.npy -o out
    [[ ! -e out.U.npy && ! -e out.S.npy ]]
    [[ $(<out.V.npy) == old ]]
}

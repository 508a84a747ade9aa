"""Problems for the nuclear-norm solvers, and independent solutions.

The solutions use Chambolle and Pock's primal-dual method on the full spectrum
and so share no step with the program's ADMM.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

Projection = Callable[[np.ndarray], np.ndarray]


def low_tubal_rank(shape: list[int], rng: np.random.Generator) -> np.ndarray:
    """Of tubal rank 2 and variance 1."""
    rows, columns, *tubes = shape
    axes = range(2, len(shape))
    left = fft.fftn(rng.normal(size=(rows, 2, *tubes)), axes=axes)
    right = fft.fftn(rng.normal(size=(2, columns, *tubes)), axes=axes)
    product = fft.ifftn(np.einsum("ik...,kj...->ij...", left, right), axes=axes).real
    return product / product.std()


def cap(matrices: np.ndarray) -> np.ndarray:
    u, s, vh = np.linalg.svd(matrices, full_matrices=False)
    return (u * np.minimum(s, 1)[..., None, :]) @ vh


def tubal(transform: str = "dft", axis: int = -1) -> Projection:
    forward = fft.fftn if transform == "dft" else fft.dctn
    inverse = fft.ifftn if transform == "dft" else fft.idctn

    def project(x: np.ndarray) -> np.ndarray:
        slices, tubes = x.swapaxes(axis, -1).T, range(x.ndim - 2)
        capped = cap(forward(slices, axes=tubes, norm="ortho"))
        back = inverse(capped, axes=tubes, norm="ortho").real
        return back.T.swapaxes(axis, -1)

    return project


def unfolding(mode: int) -> Projection:
    def project(x: np.ndarray) -> np.ndarray:
        turned = x.swapaxes(0, mode)
        capped = cap(turned.reshape(len(turned), -1))
        return capped.reshape(turned.shape).swapaxes(0, mode)

    return project


def complete(seen: np.ndarray, balls: list[Projection]) -> np.ndarray:
    """Minimises the sum of the norms whose dual unit balls are given."""
    missing, step = np.isnan(seen), 0.99 / np.sqrt(len(balls))
    x = ahead = np.nan_to_num(seen)
    duals = [np.zeros_like(x) for _ in balls]
    for _ in range(400):
        duals = [ball(d + step * ahead) for ball, d in zip(balls, duals)]
        move = missing * step * sum(duals)
        x, ahead = x - move, x - 2 * move
    return x

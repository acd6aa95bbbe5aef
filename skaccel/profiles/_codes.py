"""The linear algebra around the autoencoder. Images are read a batch at a time."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

# Gives the images anew as flat rows, with colours from 0 to 1, in batches of one order.
Pixels = Callable[[], Iterable[np.ndarray]]

_SPARE_AXES = 16
_POWER_STEPS = 6
_ROUNDING = 1e-5  # variation below this share of a float32's size is not trusted


def mean_image(pixels: Pixels, shares: np.ndarray) -> np.ndarray:
    """Return the mean, where `shares` are the images' weights and sum to 1."""
    return _mix(pixels, shares[:, None])[0]


def whitening_axes(
    pixels: Pixels, shares: np.ndarray, mean: np.ndarray, n_axes: int, seed: int
) -> np.ndarray:
    """Return the leading principal axes as rows, scaled to give scores of variance 1.

    Those that the images lack are zero. This is subspace iteration (Halko et al. 2011), since
    scikit-learn's PCA takes no weights, and would hold the whole cohort as floats.
    """

    def centred() -> Iterator[np.ndarray]:
        return (batch - mean for batch in pixels())

    roots = np.sqrt(shares)[:, None]
    scores = np.random.default_rng(seed).normal(size=(len(shares), n_axes + _SPARE_AXES))
    for _ in range(_POWER_STEPS):
        images = _mix(centred, roots * np.linalg.qr(scores)[0])
        scores = roots * np.concatenate([batch @ images.T for batch in centred()])
    images = _mix(centred, roots * np.linalg.qr(scores)[0])
    _, spreads, found = np.linalg.svd(images, full_matrices=False)
    varies = spreads > _ROUNDING * np.linalg.norm(mean)
    found = (found[varies] / spreads[varies, None])[:n_axes]
    return np.pad(found, [(0, n_axes - len(found)), (0, 0)])


def distance_map(pixels: Pixels, shares: np.ndarray, codes: np.ndarray) -> dict[str, np.ndarray]:
    """Return the ``centre`` and ``matrix`` that put codes on the scale of their images.

    The images are regressed on the codes. ``(codes - centre) @ matrix`` are the principal
    components of the fitted images, so they lie as far apart as those do. No invertible linear
    change of the codes alters the result.
    """
    centre, roots = shares @ codes, np.sqrt(shares)[:, None]
    whitened, spreads, axes = np.linalg.svd(roots * (codes - centre), full_matrices=False)
    varies = spreads > _ROUNDING * np.linalg.norm(roots * codes)
    slopes = _mix(pixels, roots * whitened[:, varies]).astype(np.float64)
    variances, turn = (part[..., ::-1] for part in np.linalg.eigh(slopes @ slopes.T))
    turn = turn * np.where(turn.T @ slopes.sum(axis=1) < 0, -1, 1)  # brighter is positive
    matrix = (axes[varies].T / spreads[varies]) @ turn * np.sqrt(variances.clip(0))
    return {"centre": centre, "matrix": np.pad(matrix, [(0, 0), (0, len(centre) - len(turn))])}


def _mix(pixels: Pixels, amounts: np.ndarray) -> np.ndarray:
    """Return one sum of the images for each column of `amounts`."""
    total, first = np.zeros((), dtype=np.float32), 0
    for batch in pixels():
        total = total + amounts[first : first + len(batch)].T.astype(np.float32) @ batch
        first += len(batch)
    return total

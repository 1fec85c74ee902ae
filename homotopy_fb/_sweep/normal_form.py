"""The normal form of many channels at once, in floats, wherever floats leave no doubt about it.

All arithmetic is real and runs column by column. NumPy rounds complex products and sums along an
axis differently for different shapes, which would make a result depend on its neighbours.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from homotopy_fb._base.arrays import EPSILON, Complexes, Mask, Reals

# Factors this close to cancelling, to being real or to being unstable are left to exact arithmetic.
DOUBTFUL_DISTANCE = 1e-10
# So are factors that are known less well than this, as multiple roots of a polynomial are.
MAX_DRIFT = 1e-12
# So are numbers and ratios beyond this size or its inverse, which is well short of any limit.
SAFE_SIZE = 1e60


class Factored(NamedTuple):
    """Polynomials as lead ∏(1 + α z), one to a row, with each α right to within ``drift``.

    The drift is NaN in a row that could not be read. Absent factors are 0.
    """

    factors: Complexes
    lead: Reals
    drift: Reals


def _moderate(values: Reals) -> Mask:
    return (values > 1 / SAFE_SIZE) & (values < SAFE_SIZE)


def _doubles(values: NDArray[Any]) -> Complexes:
    """The doubles nearest to what numbers print as; NaN for text, fractions and extreme sizes."""
    if values.dtype.kind not in "iufc" or values.real.dtype.itemsize > 8:
        return np.full(values.shape, np.nan, complex)
    if values.dtype.kind in "fc" and values.real.dtype.itemsize < 8:
        values = values.real.astype(str).astype(float) + 1j * values.imag.astype(str).astype(float)
    real, imag = ((x == 0) | _moderate(np.abs(x * 1.0)) for x in (values.real, values.imag))
    return np.where(real & imag, values, np.nan).astype(complex)


def _reals(values: NDArray[Any]) -> Reals:
    doubles = _doubles(values)
    return np.where(doubles.imag == 0, doubles.real, np.nan)


def _size(z: Complexes) -> Reals:
    return np.asarray(np.sqrt(z.real * z.real + z.imag * z.imag))


def _given_factors(values: NDArray[Any]) -> Factored:
    factors = _doubles(values)
    paired = np.sort(factors) == np.sort(factors.conj())
    clear = (factors.imag == 0) | (np.abs(factors.imag) > DOUBTFUL_DISTANCE * _size(factors))
    drift = np.where((paired & clear).all(axis=1), 0.0, np.nan)
    return Factored(factors, np.ones(len(factors)), drift)


def _factor(monic: Reals) -> tuple[Complexes, Reals]:
    """The α of 1 + c_1 z + … + c_k z^k, from rows c_1 … c_k, and their drift.

    By Lagrange's formula, the polynomial p differs from the product of the computed factors as if
    root x_i had moved by p(x_i) / ∏(x_i − x_j). The rounding of the c and of p(x_i) is added.
    """
    count, k = monic.shape
    companion = np.tile(np.eye(k, k=-1), (count, 1, 1))
    companion[:, 0] = -monic
    roots = np.linalg.eigvals(companion).astype(complex)
    x, y = roots.real, roots.imag
    size = _size(roots)
    # Horner's rule, with Wilkinson's running bound on its rounding error.
    real, imag = np.ones_like(x), np.zeros_like(x)
    error = np.zeros_like(x)
    apart = np.ones_like(x)
    for j in range(k):
        error = (error + 2 * np.sqrt(real * real + imag * imag)) * size + 2 * np.abs(monic[:, [j]])
        real, imag = real * x - imag * y + monic[:, [j]], real * y + imag * x
        apart *= np.where(np.arange(k) == j, 1.0, _size(roots - roots[:, [j]]))
    moved = (np.sqrt(real * real + imag * imag) + EPSILON * error) / apart
    return -roots, (moved / np.maximum(size, 1.0)).max(axis=1)


def _given_coefficients(values: NDArray[Any], *, may_delay: bool) -> Factored:
    """Factor the rows in groups that have their first and last terms in the same places."""
    coefficients = _reals(values)
    count, width = values.shape
    factors = np.zeros((count, max(width - 1, 0)), complex)
    lead = np.ones(count)
    drift = np.full(count, np.nan)
    used = coefficients != 0
    has_lead = used[:, : width if may_delay else 1].any(axis=1)
    readable = np.isfinite(coefficients).all(axis=1) & has_lead
    if readable.any():
        spans = used.argmax(axis=1) * width + width - 1 - used[:, ::-1].argmax(axis=1)
        for span in np.unique(spans[readable]):
            rows = readable & (spans == span)
            first, last = divmod(span, width)
            lead[rows] = coefficients[rows, first]
            monic = coefficients[rows, first + 1 : last + 1] / lead[rows, None]
            factors[rows, : last - first], drift[rows] = _factor(monic) if last > first else (0, 0)
    return Factored(factors, lead, drift)


@np.errstate(all="ignore")
def normal_forms(
    above: NDArray[Any], below: NDArray[Any], power: NDArray[Any], *, factored: bool
) -> tuple[Complexes, Reals, Reals, Mask, Mask]:
    """Reflect the zeros of channels given row by row, as factors or as coefficients.

    Return the factors, snr and drift; the rows where they hold; and the rows that are unstable.
    """
    if factored:
        top, bottom = _given_factors(above), _given_factors(below)
    else:
        top = _given_coefficients(above, may_delay=True)
        bottom = _given_coefficients(below, may_delay=False)
    width = max(top.factors.shape[1], bottom.factors.shape[1])
    factors = np.zeros((len(power), 2, width), complex)
    factors[:, 1, : bottom.factors.shape[1]] = beta = bottom.factors
    variance = np.square(top.lead / bottom.lead)
    drift = np.maximum(top.drift, bottom.drift)
    reflected, cancels = np.zeros((2, len(power)), bool)
    for j, alpha in enumerate(top.factors.T):
        square = np.maximum(alpha.real * alpha.real + alpha.imag * alpha.imag, 1.0)
        factors.real[:, 0, j], factors.imag[:, 0, j] = alpha.real / square, alpha.imag / square
        variance *= square
        reflected |= square > 1
        near = _size(factors[:, 0, [j]] - beta) < DOUBTFUL_DISTANCE
        cancels |= (alpha != 0) & (near & (beta != 0)).any(axis=1)
    # A reflected factor is rounded again, and its error enters the variance too.
    drift = np.where(reflected, 2 * (drift + EPSILON), drift)
    snr = _reals(power) / variance
    outermost = _size(beta).max(axis=1, initial=0.0)
    clear = _moderate(variance) & _moderate(snr) & (outermost < 1 - DOUBTFUL_DISTANCE) & ~cancels
    unstable = (outermost > 1 + DOUBTFUL_DISTANCE) & (bottom.drift <= MAX_DRIFT)
    return factors, snr, drift, clear & (drift <= MAX_DRIFT), unstable

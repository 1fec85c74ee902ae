"""Channels with several inputs and outputs, and complex baseband channels."""

from __future__ import annotations

from dataclasses import dataclass
from operator import length_hint
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from homotopy_fb._base.arrays import Complexes, Reals, frozen
from homotopy_fb._base.errors import InputError
from homotopy_fb._base.numbers import Number, Numbers, as_list, read_number, read_positive
from homotopy_fb._base.pickling import public
from homotopy_fb._bounds.program import Stack
from homotopy_fb._channel.models import class_names, require_discrete
from homotopy_fb._channel.noise import STABILITY_MARGIN

# Past these numbers of inputs or outputs and of states, one call would take many minutes.
MAX_PORTS = 16
MAX_STATES = 64
# The entries of w, each of which is followed through every state at every node.
MAX_SOURCES = 1000
# No argument is read if it has more entries than the covariance of the longest block.
MAX_NUMBERS = 10**6
# A gain whose singular values span more than this is singular, as far as the bounds can tell.
MAX_CONDITION = 1e10

_STATE_SPACES = {("scipy", "StateSpace"), ("control", "StateSpace")}


def _require_few(values: Any, name: str) -> None:
    count = values.size if isinstance(values, np.ndarray) else length_hint(values)
    if count > MAX_NUMBERS:
        raise InputError(f"{name} has {count:,} entries, far past any limit; reduce the model")


def _require_size(outputs: int, states: int, sources: int = 1) -> None:
    if not 0 < outputs <= MAX_PORTS or states > MAX_STATES or sources > MAX_SOURCES:
        raise InputError(
            f"the channel has {outputs:,} outputs, {states:,} states and {sources:,} columns in "
            f"D; the limits are 1 to {MAX_PORTS}, {MAX_STATES} and {MAX_SOURCES:,}, so reduce "
            "the model"
        )


def read_matrix(value: ArrayLike, name: str) -> Stack:
    """Read real or complex numbers, or their text, as a matrix. A number or a list is one row."""
    try:
        matrix = np.atleast_2d(np.asarray(value))
    except ValueError:
        raise InputError(f"{name} is no matrix; give rows of numbers, all of one length") from None
    _require_few(matrix, name)
    if matrix.dtype.kind not in "iufc":
        read = np.array([complex(read_number(x, name)) for x in matrix.flat]).reshape(matrix.shape)
        matrix = read if read.imag.any() else read.real
    matrix = frozen(matrix, complex if matrix.dtype.kind == "c" else float)
    if matrix.ndim != 2 or not np.isfinite(matrix).all():
        raise InputError(f"{name} must have rows and columns of finite numbers; check its entries")
    return matrix


def read_polynomial(values: Numbers, name: str) -> Complexes:
    """Read coefficients in rising powers of z, and drop the zeros at their end."""
    _require_few(values, name)
    listed = np.array([complex(read_number(x, name)) for x in as_list(values, name)])
    if not listed.any():
        raise InputError(f"{name} has no coefficient but 0; give one, as in 1,-0.5")
    return np.asarray(np.trim_zeros(listed, "b"))


def row_sizes(matrix: Stack) -> Reals:
    """A column with the size of each row, as a power of 2, so that dividing by it is exact."""
    return np.ldexp(1.0, np.frexp(np.abs(matrix).max(axis=1, keepdims=True, initial=0))[1])


def _read_gain(value: ArrayLike | None, outputs: int) -> Stack:
    gain = read_matrix(1 if value is None else value, "gain")
    gain = gain * np.eye(outputs) if gain.size == 1 else gain
    fits = len(gain) == outputs <= gain.shape[1] <= MAX_PORTS
    if not fits or not np.linalg.cond(gain / row_sizes(gain)) < MAX_CONDITION:
        raise InputError(
            f"the gain must have {outputs} independent rows, one for each output, and {outputs} to "
            f"{MAX_PORTS} columns, one for each input; a square one must be invertible"
        )
    return gain


def _autoregression(ar: Stack | None, ma: Stack | None, root: Stack, white: Stack) -> list[Stack]:
    """A, B, C and D in observer form, for innovations root·w and a measurement error white·v."""
    size = len(root)
    lags = [np.zeros((0, size)) if x is None else x.reshape(-1, size) for x in (ar, ma)]
    states = max(map(len, lags))
    _require_size(size, states, size + white.shape[1])
    ar, ma = (np.pad(x, [(0, states - len(x)), (0, 0)]) for x in lags)
    c = np.eye(size, states)
    b = np.hstack([(ar + ma) @ root, np.zeros((states, white.shape[1]))])
    return [ar @ c + np.eye(states, k=size), b, c, np.hstack([root, white])]


def _of_var(results: Any) -> list[Stack]:
    try:
        root = np.linalg.cholesky(np.asarray(results.sigma_u))
    except linalg.LinAlgError:
        raise InputError(
            "the fitted covariance is singular; leave out any series that the others determine"
        ) from None
    return _autoregression(np.asarray(results.coefs), None, root, root[:, :0])


def _of_varmax(results: Any) -> list[Stack]:
    """The parameters end with the innovations' covariance, and then any measurement variances."""
    size = results.model.k_endog
    values = np.asarray(results.params)
    white = np.zeros((size, 0))
    if results.model.measurement_error:
        white = np.diag(np.sqrt(values[-size:]))
        values = values[:-size]
    if results.model.error_cov_type == "diagonal":
        root = np.diag(np.sqrt(values[-size:]))
    else:
        root = np.zeros((size, size))
        root[np.tril_indices(size)] = values[-size * (size + 1) // 2 :]
    ar, ma = results.coefficient_matrices_var, results.coefficient_matrices_vma
    return _autoregression(ar, ma, root, white)


def is_vector_model(model: Any) -> bool:
    """Whether a model of another package is for `VectorChannel.from_model`, and not `Channel`'s."""
    names = set(class_names(model))
    if names & _STATE_SPACES:
        return np.size(model.D) > 1 or any(np.iscomplexobj(getattr(model, x)) for x in "ABCD")
    return any(name.startswith("VAR") for _, name in names)


@public
@dataclass(frozen=True, eq=False, repr=False)
class VectorChannel:
    """The channel y = gain·x + Cs + Dw, whose noise has the state s′ = As + Bw.

    w is white, with unit covariance. If any matrix is complex, so is the channel, and w is circular
    with E[ww*] = I. Only `bounds` takes such a channel, and its rates are per vector.

    Attributes
    ----------
    A, B, C, D : ndarray
        The noise model, in any form. A is stable; white noise may leave A, B and C empty.
    power : float
        The limit on the total average power of the inputs.
    gain : ndarray
        A matrix with independent rows, so with no fewer inputs than outputs. None is the identity,
        and a number is a multiple of it.

    Raises
    ------
    InputError
        If the shapes disagree, A is not stable, the rows of the gain are dependent, or there are
        more than 16 inputs or outputs, 64 states or 1,000 columns in D.

    Examples
    --------
    >>> hfb.VectorChannel([[0.5]], [[1, 0]], [[0.4], [-0.5]], np.eye(2), power=2)
    <VectorChannel: real, 2 × 2, with 1 state and power 2>
    """

    A: Any
    B: Any
    C: Any
    D: Any
    power: Any
    gain: Any = None

    def __post_init__(self) -> None:
        given = {name: read_matrix(getattr(self, name), name) for name in "ABCD"}
        states = len(given["A"]) if given["A"].size else 0
        outputs, sources = given["D"].shape
        _require_size(outputs, states, sources)
        shapes = {"A": (states, states), "B": (states, sources), "C": (outputs, states)}
        for name, shape in shapes.items():
            if given[name].shape != shape and (states or given[name].size):
                raise InputError(
                    f"{name} has the shape {given[name].shape}; with {states} states and a D of "
                    f"shape {given['D'].shape}, it must be {shape}"
                )
            given[name] = given[name].reshape(shape)
        given["gain"] = _read_gain(self.gain, outputs)
        radius = np.abs(linalg.eigvals(given["A"])).max(initial=0)
        if radius > 1 - STABILITY_MARGIN:
            raise InputError(
                f"the noise has a pole of modulus {radius:.6g}, so it is not stationary; every "
                "eigenvalue of A must be inside the unit circle"
            )
        kind = np.result_type(*given.values())
        for name, matrix in given.items():
            object.__setattr__(self, name, frozen(matrix, kind))
        object.__setattr__(self, "power", read_positive(self.power, "power"))

    @classmethod
    def from_baseband(cls, num: Numbers, den: Numbers, power: Number) -> VectorChannel:
        """Build the complex channel whose noise is circular white noise through num(z) / den(z).

        Parameters
        ----------
        num, den : sequence of complex
            Coefficients in rising powers of the unit delay z. The white noise has E|w|² = 1.
        power : float
            The limit on E|x|². Rates are per complex use.

        Raises
        ------
        InputError
            If the denominator is not stable, or the order is over 64.

        Examples
        --------
        >>> channel = hfb.VectorChannel.from_baseband([1, 0.3j], [1, 0.1j], power=10)
        >>> round(hfb.bounds(channel).lower_nats, 6)
        2.508532
        """
        p = np.trim_zeros(read_polynomial(num, "num"))
        q = read_polynomial(den, "den")
        if not q[0]:
            raise InputError("den must start with a coefficient other than 0, as in 1,-0.5")
        order = max(len(p), len(q)) - 1
        _require_size(1, order)
        p, q = (np.pad(x / q[0], (0, order + 1 - len(x))) for x in (p, q))
        shift = np.eye(order, k=-1) - np.outer(np.eye(order, 1), q[1:])
        return cls(shift, np.eye(order, 1), [p[1:] - p[0] * q[1:]], p[0], power)

    @classmethod
    def from_model(cls, model: Any, power: Number, gain: ArrayLike | None = None) -> VectorChannel:
        """Build the channel whose noise is a fitted vector model, or white noise through a system.

        Parameters
        ----------
        model : object
            Fitted results of statsmodels' VAR or VARMAX, whose fitted covariance is used and whose
            trend and regressors are left out. Or a discrete-time state space of SciPy or
            python-control, driven by white noise of unit covariance.
        power : float
            The limit on the total average power of the inputs.
        gain : array_like, optional
            As for the class.

        Raises
        ------
        InputError
            If the model is of another kind, not fitted, unstable or continuous-time.

        Examples
        --------
        >>> from scipy.signal import dlti
        >>> hfb.VectorChannel.from_model(dlti([[0.5]], [[1, 0]], [[1], [2]], np.eye(2)), power=2)
        <VectorChannel: real, 2 × 2, with 1 state and power 2>
        """
        names = set(class_names(model))
        if names & _STATE_SPACES:
            require_discrete(model, static=not np.size(model.A))
            a, b, c, d = model.A, model.B, model.C, model.D
        elif ("statsmodels", "VARProcess") in names:
            a, b, c, d = _of_var(model)
        elif ("statsmodels", "VARMAXResults") in names:
            a, b, c, d = _of_varmax(model)
        else:
            raise InputError(
                f"cannot read a vector model from this {type(model).__name__}; give the results of "
                "the fit() of a VAR or a VARMAX, or a state space of SciPy or python-control"
            )
        return cls(a, b, c, d, power, gain)

    def __repr__(self) -> str:
        kind = "complex" if np.iscomplexobj(self.D) else "real"
        outputs, inputs = self.gain.shape
        states = f"{len(self.A)} state{'s' * (len(self.A) != 1)}"
        return (
            f"<VectorChannel: {kind}, {outputs} × {inputs}, with {states} and power {self.power:g}>"
        )

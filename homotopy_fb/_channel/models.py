"""The noise of other packages' models, which are known by their classes' names and not imported."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from homotopy_fb._base.errors import InputError
from homotopy_fb._base.numbers import (
    Exact,
    Number,
    read_exact_positive,
    read_exact_real,
    read_number,
    read_real,
    require_order,
)
from homotopy_fb._base.precision import precision, rational
from homotopy_fb._channel import exact
from homotopy_fb._channel.noise import CONJUGATE_TOLERANCE, Factors, Noise, Polynomials, arma
from homotopy_fb._channel.notation import Label, multiply_out, read_label, read_list

_MULTIVARIABLE = (
    "the model is multivariable, and a Channel has one noise; pick one input and one output, or "
    "give it to VectorChannel.from_model and call `bounds`"
)


def _rationals(numbers: Iterable[Number]) -> list[fmpq]:
    return [rational(read_real(x, "the model")) for x in numbers]


def _polynomial(coefficients: Iterable[Number]) -> fmpq_poly:
    return fmpq_poly(_rationals(coefficients))


def _coefficients(polynomial: fmpq_poly) -> list[Exact]:
    return [Exact(int(c.p), 0, int(c.q)) for c in polynomial.coeffs()]


def _fitted(terms: list[tuple[Label, Number]], variance: Number, white: Number = 0) -> Noise:
    """The noise of fitted lags, to which a measurement adds white noise of variance ``white``."""
    ar, ma = ([read_number(c, x) for c in multiply_out(terms, x)] for x in ("ar", "ma"))
    noise = arma(ar, ma, read_exact_positive(variance, "the fitted variance"))
    if not white:
        return noise
    # The sum's spectrum is (variance |θ|² + white |φ|²) / |φ|². Half of its factors are inside.
    order = max(len(ar), len(ma))
    total = fmpq_poly()
    for part, weight in (noise.given["num"], variance), (noise.given["den"], white):
        padded = part + [0] * (order + 1 - len(part))
        total += _polynomial([weight]) * _polynomial(padded) * _polynomial(padded[::-1])
    with precision(2 * exact.FACTOR_BITS):
        factors = exact.factor_balls(exact.scaled(_coefficients(total)))
        num = exact.expand_balls(sorted(factors, key=lambda f: abs(f).mid())[: len(factors) // 2])
        innovations = float(total[order] / sum(c * c for c in num))
    ma = [read_number(0 if c.contains(0) else float(c), "ma") for c in num[1:]]
    return arma(ar, ma, read_exact_positive(innovations, "the fitted variance"))


def _of_sarimax(results: Any) -> Noise:
    """Read ``params``: the results' polynomials change whenever their model is evaluated again."""
    model = results.model
    if model.k_diff or model.k_seasonal_diff:
        raise InputError(
            "the model is integrated, so its series is not stationary and has no spectrum; if the "
            "differences are the noise, fit those with d = 0 and D = 0"
        )
    if model.time_varying_regression:
        raise InputError(
            "the model's regression coefficients are random walks, so its noise is not "
            "stationary; fit it without time_varying_regression"
        )
    # A regressor may have any name. Some estimators append a variance that the model does not use.
    labels = model.model_names
    names = [name if term != "exog" else "" for term in model.param_terms for name in labels[term]]
    values = dict(zip(names, np.asarray(results.params).tolist(), strict=False))
    labelled = ((read_label(name), value) for name, value in values.items())
    terms = [(label, value) for label, value in labelled if label]
    scale = float(results.scale)
    white = values.get("var.measurement_error", values.get("snr.measurement_error", 0) * scale)
    return _fitted(terms, values.get("sigma2", scale), white)


def _of_autoregression(results: Any) -> Noise:
    """The lags come after the trend and the seasons, and before the regressors."""
    try:
        variance = float(results.sigma2)
    except (AttributeError, TypeError):
        raise InputError(
            "the fit has lost its variance with its data, as remove_data() does; read its sigma2 "
            "before removing the data, or give the coefficients and a variance to Channel.from_arma"
        ) from None
    model = results.model
    values = np.asarray(results.params).tolist()
    terms = [
        (Label("ar", int(lag)), values[model.exog_names.index(f"{model.endog_names}.L{lag}")])
        for lag in model.ar_lags or ()
    ]
    return _fitted(terms, variance)


def _of_ratio(num: Any, den: Any) -> Noise:
    """Falling powers of the advance are rising powers of the delay, but for a shift in time."""
    above = read_list(num, "num", read_exact_real)
    return Polynomials(above, read_list(den, "den", read_exact_real))


def require_discrete(system: Any, *, static: bool) -> None:
    if not system.dt and not static:
        raise InputError(
            f"the system has dt={system.dt}, so it is continuous-time or does not say; sample it "
            "with its to_discrete or sample method, or build it with dt=True if it is discrete"
        )


def _of_transfer_function(system: Any, num: Any, den: Any, ports: Iterable[int]) -> Noise:
    if max(ports) > 1:
        raise InputError(_MULTIVARIABLE)
    require_discrete(system, static=np.size(num) == np.size(den) == 1)
    return _of_ratio(num, den)


def _negated(roots: Any, name: str) -> list[Exact]:
    """A root that was computed as 0 has rounding noise in both parts, and no conjugate."""
    require_order(np.size(roots), name)
    listed = np.ravel(roots).tolist()
    kept = [x for x in listed if not abs(x) < CONJUGATE_TOLERANCE or x.conjugate() in listed]
    return [-x for x in read_list(kept, name, read_number)]


def _of_zeros_poles_gain(system: Any) -> Noise:
    if np.size(system.gain) > 1 or min(np.atleast_2d(system.zeros).shape) > 1:
        raise InputError(_MULTIVARIABLE)
    require_discrete(system, static=np.size(system.zeros) == np.size(system.poles) == 0)
    gain = read_exact_real(np.ravel(system.gain)[0], "the gain")
    return Factors(_negated(system.zeros, "alpha"), _negated(system.poles, "beta"), gain)


def _of_state_space(system: Any) -> Noise:
    """D + C (zI − A)⁻¹ B = D − 1 + det(zI − A + BC) / det(zI − A), exactly."""
    if np.shape(system.D) != (1, 1):
        raise InputError(_MULTIVARIABLE)
    require_discrete(system, static=not np.size(system.A))
    require_order(len(system.A), "the state space")
    a, b, c, d = (
        fmpq_mat(x.shape[0], x.shape[1], _rationals(x.flat))
        for x in map(np.asarray, (system.A, system.B, system.C, system.D))
    )
    den = a.charpoly()
    num = (a - b * c).charpoly() + den * (d[0, 0] - 1)
    # States that the noise does not reach, or that do not reach the output, drop out.
    hidden = num.gcd(den)
    return Polynomials(_coefficients(num // hidden)[::-1], _coefficients(den // hidden)[::-1])


def _of_sections(rows: Any) -> Noise:
    num = den = fmpq_poly([1])
    for row in rows:
        num *= _polynomial(row[:3])
        den *= _polynomial(row[3:])
        require_order(max(num.degree(), den.degree()), "the cascade")
    return Polynomials(_coefficients(num), _coefficients(den))


def _is_section(row: Any) -> bool:
    """SciPy's sections have a0 = 1, which tells two of them from a pair (b, a) of order 5."""
    listed = isinstance(row, list | tuple | np.ndarray)
    return listed and np.shape(np.asarray(row, dtype=object)) == (6,) and row[3] == 1


# By package and class: a reader, or the reason for refusing. A class is tried before its bases.
_READERS: dict[tuple[str, str], Callable[[Any], Noise] | str] = {
    ("statsmodels", "SARIMAXResults"): _of_sarimax,
    ("statsmodels", "AutoRegResults"): _of_autoregression,
    ("statsmodels", "ArmaProcess"): lambda x: _of_ratio(x.ma, x.ar),
    ("statsmodels", "UECMResults"): "the model is of a series' differences; fit it as an ARDL",
    **{
        ("statsmodels", name + ending): _MULTIVARIABLE
        for name in ("VAR", "VARMAX", "VECM", "DynamicFactor", "DynamicFactorMQ")
        for ending in ("", "Results")
    },
    **{
        ("statsmodels", name): "the model is not fitted; give the results of its fit()"
        for name in ("SARIMAX", "AutoReg")
    },
    ("scipy", "TransferFunction"): lambda x: _of_transfer_function(
        x, x.num, x.den, np.atleast_2d(x.num).shape[:1]
    ),
    ("scipy", "ZerosPolesGain"): _of_zeros_poles_gain,
    ("scipy", "StateSpace"): _of_state_space,
    ("control", "TransferFunction"): lambda x: _of_transfer_function(
        x, x.num[0][0], x.den[0][0], (x.ninputs, x.noutputs)
    ),
    ("control", "StateSpace"): _of_state_space,
    ("pandas", "Series"): "parameters alone leave the model open; give the fitted results",
    ("builtins", "tuple"): (
        "a tuple does not say which form it holds; give (b, a) to Channel.from_polynomials, or "
        "wrap it as scipy.signal.dlti(*system)"
    ),
}


def class_names(model: Any) -> list[tuple[str, str]]:
    """The package and the name of a model's class, and then of its bases."""
    kinds = type(_unwrapped(model)).__mro__
    return [(kind.__module__.partition(".")[0], kind.__name__) for kind in kinds]


def _unwrapped(model: Any) -> Any:
    """statsmodels wraps its results, to put pandas' labels on them."""
    return getattr(model, "_results", model)


def noise_of(model: Any) -> Noise:
    """The noise of a model that `Channel.from_model` takes."""
    rows = model.tolist() if isinstance(model, np.ndarray) and model.shape[1:] == (6,) else model
    if isinstance(rows, list | tuple) and rows and all(map(_is_section, rows)):
        return _of_sections(rows)
    for name in class_names(model):
        reader = _READERS.get(name)
        if isinstance(reader, str):
            raise InputError(reader)
        if reader:
            return reader(_unwrapped(model))
    raise InputError(
        f"cannot read a noise model from this {class_names(model)[0][1]}; give fitted results of "
        "ARIMA, SARIMAX or AutoReg, an ArmaProcess, a discrete-time system of SciPy or "
        "python-control, or an array of second-order sections, each a row b0, b1, b2, 1, a1, a2"
    )

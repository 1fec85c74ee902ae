"""`bounds`: read the question, and pose it as a block or as a stationary channel."""

import math
from typing import Any, NamedTuple

import numpy as np

from homotopy_fb._algebra.quadrature import rule
from homotopy_fb._base.arrays import Complexes, frozen
from homotopy_fb._base.cores import one_blas_thread
from homotopy_fb._base.errors import InputError, warn
from homotopy_fb._base.numbers import MAX_ORDER, Number, Numbers, read_count, read_positive
from homotopy_fb._base.pickling import former_name
from homotopy_fb._bounds import program
from homotopy_fb._bounds.block import MAX_LENGTH, BlockNoise, solve_block
from homotopy_fb._bounds.program import Goal, Solution
from homotopy_fb._bounds.result import NOTABLE_DOUBT, Bounds
from homotopy_fb._bounds.sampled import SampledNoise
from homotopy_fb._bounds.state_space import rational_noise
from homotopy_fb._bounds.stationary import solve_stationary
from homotopy_fb._bounds.trials import Problem, StationaryNoise
from homotopy_fb._bounds.vector import VectorChannel, is_vector_model, read_matrix, read_polynomial
from homotopy_fb._channel.channel import Channel
from homotopy_fb._channel.models import class_names
from homotopy_fb._channel.noise import MAX_RATIO
from homotopy_fb._tables.spectrum.interpolation import Spectrum

# The first grid is eight times as long as the delay, and a longer delay gains next to nothing.
MAX_DELAY = 1000
# The doubt from a table's interpolation is found to this share of itself.
DOUBT_ACCURACY = 0.15
# The base classes of SciPy's and python-control's systems.
SYSTEMS = ("LinearTimeInvariant", "InputOutputSystem")

__getattr__ = former_name


class Question(NamedTuple):
    """The arguments of `bounds`, read. ``table`` is where the noise came from, if from a table."""

    noise: StationaryNoise | BlockNoise
    table: Spectrum | None
    power: float
    length: int | None
    delay: int
    taps: Complexes | None


@one_blas_thread()
def bounds(
    spectrum: Any,
    power: Number | None = None,
    *,
    length: int | None = None,
    delay: int | None = None,
    taps: Numbers | None = None,
    tolerance: Number | None = None,
) -> Bounds:
    """Bound the feedback capacity of a linear Gaussian channel from both sides, in floating point.

    Parameters
    ----------
    spectrum : Channel, VectorChannel, model, callable, table or matrix
        A channel, or its noise. A function is S(θ) for θ in [0, π], in radians per sample, with the
        noise variance as its mean; it may have isolated zeros. A table is a `Spectrum`, or an
        ``(f, S)`` pair or a DataFrame as `read_spectrum` takes them. With ``length``, a square
        matrix of that size is the noise's covariance. A model of statsmodels, SciPy or
        python-control is read by `Channel.from_model`, or by `VectorChannel.from_model`.
    power : float, optional
        The limit on the input's average power. A channel brings its own.
    length : int, optional
        Bound Cover and Pombra's C_FB,n for a block of this many uses, up to 1,000.
    delay : int, optional
        The input knows the outputs up to this many uses ago. The default, 1, is ordinary feedback.
    taps : sequence of float, optional
        Intersymbol interference: y = T(z) x + noise, with T in rising powers of the unit delay z.
    tolerance : float, optional
        The gap to reach, in nats. The default is 1e-8, or 1e-4 for a spectrum without ``length``,
        and 1% of the rate if that is less; the first second of work may go further.

    Returns
    -------
    Bounds
        If the tolerance is not met, the bounds still hold, ``converged`` is false, and a
        `HomotopyFBWarning` says so.

    Raises
    ------
    InputError
        If the noise or an option cannot be used, or the problem is past a limit on size.
    SolveError
        If the two bounds contradict each other.

    Warns
    -----
    HomotopyFBWarning
        Also if how a table's rows are joined matters much more than the gap.

    Examples
    --------
    >>> found = hfb.bounds(lambda theta: 1 + 3 * (theta > 1), power=1, tolerance=1e-4)
    >>> round(found.lower_nats, 3), found.converged
    (0.293, True)
    >>> white = hfb.Channel.from_factors([], [], power=1)
    >>> round(hfb.bounds(white, taps=[1, -1]).lower_nats, 7)
    0.6093779
    """
    asked = None if tolerance is None else read_positive(tolerance, "tolerance")
    question = _read_question(spectrum, power, length, delay, taps)
    noise = question.noise
    rough = isinstance(noise, SampledNoise) and not question.length
    default = program.SPECTRUM_TOLERANCE if rough else program.MODEL_TOLERANCE
    goal = Goal(asked, default, dimensions=noise.width * (1 if noise.real else 2))
    solution = _solve(question, goal)
    table = question.table
    other = table and table._alternative
    found = Bounds(
        lower_nats=float(goal.dimensions * solution.lower),
        upper_nats=float(goal.dimensions * solution.upper),
        no_feedback_nats=float(goal.dimensions * solution.no_feedback),
        tolerance=float(goal.tolerance(solution.lower)),
        independent_power=solution.input.spare * question.power,
        water_level=solution.input.level * question.power / noise.width,
        description=_describe(question),
        interpolation_doubt_nats=_interpolation_doubt(question, goal, solution),
        _other_interpolation=other.interpolation if other else "",
        **{name: _read_only(value) for name, value in solution.attributes.items()},
    )
    if not found.converged:
        warn(
            f"the bounds are {found.gap:.1e} nats apart, over the tolerance of "
            f"{found.tolerance:.2g}; they hold, but quote the interval and not one end of it"
        )
    matters = found._doubt() and (found.interpolation_doubt_nats or 0) > found.tolerance
    if matters and table and not table._join_was_chosen:
        warn(
            f"{found._doubt()}, which the bounds do not allow for; give more rows, or "
            'set the interpolation to "linear" to accept straight lines in dB'
        )
    return found


def _read_only(value: Any) -> Any:
    return frozen(value, value.dtype) if isinstance(value, np.ndarray) else value


def _read_question(
    given: Any, power: Number | None, length: int | None, delay: int | None, taps: Numbers | None
) -> Question:
    delay = 1 if delay is None else read_count(delay, "delay", 1, MAX_DELAY)
    length = None if length is None else read_count(length, "length", 1, MAX_LENGTH)
    response = None if taps is None else read_polynomial(taps, "taps")
    if response is not None and length:
        raise InputError("a block has no intersymbol interference here; leave out length or taps")
    if response is not None and len(response) > MAX_ORDER + 1:
        raise InputError(f"taps has order {len(response) - 1}; the limit is {MAX_ORDER}")
    noise, table, limit = _classify(given, power, length)
    if length and length * len(noise.inputs) > MAX_LENGTH:
        raise InputError(
            f"{length} uses of {len(noise.inputs)} inputs are past the limit of {MAX_LENGTH:,} in "
            "all; take a shorter block"
        )
    if response is not None and noise.real and response.imag.any():
        raise InputError("complex taps need a complex channel; use VectorChannel.from_baseband")
    return Question(noise, table, limit, length, delay, response)


def _classify(
    given: Any, power: Number | None, length: int | None
) -> tuple[StationaryNoise | BlockNoise, Spectrum | None, float]:
    """The noise, any table behind it, and the power. Nothing else looks at what was given."""
    limit = None if power is None else read_positive(power, "power")
    if isinstance(given, Channel | VectorChannel):
        if limit not in (None, given.power):
            raise InputError(
                f"the channel has the power {given.power:g}, not {limit:g}; give only one of them"
            )
        return rational_noise(given), None, given.power
    if power is None or limit is None:
        raise InputError("the power is missing; only a channel brings its own")
    if any(package == "statsmodels" or name in SYSTEMS for package, name in class_names(given)):
        build = VectorChannel.from_model if is_vector_model(given) else Channel.from_model
        return rational_noise(build(given, power)), None, limit
    if isinstance(given, Spectrum):
        return SampledNoise(given, given.knots, given.even), given, limit
    if callable(given):
        return SampledNoise(given, knots=None, real=True), None, limit
    try:
        shape = np.shape(given)
    except ValueError:  # An (f, S) pair of unequal lengths, which `read_spectrum` explains.
        shape = (2, 0)
    if shape == (length, length):
        return BlockNoise.of_covariance(read_matrix(given, "the covariance")), None, limit
    if len(shape) == 2 and shape[0] == shape[1]:
        remedy = f"give length={shape[0]}" if shape[0] <= MAX_LENGTH else "take a shorter block"
        raise InputError(
            f"a {shape[0]} × {shape[0]} matrix is the covariance of a block of that length, up to "
            f"{MAX_LENGTH:,}; {remedy}"
        )
    if len(shape) != 2 and not hasattr(given, "to_frame"):
        raise InputError(
            "the noise must be a Channel, a VectorChannel, a model, a function of θ, an (f, S) "
            "pair or a covariance matrix; for a file, use read_spectrum"
        )
    from homotopy_fb._tables.spectrum.reading import read_spectrum

    return _classify(read_spectrum(given), power, length)


def _solve(question: Question, goal: Goal) -> Solution:
    noise = question.noise
    power = question.power / noise.width
    if isinstance(noise, BlockNoise):
        _require_moderate(np.abs(np.diag(noise.factor)) / math.sqrt(power))
        return solve_block(noise, power, question.delay, goal)
    problem = Problem(noise, power, question.delay, question.taps)
    _require_moderate(np.abs(problem.root(np.linspace(0.1, 3.1, 31))).max(axis=(1, 2)))
    if not question.length:
        return solve_stationary(problem, goal)
    return solve_block(
        BlockNoise.of_stationary(noise, question.length), power, question.delay, goal
    )


def _require_moderate(amplitudes: program.Stack) -> None:
    if not 2 * abs(np.median(np.log10(amplitudes))) <= math.log10(MAX_RATIO):
        raise InputError(
            f"the power over the noise is outside {1 / MAX_RATIO:g} to {MAX_RATIO:g}; "
            "check the units"
        )


def _interpolation_doubt(question: Question, goal: Goal, solution: Solution) -> float | None:
    """Solve for the table's other interpolation, only as closely as it takes to see the change."""
    table = question.table
    if not table or not table._alternative:
        return 0.0 if table else None
    theta, weights = rule(table.knots)
    with np.errstate(all="ignore"):
        logs = np.nan_to_num(np.log(table(theta) / table._alternative(theta)), posinf=0, neginf=0)
    expected = float(np.average(np.abs(logs), weights=weights)) / 2
    noise = SampledNoise(table._alternative, table._alternative.knots, table.even)
    least = (solution.upper - solution.lower) * NOTABLE_DOUBT / 2
    gap = DOUBT_ACCURACY * min(expected, solution.upper)
    while True:
        gap = max(gap, least)
        other = _solve(question._replace(noise=noise), goal._replace(asked=gap * goal.dimensions))
        change = abs(other.lower + other.upper - solution.lower - solution.upper) / 2
        reached = other.upper - other.lower
        if reached <= max(2 * DOUBT_ACCURACY * change, least) or reached > gap:
            return float(change * goal.dimensions)
        gap = DOUBT_ACCURACY * max(change, DOUBT_ACCURACY * reached)


def _describe(question: Question) -> str:
    length = question.length
    delay = question.delay
    parts = [f"a block of {length} use{'s' * (length != 1)}" if length else "stationary"]
    parts.append("ordinary feedback" if delay == 1 else f"feedback delayed by {delay} uses")
    if question.taps is not None:
        parts.append("intersymbol interference")
    if question.noise.width > 1:
        parts.append(f"rates per vector of {question.noise.width}")
    if not question.noise.real:
        parts.append("complex")
    return ", ".join(parts)

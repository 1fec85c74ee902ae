"""Check a table of claimed lower bounds against the capacities."""

import math
import re
from typing import Any

import pandas as pd

from homotopy_fb._base.display import NATS_PER_BIT
from homotopy_fb._base.errors import InputError
from homotopy_fb._base.files import PathLike
from homotopy_fb._base.numbers import read_real
from homotopy_fb._sweep.evaluation import OK, Job
from homotopy_fb._sweep.record import read_source
from homotopy_fb._sweep.running import beside, run
from homotopy_fb._sweep.workers import worker_count
from homotopy_fb._tables.channels import ChannelTable
from homotopy_fb._tables.parameters import squeezed

_CLAIM = re.compile("(?:claim|lowerbound|claimed|(?:claimed)?(?:lower|bound))(?:in)?(nats|bits)")
# A claim that is the capacity itself, printed from a double, may be this much above it.
CLAIM_ROUNDING = 1e-14


def _claim_column(table: ChannelTable) -> tuple[int, float]:
    """The index of the column of claims, and its unit in nats."""
    matches = [_CLAIM.fullmatch(squeezed(name)) for name in table.inputs]
    found = [(i, match[1]) for i, match in enumerate(matches) if match]
    if len(found) != 1:
        raise InputError(
            f"the table has {len(found)} columns of claimed bounds; give exactly one, named "
            "lower_nats or lower_bits so that its unit is clear"
        )
    return found[0][0], NATS_PER_BIT if found[0][1] == "bits" else 1.0


def _compared(study: ChannelTable, row: Any, claim: str, unit: float) -> tuple[str, float, bool]:
    """The status of one claim, the capacity less the claim in nats, and whether it is too high."""
    try:
        text = study.decimals.plain(claim)
        gap = row.capacity_nats - unit * float(read_real(text, "the claimed bound"))
    except InputError as error:
        status = f"{study.place(row.Index)}: {error}" if row.status == OK else row.status
        return status, math.nan, False
    if not -gap > row.gap_nats + CLAIM_ROUNDING * row.capacity_nats:
        return row.status, gap, False
    decimals = re.fullmatch(r"\d*\.(\d+)", text)
    rounded = decimals and -gap <= unit * 10.0 ** -len(decimals[1]) / 2
    excuse = ", by less than its rounding" if rounded else ""
    return f"{study.place(row.Index)}: above capacity{excuse}", gap, True


def check_bounds(
    table: PathLike | pd.DataFrame,
    *,
    jobs: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Compare claimed lower bounds with the capacities of their channels.

    Parameters
    ----------
    table : path or DataFrame
        A table of channels as for `sweep`, with a column ``lower_nats`` or ``lower_bits``.
    jobs : int, optional
        As for `sweep`.
    encoding : str, optional
        As for `sweep`.
    decimal : str, optional
        As for `sweep`.

    Returns
    -------
    DataFrame
        The input, and for each row ``status``, the capacity, ``gap_nats`` and ``gap_bits`` (the
        capacity less the claim), and ``above_capacity``. The status of a claim that is too high
        says whether rounding to its last digit would explain that. A DataFrame keeps its index,
        its types and all its rows.

    Raises
    ------
    InputError
        If the table cannot be read, or has not exactly one column of claims. A bad row raises
        nothing: its status gives the cause.

    Examples
    --------
    >>> import pandas as pd
    >>> claims = pd.DataFrame({"alpha1": 0.5, "power": 1, "lower_bits": [0.6, 0.8]})
    >>> hfb.check_bounds(claims)["above_capacity"].tolist()
    [False, True]
    """
    source = read_source(table, encoding)
    if source.settings.get("use_columns"):
        raise InputError(
            "claims are checked against capacities; give a table, not a record of bounds"
        )
    study = source.table(decimal or source.settings.get("decimal"))
    column, unit = _claim_column(study)
    solved = run(study, Job(method="auto"), worker_count(jobs), None, None)
    claims = study.decimals.text_of(study.inputs.iloc[:, column]).to_pylist()
    pairs = zip(solved.itertuples(), claims, strict=True)
    statuses, gaps, above = zip(*(_compared(study, *pair, unit) for pair in pairs), strict=True)
    results = solved[["capacity_bits", "capacity_nats"]].assign(gap_nats=gaps, above_capacity=above)
    results.insert(0, "status", statuses)
    results.insert(3, "gap_bits", results["gap_nats"] / NATS_PER_BIT)
    return beside(study.inputs, results)

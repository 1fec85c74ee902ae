"""The sweep as one call: read the input, run it, and write the table, its record and its plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from homotopy_fb._api import METHODS
from homotopy_fb._base.errors import InputError
from homotopy_fb._base.files import PathLike, require_replaceable
from homotopy_fb._base.numbers import read_choice, read_seed
from homotopy_fb._checks.methods import CHECKS, SWEEP_CHECKS
from homotopy_fb._homotopy.cache import cache_folder
from homotopy_fb._sweep.evaluation import Job
from homotopy_fb._sweep.record import read_source, record_path, write_record
from homotopy_fb._sweep.running import Study, beside, run
from homotopy_fb._sweep.specification import Specification
from homotopy_fb._sweep.workers import worker_count
from homotopy_fb._tables.parameters import RESTRICTIONS
from homotopy_fb._tables.writing import table_path, write_table


def _chosen(named: object, what: str, choices: Sequence[str]) -> set[str]:
    listed = named if isinstance(named, list | tuple) else [named]
    return {read_choice(name, what, choices) for name in listed}


def _job(settings: dict[str, Any], cache: PathLike | None, *, bounded: bool) -> Job:
    method = settings.get("method")
    checks = _chosen(settings.get("checks", ()), "a check", (*SWEEP_CHECKS, "all"))
    if "all" in checks:
        # These are the checks of the capacity. Proving the roots complete must be asked for.
        checks |= {name for name in SWEEP_CHECKS if CHECKS[name].kind != "verdict"}
    if bounded and checks - {"no-feedback"}:
        raise InputError("the checks do not apply to a sweep over length or delay; leave them out")
    if "convex" in checks:
        from homotopy_fb._checks.independent.convex import import_cvxpy

        import_cvxpy()
    return Job(
        method=None if method is None else read_choice(method, "method", METHODS),
        seed=read_seed(settings.get("seed", 0)),
        checks=tuple(name for name in SWEEP_CHECKS if name in checks),
        cache=None if cache is None else cache_folder(cache).resolve(),
        bounded=bounded,
    )


def sweep(
    source: PathLike | pd.DataFrame,
    *,
    out: PathLike | None = None,
    cache: PathLike | None = None,
    method: str | None = None,
    checks: Sequence[str] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    progress: bool = False,
    use_columns: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Compute the capacity at every point of a run specification or of a table of channels.

    Parameters
    ----------
    source : path or DataFrame
        A TOML specification, a table (text, a workbook, parquet or named arrays), or the
        ``.run.json`` of an earlier sweep. A DataFrame keeps its index, its types and all its rows.
    out : path, optional
        A parquet, CSV or TSV file for the table. Its record and any plot are written beside it.
    cache : path, optional
        A folder that keeps the roots of each point, so that a rerun solves only what is missing.
    method : str, optional
        As for `capacity`. By default, the homotopy up to order 5 and the direct method above.
    checks : sequence of str, optional
        Columns to add: ``"no-feedback"``, ``"dual"``, ``"iterate"``, ``"convex"``, ``"kim"``, or
        ``"all"`` of these; and ``"complete"``, which says by what no root is missing.
    seed : int, optional
        Seeds the solver and the iterative algorithm; 0 by default. Like ``method`` and ``checks``,
        it overrides the specification.
    jobs : int, optional
        The number of local processes. All cores by default.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    encoding : str, optional
        The input's encoding, if it cannot be detected.
    decimal : str, optional
        A table's decimal mark, ``"."`` or ``","``, if it cannot be detected.
    progress : bool
        Show a progress bar on standard error.
    use_columns : sequence of str, optional
        ``"length"`` or ``"delay"``: read a table's column of that name as for `bounds`. Otherwise
        it passes through.

    Returns
    -------
    DataFrame
        One row per point, in input order. A point that fails has the cause in ``status``, which is
        otherwise ``"ok"``. With a length or a delay, the results are lower and upper bounds.

    Raises
    ------
    InputError
        If the input or an option cannot be used, or ``out`` cannot be replaced.
    SolveError
        If the workers keep dying, or the cluster fails.
    MissingDependencyError
        If a check or the cluster needs a package that is not installed.

    Examples
    --------
    >>> import pandas as pd
    >>> channels = pd.DataFrame({"ma1": [0.5, 0.9], "power": 1}, index=["mild", "strong"])
    >>> hfb.sweep(channels, method="direct")[["status", "capacity_bits"]].round(4)
           status  capacity_bits
    mild       ok         0.7880
    strong     ok         1.0329
    """
    given = read_source(source, encoding)
    if decimal is not None:
        read_choice(decimal, "decimal", (".", ","))
    options: dict[str, Any] = {"method": method, "checks": checks, "seed": seed, "decimal": decimal}
    options |= {"use_columns": use_columns or None}
    settings = given.settings | {name: x for name, x in options.items() if x is not None}
    requested = _chosen(settings.get("use_columns", ()), "a column to use", RESTRICTIONS)
    study: Study
    plot = None
    if given.kind == "specification":
        study = Specification.parse(str(given.content))
        settings = study.settings | settings
        plot = study.plot
    else:
        study = given.table(settings.get("decimal"), requested)
    job = _job(settings, cache, bounded=any(name in RESTRICTIONS for name in study.names))
    workers = worker_count(jobs)
    path = None if out is None else table_path(out, source)
    pictures = [path.with_suffix(suffix) for suffix in (".png", ".pdf")] if path and plot else []
    for written in (record_path(path), *pictures) if path else ():
        require_replaceable(written)

    label = (path.stem if path else "sweep") if progress else None
    table = beside(study.inputs, run(study, job, workers, scheduler, label))
    if path:
        write_table(table, path)
        settings |= {"method": job.method, "seed": job.seed, "checks": job.checks}
        write_record(path, given, settings, study.names)
        if plot:
            from homotopy_fb._sweep.drawing import save_plot

            save_plot(table, plot, *pictures)
    return table


def figure_specification(name: str) -> Path:
    """One of the paper's figures. A wheel has it beside this file, and a checkout in runs/."""
    packaged = Path(__file__).with_name(f"{name}.toml")
    return packaged if packaged.exists() else packaged.parents[2] / "runs" / packaged.name

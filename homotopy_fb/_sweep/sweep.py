"""The sweep as one call: read the input, run it, and write the table, its record and its plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from homotopy_fb._api import METHODS
from homotopy_fb._cache.store import cache_folder
from homotopy_fb._channel.numbers import read_choice, read_count, read_seed
from homotopy_fb._cores import available_cores
from homotopy_fb._files import PathLike
from homotopy_fb._sweep.evaluation import CHECKS, Job
from homotopy_fb._sweep.record import Source, read_source, write_record
from homotopy_fb._sweep.running import run
from homotopy_fb._sweep.specification import Specification
from homotopy_fb._tables.channels import ChannelTable
from homotopy_fb._tables.writing import table_path, write_table

MAX_JOBS = 1024


def worker_count(jobs: int | None) -> int:
    return available_cores() if jobs is None else read_count(jobs, "jobs", 1, MAX_JOBS)


def _job(settings: dict[str, Any], cache: PathLike | None) -> Job:
    method, named = settings.get("method"), settings.get("checks", ())
    named = named if isinstance(named, list | tuple) else [named]
    checks = {read_choice(name, "a check", (*CHECKS, "all")) for name in named}
    if "convex" in checks or "all" in checks:
        from homotopy_fb._checks.convex import import_cvxpy

        import_cvxpy()
    return Job(
        method=None if method is None else read_choice(method, "method", METHODS),
        seed=read_seed(settings.get("seed", 0)),
        checks=tuple(name for name in CHECKS if name in checks or "all" in checks),
        cache=None if cache is None else cache_folder(cache).resolve(),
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
) -> pd.DataFrame:
    """Compute the capacity at every point of a run specification or of a table of channels.

    Parameters
    ----------
    source : path or DataFrame
        A TOML specification, a CSV or TSV table, or the ``.run.json`` record of an earlier sweep.
    out : path, optional
        A parquet, CSV or TSV file for the table. Its record and any plot are written beside it.
    cache : path, optional
        A folder that keeps the roots of each point, so that a rerun solves only what is missing.
    method : str, optional
        As for `capacity`. By default, the homotopy up to order 5 and the direct method above.
    checks : sequence of str, optional
        Columns to add: ``"no-feedback"``, ``"dual"``, ``"iterate"``, ``"convex"``, ``"kim"``, or
        ``"all"``.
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

    Returns
    -------
    DataFrame
        One row per point, in input order. A point that fails has the cause in ``status``, which is
        otherwise ``"ok"``.
    """
    given = read_source(source, encoding)
    options: dict[str, Any] = {"method": method, "checks": checks, "seed": seed, "decimal": decimal}
    settings = given.settings | {name: x for name, x in options.items() if x is not None}
    study: Specification | ChannelTable
    if given.kind == "specification":
        study = Specification.parse(given.text)
        settings = study.settings | settings
    else:
        study = ChannelTable.parse(given.text, settings.get("decimal"))
    job, workers = _job(settings, cache), worker_count(jobs)
    path = None if out is None else table_path(out, source)

    table = run(
        study, job, workers, scheduler, (path.stem if path else "sweep") if progress else None
    )
    if path:
        write_table(table, path)
        settings |= {"method": job.method, "seed": job.seed, "checks": job.checks}
        write_record(path, Source(given.kind, given.text, settings))
        if isinstance(study, Specification) and study.plot:
            from homotopy_fb._plots.sweep import draw_sweep

            draw_sweep(table, study.plot, path.with_suffix(".png"), path.with_suffix(".pdf"))
    return table


def figures(out: Path, cache: Path | None, jobs: int | None) -> dict[str, pd.DataFrame]:
    """Run the specifications of the paper's two figures."""
    # A wheel has them beside this file, and a checkout in runs/.
    here = Path(__file__).parent
    folder = here if (here / "figure1.toml").exists() else here.parents[1] / "runs"
    options: dict[str, Any] = {"cache": cache or out / "cache", "jobs": jobs, "progress": True}
    names = "figure1", "figure2"
    return {
        name: sweep(folder / f"{name}.toml", out=out / f"{name}.csv", **options) for name in names
    }

"""Run a job over all points of a study, with progress, and assemble the table."""

import contextlib
import warnings
from collections.abc import Iterator
from itertools import chain, count, islice
from typing import Protocol

import pandas as pd
from rich import progress as bars
from rich.console import Console

from homotopy_fb._errors import HomotopyFBWarning
from homotopy_fb._sweep.evaluation import OK, Job
from homotopy_fb._sweep.workers import Finished, Numbered, on_cluster, on_cores
from homotopy_fb._tables.parameters import Point

# A batch is a tenth of a second of work or more: enough to hide its overhead.
SLOW_BATCH, FAST_BATCH = 32, 512


class Study(Protocol):
    """A table of channels or a specification."""

    def __len__(self) -> int: ...

    def place(self, index: int) -> str:
        """Where a point is, in the user's terms."""
        ...

    def points(self) -> Iterator[Point]: ...

    def inputs(self) -> pd.DataFrame: ...


def _batches(study: Study, size: int) -> Iterator[Numbered]:
    """Each batch with the index of its first point. The very first point goes alone."""
    points = study.points()
    yield 0, [next(points)]
    yield from zip(count(1, size), iter(lambda: list(islice(points, size)), []), strict=False)


def _finished(study: Study, job: Job, jobs: int, scheduler: str | None) -> Finished:
    fast = job.method in ("direct", "auto") and not job.checks
    size = FAST_BATCH if fast else SLOW_BATCH
    batches = _batches(study, size)
    if scheduler is not None:
        yield from on_cluster(job, batches, scheduler)
        return
    workers = min(jobs, len(study) // size)
    # The first point is solved here, so that the kernels are compiled once and not in every worker.
    for start, points in islice(batches, 1 if workers > 1 else None):
        yield start, job(points)
    if workers > 1:
        yield from on_cores(job, batches, workers)


def _progress(*, shown: bool) -> bars.Progress:
    return bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left"),
        console=Console(stderr=True),
        disable=not shown,
    )


def run(
    study: Study, job: Job, jobs: int, scheduler: str | None, label: str | None
) -> pd.DataFrame:
    """One row per point, in input order. A progress bar is shown if it has a label."""
    outcomes = {}
    with (
        _progress(shown=label is not None) as bar,
        contextlib.closing(_finished(study, job, jobs, scheduler)) as finished,
    ):
        task = bar.add_task(label or "", total=len(study))
        for start, batch in finished:
            outcomes[start] = batch.outcomes
            bar.advance(task, len(batch.outcomes))
            for message in batch.warnings:
                warnings.warn(message, HomotopyFBWarning, stacklevel=3)

    rows = chain.from_iterable(outcomes.pop(start) for start in sorted(outcomes))
    kinds = {"status": "string", "method": "string", "l": "Int64", "failed_paths": "Int64"}
    results = pd.DataFrame(rows, columns=job.columns)
    statuses = enumerate(results["status"].tolist())
    results["status"] = [x if x == OK else f"{study.place(i)}: {x}" for i, x in statuses]
    results = results.astype({name: kinds.get(name, "float64") for name in job.columns})
    return beside(study.inputs(), results)


def beside(inputs: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """Join the two. An input column that has a result's name gets the prefix input_."""
    for name in inputs.columns.intersection(results.columns):
        renamed = f"input_{name}"
        while renamed in inputs:
            renamed = f"input_{renamed}"
        inputs = inputs.rename(columns={name: renamed})
    return inputs.join(results)

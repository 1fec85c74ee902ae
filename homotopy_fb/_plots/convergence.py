"""How the iterative lower bound approaches the capacity."""

from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from homotopy_fb._checks.iteration import Iteration
from homotopy_fb._plots.saving import drawing


def draw_convergence(iteration: Iteration, nats: float, path: Path) -> None:
    with drawing(path) as figure:
        axes = figure.subplots()
        axes.semilogy(np.maximum(nats - np.array(iteration.history), 1e-16), "o-", markersize=4)
        axes.set(xlabel="step", ylabel="capacity − rate (nats per use)")
        axes.set_title(f"The best run of Algorithm 3.5: {iteration.status}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))

"""Have PHCpack solve a sample of the points in sweep tables, and compare the capacities."""

import argparse
import sys

import pandas as pd

import homotopy_fb as hfb

TOLERANCE = 1e-11


def agrees(row: pd.Series) -> bool:
    alpha, beta = (row.filter(regex=rf"^{name}\d").tolist() for name in ("alpha", "beta"))
    channel = hfb.Channel.from_factors(alpha, beta, row["power"])
    difference = hfb.capacity(channel, solver="phcpack").nats / row["capacity_nats"] - 1
    print(f"{channel}: PHCpack differs by {difference:+.0e}", flush=True)
    return abs(difference) <= TOLERANCE


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+")
    parser.add_argument("--points", type=int, default=5, help="from each table")
    options = parser.parse_args()
    tables = (pd.read_csv(path, float_precision="round_trip") for path in options.tables)
    samples = [table.sample(options.points, random_state=0) for table in tables]
    verdicts = [agrees(row) for sample in samples for _, row in sample.iterrows()]
    print(f"PHCpack agrees at {sum(verdicts)} of {len(verdicts)} points")
    sys.exit(0 if all(verdicts) else 1)

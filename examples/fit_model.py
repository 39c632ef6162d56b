"""Predicts a column from a framework's bars, and scores the model on rows that it has not seen.

    lamanpipe run pipelines/roof.csv --feature min_angle --out runs/angles
    python examples/fit_model.py runs/angles min_angle

It needs scikit-learn.
"""

import sys

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

import lamanpipe

MOST_ROWS = 200_000


def main(location: str, target: str) -> None:
    run = lamanpipe.open_run(location)
    if target not in run.schema.names:
        sys.exit(f"{location} has the columns {', '.join(run.schema.names)}")
    # Rows that follow each other differ by few bars, so shuffle before cutting.
    batches = list(run.batches(f'"{target}" IS NOT NULL', order_by="hash(id)", limit=MOST_ROWS))
    bars = np.concatenate([lamanpipe.edge_matrix(batch, run.problem) for batch in batches])
    values = np.concatenate([batch[target].to_numpy(zero_copy_only=False) for batch in batches])
    cut = len(values) * 4 // 5
    model = HistGradientBoostingRegressor(random_state=0).fit(bars[:cut], values[:cut])
    score = model.score(bars[cut:], values[cut:])
    print(f"Fitted on {cut:,} frameworks. R^2 on the other {len(values) - cut:,}: {score:.3f}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])

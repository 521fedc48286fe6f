"""Time read_table beside pandas.read_csv on a table of numbers with a column of labels."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import abcd_fast as abcd

from .common import seconds


def write_table(path: Path, n_rows: int, p: int, number_format: str) -> None:
    rng = np.random.default_rng(0)
    names = [f"gene{column}" for column in range(p)]
    line = ",".join([number_format] * p) + ",%s\n"
    with path.open("w") as file:
        file.write(",".join([*names, "target"]) + "\n")
        for label in rng.choice(["ctrl", *names], n_rows):
            file.write(line % (*rng.standard_normal(p).tolist(), label))


def compare(path: Path, repeats: int) -> tuple[float, float]:
    """Return the best times of read_table and of pandas, taken in turns, once they are seen to agree."""
    data, frame = abcd.read_table(path, targets="target"), pd.read_csv(path)
    np.testing.assert_allclose(data.values, frame.drop(columns="target"), rtol=1e-11)
    np.testing.assert_array_equal(
        data.intervened, frame["target"].to_numpy()[:, None] == np.array(data.names)
    )
    times = [
        (seconds(lambda: abcd.read_table(path, targets="target")), seconds(lambda: pd.read_csv(path)))
        for _ in range(repeats)
    ]
    ours, theirs = np.min(times, axis=0)
    return ours, theirs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--columns", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print(f"{options.rows:,} rows x {options.columns} columns; pandas {pd.__version__}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for digits, number_format in [("6 digits", "%.6g"), ("all digits", "%r")]:
            write_table(path, options.rows, options.columns, number_format)
            ours, theirs = compare(path, options.repeats)
            print(
                f"{digits:>10} ({path.stat().st_size / 1e6:.0f} MB): read_table {ours:.2f} s, "
                f"pandas {theirs:.2f} s, ratio {ours / theirs:.2f}"
            )


if __name__ == "__main__":
    main()

"""Reading a table of 4 million spikes, against pandas' read_csv, which neither checks nor sorts it."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

READ = """
import sys, time, pandas, thalamus_models as tm
read = tm.read_spikes if sys.argv[1] == "ours" else pandas.read_csv
times = []
for _ in range(3):
    started = time.perf_counter()
    try:
        read(sys.argv[2])
    except tm.InputError as error:
        assert "line 4000002" in str(error)
    times.append(time.perf_counter() - started)
print(min(times), next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""


def measure(reader: str, file: Path) -> tuple[float, float]:
    """Return the best time in s, and the process's peak memory in MB."""
    seconds, kilobytes = subprocess.check_output([sys.executable, "-c", READ, reader, file], text=True).split()
    return float(seconds), int(kilobytes) / 1000


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"cell": rng.integers(1000, size=4_000_000), "time_ms": rng.uniform(0, 6e5, 4_000_000).round(4)}
    )
    orders = {
        "by time": table.sort_values("time_ms"),
        "by cell": table.sort_values(["cell", "time_ms"]),
        "shuffled": table,
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "spikes.csv")
        for order, rows in orders.items():
            rows.to_csv(file, index=False)
            (theirs, _), (ours, memory) = measure("pandas", file), measure("ours", file)
            print(f"{order}: {ours:.2f} s, {ours / theirs:.1f} times pandas; {memory:.0f} MB")
        with file.open("a") as text:
            text.write("3,n/a\n")
        print("with a bad last line: {:.2f} s; {:.0f} MB".format(*measure("ours", file)))

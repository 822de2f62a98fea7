"""How often a posterior's intervals hold the truth."""

import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from dynamics import BAND, BOUNDS, recording
from measuring import report, use_cores

import thalamus_models as tm


def holds_truth(seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    truth = {name: rng.uniform(*ends) for name, ends in BOUNDS.items()}
    signal = recording(truth, seed, rng.uniform(0, 0.5), rng.uniform(0, 3))
    found = tm.posterior("lgn_mass", signal, BOUNDS, band=BAND, seed=seed, progress=False)
    low, high = found.samples.quantile([0.05, 0.95]).to_dict("records")
    row = {f"{name} lies in its 90 % interval": low[name] < value < high[name] for name, value in truth.items()}
    row |= {
        f"The interval of {name}, over its bounds": (high[name] - low[name]) / np.ptp(BOUNDS[name]) for name in truth
    }
    doubts = ("have not converged", "does not fit", "linear spectrum fails")
    return row | {f"Warned: {doubt}": doubt in " ".join(found.remarks) for doubt in doubts}


def coverage(recordings: int = 100) -> None:
    with ProcessPoolExecutor(2) as pool:
        for what, share in pd.DataFrame(pool.map(holds_truth, range(1, recordings + 1))).mean().items():
            report(str(what), 100 * share, "%", "80 to 97" if "lies" in str(what) else "", f"{recordings} recordings")


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)
    use_cores(2)
    coverage()

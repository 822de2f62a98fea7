"""Hold `lgn_mass` against output that its authors' laboratory published (Mahajan et al. 2020).

    python docs/laboratory_check.py FOLDER

FOLDER holds syncdata_withIN.mat and syncdata_withoutIN.mat, from paper_data/lineplot_data of their SyncBox toolbox.
It prints the table of the study's page, and redraws its figure.
"""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.signal import hilbert

import thalamus_models as tm
from thalamus_models._results.panels import CONDITION_COLOURS, file_figure, save_figure
from thalamus_models.analysis import bandpass

AMPLITUDES_MV, RATES_HZ = (5, 10), range(1, 31)
#: For each condition, the laboratory's file and our presets.
CONDITIONS = {
    ("with interneurons", "table_2"): ("syncdata_withIN.mat", []),
    ("with interneurons", "table_3"): ("syncdata_withIN.mat", ["table_3"]),
    ("without interneurons", "table_2"): ("syncdata_withoutIN.mat", ["no_interneurons"]),
    ("without interneurons", "table_3"): ("syncdata_withoutIN.mat", ["no_interneurons", "table_3"]),
}


def theirs(file: Path) -> np.ndarray:
    """Return the laboratory's phase-locking values as (repeat, amplitude, rate)."""
    return np.stack(loadmat(file)["PLV_cell"].ravel())


def locking(relay: np.ndarray, reticular: np.ndarray) -> float:
    """Return the phase-locking value of two potentials with a sample each ms."""
    first, second = (np.angle(hilbert(bandpass(v, 1000, 1, 200, order=2))) for v in (relay, reticular))
    return float(abs(np.exp(1j * (first - second)).mean()))


def ours(presets: list[str], seed: int) -> np.ndarray:
    """Return the locking of the mean potentials of 20 trials of 8 s, less the first second, as (amplitude, rate)."""
    values = np.empty((len(AMPLITUDES_MV), len(RATES_HZ)))
    for row, column in np.ndindex(values.shape):
        flicker = {"flicker_amplitude": AMPLITUDES_MV[row], "flicker_rate": RATES_HZ[column]}
        with warnings.catch_warnings(action="ignore"):  # of rates that are rounded to a whole period in ms
            result = tm.run("lgn_mass", flicker, preset=presets, trials=20, duration_ms=8000, seed=seed, progress=False)
        v = result.signals["v"].sel(population=["TCR", "TRN"], time=slice(1000, None)).mean("trial")
        values[row, column] = locking(*v.values)
    return values


def agreement(one: np.ndarray, other: np.ndarray) -> tuple[float, float]:
    """Return the correlation of two sets of values, and their mean absolute difference."""
    return float(np.corrcoef(one.ravel(), other.ravel())[0, 1]), float(np.abs(one - other).mean())


def main(folder: Path) -> None:
    figure: Any = file_figure(9, 5.6)
    panels = figure.subplots(2, 2, sharex=True, sharey="col")
    for index, ((circuit, reading), (file, presets)) in enumerate(CONDITIONS.items()):
        repeats, by_seed = theirs(folder / file), [ours(presets, seed) for seed in (1, 2)]
        mean = repeats.mean(axis=0)
        cells = ["{:.3f}, {:.3f}".format(*agreement(values, mean)) for values in by_seed]
        print(f"| {circuit} | `{reading}` | {' | '.join(cells)} | {np.abs(repeats - mean).mean():.3f} |")
        for row, axes in enumerate(panels[:, index // 2]):
            if reading == "table_2":
                axes.errorbar(
                    RATES_HZ, mean[row], repeats[:, row].std(axis=0, ddof=1), fmt="ko", ms=3, label="Mahajan et al."
                )
            style = {"color": CONDITION_COLOURS[index % 2], "linestyle": "-" if index % 2 else "--"}
            axes.plot(RATES_HZ, by_seed[0][row], label=f"ours, reading of Table {reading[-1]}", **style)
            axes.set_title(
                f"{'ABCD'[2 * row + index // 2]}  {circuit}, flashes of {AMPLITUDES_MV[row]} mV", loc="left", size=10
            )
            axes.set(ylabel="phase-locking value", xlabel="flicker rate (Hz)" if row else "")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    save_figure(figure, Path(__file__).parent / "figures/laboratory_check.png")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)

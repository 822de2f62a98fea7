"""Overactivity around an area of cortex that has lost its drive."""

import numpy as np
from numpy.typing import ArrayLike

from thalamus_models.analysis._arguments import takes_units
from thalamus_models.analysis._named import Edge


def edge_excess(profile: ArrayLike, affected: ArrayLike, *, control: ArrayLike | None = None) -> float:
    """Sum, over the units that are not ``affected`` (a mask), their activity above a baseline.

    The baseline is the mean of all units, as in the dysrhythmia thesis. That measure also grows with
    noise, and when a lesion merely lowers the mean. The profile of a ``control`` run with the same
    random numbers and no lesion is a baseline with neither fault.

    Examples
    --------
    >>> edge_excess([1, 1.5, 0, 1.5, 1], [False, False, True, False, False])
    1.0
    """
    activity = np.asarray(profile, dtype=float)
    baseline = activity.mean() if control is None else np.asarray(control, dtype=float)
    return float(np.maximum(activity - baseline, 0)[~np.asarray(affected, dtype=bool)].sum())


@takes_units
def edge_index(edge_rates: ArrayLike, surround_rates: ArrayLike) -> Edge:
    """Return the edge cells' mean rate over the surround's, and the p-value of a two-sample t-test.

    Examples
    --------
    >>> edge_index([11, 12, 13], [9, 10, 11])[0]
    1.2
    """
    from scipy.stats import ttest_ind

    edge, surround = np.asarray(edge_rates, dtype=float), np.asarray(surround_rates, dtype=float)
    if min(len(edge), len(surround)) < 2 or not surround.any():
        return Edge(np.nan, np.nan)
    varies = np.ptp(edge) > 0 or np.ptp(surround) > 0
    return Edge(float(edge.mean() / surround.mean()), float(ttest_ind(edge, surround).pvalue) if varies else np.nan)

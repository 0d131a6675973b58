"""The decay rates of a birth-death chain, each to high relative accuracy."""

import numpy as np

from ..._base.arrays import Array
from ..features import Support

# With these, a chain that has one class of job is a birth-death chain.
SUPPORT = Support("""
    several_modes priority horizon stopping
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs
""")
_WORK = 2_000_000  # rates times levels; a longer chain gives only its slowest rates


def decay_rates(births: Array, deaths: Array) -> Array:
    """The non-zero eigenvalues of minus the generator, ascending. `deaths` is one short if the top level absorbs.

    They are the squared singular values of the bidiagonal matrix of the rates' square roots. Bisection on its
    zero-diagonal tridiagonal form finds even the smallest, which a general eigenvalue routine would lose
    (Demmel and Kahan, 1990).
    """
    from scipy.linalg import eigvalsh_tridiagonal

    count = len(births)
    if not (births.any() or deaths.any()):  # nothing moves, so nothing decays
        return np.zeros(count)
    roots = np.empty(count + len(deaths))
    roots[0::2], roots[1::2] = np.sqrt(births), np.sqrt(deaths)
    first = len(roots) + 1 - count
    wanted = min(count, max(1, _WORK // count))
    singular = eigvalsh_tridiagonal(
        np.zeros(len(roots) + 1),
        roots / roots.max(),
        select="i",
        select_range=(first, first + wanted - 1),
        tol=1e-300,
        lapack_driver="stebz",
    )
    return (singular * roots.max()) ** 2

"""Taking the vanishing states out of a chain, which must be done before it is followed through time."""

import math

from .states import Chain

_NEGLIGIBLE = 1e-80  # the chance of a run of failed starts that is too long to matter


def runs_of_failed_starts(chance: float, modes: int, stock: float) -> int:
    """How many states one failure can lead to at once, by a run of failed starts in any mix of so many modes."""
    longest = int(min(stock, math.log(_NEGLIGIBLE) / math.log(chance))) if chance else 0
    return math.comb(longest + modes, modes) - 1


def without_vanishing(chain: Chain) -> Chain:
    """Each path through them becomes one transition, and its flows go to the state that it started from."""
    if (tangible := chain.is_tangible).all():
        return chain
    from scipy import sparse

    rates = sparse.csr_array((chain.rates, chain.targets, chain.starts), shape=(len(tangible), len(tangible)))
    per_visit = sparse.diags_array(1 / rates[~tangible].sum(axis=1))
    chances, amounts = per_visit @ rates[~tangible], per_visit @ chain.flows[~tangible]
    onward, out = chances[:, ~tangible], chances[:, tangible]
    direct, entering, flows = rates[tangible][:, tangible], rates[tangible][:, ~tangible], chain.flows[tangible]
    least = _NEGLIGIBLE * entering.max()
    while entering.nnz and entering.max() > least:  # no path returns to a vanishing state, so this ends
        direct, flows, entering = direct + entering @ out, flows + entering @ amounts, entering @ onward
    return Chain(chain.states[tangible], direct.indptr, direct.indices, direct.data, flows, chain.blocked[tangible])

"""A small MILP on HiGHS, solved so that Ctrl-C gets through and other threads carry on."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np

from ...models._base.arrays import Array
from ...models._base.threads import wait_for


class Milp:
    """A minimisation over binary variables, followed by continuous slack variables that are 0 or more."""

    def __init__(self, binary_costs: Array, slack_costs: Array, settings: dict[str, Any]) -> None:
        self._binaries = len(binary_costs)
        costs = np.append(binary_costs, slack_costs)
        self._highs: Any = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **settings}.items():
            self._highs.setOptionValue(name, value)
        self._highs.HandleUserInterrupt = True
        columns = np.arange(len(costs), dtype=np.int32)
        self._highs.addVars(len(costs), np.zeros(len(costs)), np.where(columns < self._binaries, 1.0, np.inf))
        self._highs.changeColsCost(len(costs), columns, costs)
        whole = np.full(self._binaries, int(highspy.HighsVarType.kInteger), np.uint8)
        self._highs.changeColsIntegrality(self._binaries, columns[: self._binaries], whole)

    def require(self, columns: Array, weights: Array, most: float, least: float = -np.inf) -> None:
        """Add the constraint that the weighted sum of these variables lies from `least` to `most`."""
        self._highs.addRow(least, most, len(columns), columns.astype(np.int32), weights)

    def solve(self) -> tuple[Array | None, bool]:
        """Each binary's truth value, or None; and whether that is proved optimal, or the problem infeasible."""
        thread = ThreadPoolExecutor(1, thread_name_prefix="sparewise-highs")
        task = thread.submit(self._run)
        thread.shutdown(wait=False)
        wait_for(task, lambda: False, self._highs.cancelSolve)
        task.result()
        status = self._highs.getModelStatus()
        if self._highs.getInfo().primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
            return None, status == highspy.HighsModelStatus.kInfeasible
        values = np.array(self._highs.getSolution().col_value[: self._binaries])
        return values > 0.5, status == highspy.HighsModelStatus.kOptimal

    def _run(self) -> None:
        self._highs.run()
        # Release this thread's scheduler, or on Windows the thread would hang as it ends.
        highspy.Highs.resetGlobalScheduler(False)

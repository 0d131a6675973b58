"""Print the benchmark tables: all of them, or the parts named."""

import sys

from . import commands, hard_searches, logs, markov, ordinary, peers, searches, simulation, stock, stock_errors

PARTS = {
    "first-run": commands.first_run,
    "commands": commands.run,
    "heavy-work": commands.heavy_work,
    "searches": searches.run,
    "peers": peers.run,
    "optuna": searches.optuna_hit_rate,
    "ordinary": ordinary.run,
    "hard-searches": hard_searches.run,
    "call-outs": searches.call_outs,
    "simulation": simulation.run,
    "simulated-search": searches.simulated_hit_rate,
    "markov": markov.run,
    "logs": logs.run,
    "stock": stock.run,
    "stock-errors": stock_errors.run,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()

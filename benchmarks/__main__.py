"""Print the benchmark tables: all of them, or the parts named."""

import sys

from . import commands, peers, searches

PARTS = {"commands": commands.run, "searches": searches.run, "peers": peers.run, "optuna": searches.optuna_hit_rate}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()

"""What any simulation needs: random numbers, thresholds for splitting, and intervals."""

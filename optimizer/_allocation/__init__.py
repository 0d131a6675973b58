"""The multiple-choice knapsack: one option from each group, at the least total value within several caps."""

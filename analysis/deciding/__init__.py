"""Weighing policies: comparisons, regret and closure design."""

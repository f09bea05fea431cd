"""For each family, a feasible solution rounded from X and improved by local search."""

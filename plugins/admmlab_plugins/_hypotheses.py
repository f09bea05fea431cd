"""What the criteria and the baselines share when they state a theorem's conditions."""

GOLDEN_RATIO = (1 + 5**0.5) / 2


def unmet(conditions: dict[str, bool]) -> tuple[str, ...]:
    return tuple(condition for condition, holds in conditions.items() if not holds)

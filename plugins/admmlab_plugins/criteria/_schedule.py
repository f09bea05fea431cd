"""The error sequences mu_k and nu_k that the criteria share."""

from dataclasses import dataclass

from admmlab.plugin import Criterion, InnerState, Setup, require


@dataclass
class Scheduled(Criterion):
    """mu_k = min(mu, 1 / k^mu_decay) for f, and nu_k likewise for g."""

    mu: float = 0.1
    mu_decay: float = 1.001
    nu: float | None = None  # None: as mu
    nu_decay: float | None = None  # None: as mu_decay

    def __post_init__(self) -> None:
        for key in ("mu", "mu_decay", "nu", "nu_decay"):
            require((getattr(self, key) or 0) >= 0, f"criterion.{key} must not be negative")

    def idle_options(self, setup: Setup) -> dict[str, str]:
        idle = []
        if "g" not in setup.inexact_groups:
            idle = ["nu", "nu_decay"]
        elif "f" not in setup.inexact_groups:
            idle = [key for key, own in (("mu", self.nu), ("mu_decay", self.nu_decay)) if own is not None]
        return {f"criterion.{key}": "its group is minimised exactly" for key in idle}

    def _of(self, group: str) -> tuple[float, float]:
        if group == "f":
            return self.mu, self.mu_decay
        return self.mu if self.nu is None else self.nu, self.mu_decay if self.nu_decay is None else self.nu_decay

    def _error(self, inner: InnerState) -> float:
        cap, decay = self._of(inner.group)
        return min(cap, inner.iteration**-decay)

    def _largest(self) -> float:
        return min(1.0, max(self._of(group)[0] for group in "fg"))

    def _summable(self, power: int) -> dict[str, bool]:
        holds = all(cap == 0 or power * decay > 1 for cap, decay in map(self._of, "fg"))
        return {f"mu_k and nu_k are {'square-' if power == 2 else ''}summable": holds}

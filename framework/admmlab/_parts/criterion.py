"""When an inner solver's point is good enough, and what a theorem asks of that."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

from admmlab._parts.part import Part


class InnerState(Protocol):
    """A group's subproblem, at the inner solver's present point."""

    iteration: int  # k + 1, from 1
    group: str  # "f" or "g"
    residual: float  # the larger relative residual after the last outer step

    def distance(self) -> float:
        """||x - x^k||."""

    def movement(self) -> float:
        """||x - x^k||_T."""

    def curvature(self) -> float:
        """At most the smallest eigenvalue of T."""


@dataclass(frozen=True)
class Hypotheses:
    """What a theorem asks of a criterion: those of its own conditions that fail, and the share of Sigma_f in P_f."""

    theorem: str | None = None
    failed: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    share: float = 3 / 8


class Criterion(Part, ABC):
    """Says when an inner solver's point is good enough."""

    needs_curvature = False  # it could never be met unless T is positive definite

    @abstractmethod
    def tolerance(self, inner: InnerState) -> float:
        """The largest norm that the subgradient may have."""

    def hypotheses(self, tau: float) -> Hypotheses:
        return Hypotheses(unchecked=("no theorem is known for this criterion",))

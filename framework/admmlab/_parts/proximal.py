"""The proximal term of each block."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from admmlab._parts.part import Part, Term


@dataclass(frozen=True)
class BlockView:
    name: str
    sigma: float
    share: float  # the criterion's theorem allows P + share * Sigma >= 0
    modulus: float  # Sigma = Q + modulus * I
    is_quadratic: bool
    has_closed_form: bool  # without linearising
    is_linearisable: bool  # linearising gives it a closed form
    partners: tuple["BlockView", ...]  # the other blocks of its group
    largest: Callable[[float], float]  # weight -> the largest eigenvalue of weight * Q + sigma A A*
    lowest_Q: Callable[[], float]  # at most the smallest eigenvalue of Q
    is_injective: Callable[[], bool] = lambda: False  # whether A* is known to be so, where the variable lives


class Proximal(Part, ABC):
    """Chooses the proximal term of each block."""

    @abstractmethod
    def term(self, block: BlockView) -> Term:
        """Called again whenever sigma moves."""

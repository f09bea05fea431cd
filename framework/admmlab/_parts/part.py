"""What every part of a method shares."""

from collections.abc import Mapping
from dataclasses import dataclass

from admmlab._model.problem import Problem


@dataclass(frozen=True)
class Term:
    """P = shift * I, less Q + sigma A A* if `linearised`. Q is the Hessian of the block's quadratic part."""

    shift: float = 0.0
    linearised: bool = False


@dataclass(frozen=True)
class Setup:
    """A run, as it stands before its first step."""

    problem: Problem
    terms: Mapping[str, Term]  # the proximal term of each block
    inexact_groups: tuple[str, ...]  # those of "f" and "g" that are minimised iteratively


class Part:
    def prepare(self) -> None:
        """Import or compile whatever is slow. Called before the clock starts, and before a sweep's jobs are forked."""

    def idle_options(self, setup: Setup) -> dict[str, str]:
        """The keys, such as "criterion.nu", that this part leaves without effect in this run, each with the reason."""
        return {}

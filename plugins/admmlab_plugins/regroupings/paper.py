from dataclasses import dataclass

from admmlab.plugin import Regrouping


@dataclass
class Paper(Regrouping):
    """(Z, y_E) | S, or (y_I, Z) | (y_E, S) with inequalities; for a general problem, its own groups."""

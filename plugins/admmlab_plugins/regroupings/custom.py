from dataclasses import dataclass, field

from admmlab.plugin import Regrouping


@dataclass
class Custom(Regrouping):
    """Any two groups, by the names of their blocks. A group that is not given takes the remaining blocks."""

    f: list[str] = field(default_factory=list)
    g: list[str] = field(default_factory=list)

    def groups(self, f: list[str], g: list[str]) -> tuple[list[str], list[str]]:
        if not (self.f or self.g):
            return f, g
        remaining = [name for name in f + g if name not in [*self.f, *self.g]]
        return self.f or remaining, self.g or remaining

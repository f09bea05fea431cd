from dataclasses import dataclass

import numpy as np
from scipy import sparse

from admmlab import UnsupportedError
from admmlab.plugin import Array, Baseline, Hypotheses, Setup, Splitting, Term, factorise
from admmlab_plugins._hypotheses import unmet


@dataclass
class BackSubstitution(Baseline):
    """He, Tao and Yuan's ADMM with Gaussian back substitution: a direct sweep predicts, and is then corrected."""

    alpha: float = 0.999  # the length of the correction, which takes the place of tau

    def step(self, splitting: Splitting, tau: float) -> None:
        # Between steps the variables hold the prediction, which alone lies in each function's domain.
        for name, value in self._corrected.items():
            splitting.set_value(name, value)
        starts = {name: splitting.value(name) for name in self._systems}
        for name in splitting.blocks:
            splitting.update(name)
        splitting.step_multiplier(self.alpha)
        later: Array | None = None
        for name, (operator, adjoint, solve) in reversed(self._systems.items()):
            later = np.zeros(operator.shape[0]) if later is None else later
            move = self.alpha * (splitting.value(name) - starts[name]) - solve(adjoint @ later)
            later = later + operator @ move
            self._corrected[name] = starts[name] + move

    def hypotheses(self, splitting: Splitting, tau: float) -> Hypotheses:
        self._corrected: dict[str, Array] = {}
        self._systems = {}
        for name in splitting.blocks[1:]:
            if (operator := splitting.operator(name)) is None:
                raise UnsupportedError(f"back substitution must factorise A A* of {name}, which is not at hand")
            self._systems[name] = operator, operator.T, factorise(sparse.csr_array(operator.T @ operator))
        conditions = {
            "0 < alpha < 1": 0 < self.alpha < 1,
            "there is no proximal term": all(splitting.term(name) == Term() for name in splitting.blocks),
        }
        are_injective = all(splitting.view(name).is_injective() for name in self._systems)
        return Hypotheses("He, Tao and Yuan", unmet(conditions), unmet({"each A* is injective": are_injective}))

    def idle_options(self, setup: Setup) -> dict[str, str]:
        return {"tau": "baseline.alpha takes its place"}

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from admmlab import UnsupportedError
from admmlab._model.arrays import Array
from admmlab._parts import unmet
from admmlab.plugin import Baseline, Hypotheses, Splitting, Term

if TYPE_CHECKING:
    from admmlab._engine.iterate import Iterate


@dataclass
class BackSubstitution(Baseline):
    """He, Tao and Yuan's ADMM with Gaussian back substitution: a direct sweep predicts, and is then corrected."""

    alpha: float = 0.999  # the length of the correction, which takes the place of tau

    def step(self, splitting: Splitting, tau: float) -> None:
        iterate = cast("Iterate", splitting)
        corrected = [iterate.variables[name] for name in iterate.blocks[1:]]
        # Between steps the variables hold the prediction, which alone lies in each function's domain.
        for variable in corrected:
            variable.set(self._values.get(variable.name, variable.value))
        starts = [variable.value for variable in corrected]
        for name in iterate.blocks:
            iterate.update(name)
        iterate.step_multiplier(self.alpha)
        later = 0 * iterate.c
        for variable, start in zip(reversed(corrected), reversed(starts), strict=True):
            move = self.alpha * (variable.value - start) - self._solvers[variable.name](
                variable.operator.adjoint(later)
            )
            later = later + variable.operator.apply(move)
            self._values[variable.name] = start + move

    def hypotheses(self, splitting: Splitting, tau: float) -> Hypotheses:
        from admmlab._model.linear_systems import factorise_semidefinite

        variables = list(cast("Iterate", splitting).variables.values())
        self._values: dict[str, Array] = {}
        self._solvers = {}
        for variable in variables[1:]:
            if not variable.operator.gram.has_entries:
                raise UnsupportedError(
                    f"back substitution must factorise A A* of {variable.name}, which is not at hand"
                )
            self._solvers[variable.name] = factorise_semidefinite(variable.operator.gram.as_sparse)
        conditions = {
            "0 < alpha < 1": 0 < self.alpha < 1,
            "there is no proximal term": all(variable.term == Term() for variable in variables),
        }
        grams = [variable.operator.gram.spectrum.lowest > 0 or variable.block._on_range for variable in variables[1:]]
        return Hypotheses("He, Tao and Yuan", unmet(conditions), unmet({"each A* is injective": all(grams)}))

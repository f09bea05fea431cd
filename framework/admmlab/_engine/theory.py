"""Checks, before a run, the hypotheses of the convergence theorem that applies to it."""

import math

from admmlab._engine.curvature import Lowest, lowest_proximal
from admmlab._engine.formulation import Formulation
from admmlab._engine.iterate import Iterate
from admmlab._errors import UnsupportedError
from admmlab._model.result import Coverage
from admmlab._parts import Baseline, Parts


def check_theory(iterate: Iterate, formulation: Formulation, parts: Parts, tau: float) -> Coverage:
    """A solution and a constraint qualification are assumed. Refuses a criterion that could never be met."""
    is_baseline = isinstance(parts.baseline, Baseline)
    own = parts.baseline.hypotheses(iterate, tau) if is_baseline else parts.criterion.hypotheses(tau)
    failed, unchecked = list(own.failed), list(own.unchecked)

    def demand(condition: str, lowest: Lowest, floor: float) -> None:
        if lowest.value <= floor:
            if lowest.exact:
                failed.append(f"{condition} (its smallest eigenvalue is {lowest.value:.3g})")
            else:
                unchecked.append(condition)

    for group, share in ((iterate.f, own.share), (iterate.g, 3 / 8)):
        share = 0.0 if is_baseline else share
        for member in group.members:
            condition = f"P_{group.name} + {share:g} Sigma_{group.name} >= 0 on {member.name}"
            demand(condition, lowest_proximal(member, share), -1e-10 * abs(member.term.shift) - 1e-300)
        if not is_baseline:
            demand(f"T_{group.name} > 0", group.curvature(), 0.0)
            if parts.criterion._needs_curvature and not group.is_exact and group.curvature().value <= 0:
                raise UnsupportedError(
                    f"the criterion measures errors against T_{group.name}, which is not known to be positive "
                    "definite; add a proximal term, such as proximal=identity, or use criterion=c1"
                )
    if math.isinf(parts.penalty._last_change()):
        failed.append("sigma stops changing (set penalty.until, or penalty=fixed)")
    elif formulation.rescales and parts.penalty._last_change() > 0:
        unchecked.append("the hypotheses hold at the last scaling")
    if parts.accelerator.absorbs_tau:
        failed.append("the step is not accelerated")
    if not parts.projection.is_exact and formulation.is_dual:
        failed.append("the PSD projection is exact")
    return Coverage(not failed and not unchecked, own.theorem, failed, unchecked)

"""Sets the iteration up, starts it from the right point, and collects its outcome."""

import dataclasses
import time
from collections.abc import Sequence

from admmlab._base.arrays import Solution, is_finite
from admmlab._base.clock import Clock
from admmlab._base.errors import UnsupportedError
from admmlab._base.options import require
from admmlab._certify.judge import Judge
from admmlab._engine.paper_form import PaperForm
from admmlab._engine.run import Observer, Run
from admmlab._engine.separable_form import SeparableForm
from admmlab._engine.theory import Theory
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab._model.result import Progress
from admmlab._model.separable import SeparableProblem
from admmlab._model.settings import Settings
from admmlab._parts.formulation import Formulation
from admmlab._parts.method import Parts
from admmlab._solving.checkpointing import Checkpointer
from admmlab._solving.idle import idle_in_iteration
from admmlab._solving.outcome import Outcome
from admmlab._solving.posing import Posed, poses
from admmlab._solving.stopping import OUTGROWN, Stopping

_MAX_ITER, _MAX_ITER_WITH_INEQUALITIES = 20000, 40000


def formulate(problem: Problem, parts: Parts) -> Formulation:
    if (formulation := parts.regrouping.formulate(problem, parts.projection)) is not None:
        require(isinstance(formulation, Formulation), "a regrouping's formulate must return a plugin.Formulation")
        return formulation
    if isinstance(problem, DNNSDP):
        return PaperForm(problem.data, parts.projection)
    if isinstance(problem, SeparableProblem):
        return SeparableForm(problem)
    raise UnsupportedError(f"{type(problem).__name__} is neither a DNNSDP nor a SeparableProblem")


@dataclasses.dataclass
class Driver:
    judge: Judge
    parts: Parts
    settings: Settings
    clock: Clock
    checkpointer: Checkpointer
    observers: Sequence[Observer]
    is_watched: bool  # by a user's callback

    def drive(self, start: Solution | None) -> Outcome:
        saved = self.checkpointer.load()
        outcome = Outcome(OUTGROWN, {}, 0, 0.0)
        if saved is not None:
            outcome = Outcome(OUTGROWN, {}, saved.iterations, saved.seconds, saved.inner_iterations)
            start = saved.solution
            self.clock.spend(saved.seconds)
        began = time.perf_counter()
        for posed in poses(self.judge):
            outcome = self._run(posed, start, outcome, began)
            if outcome.status != OUTGROWN:
                break
            began = time.perf_counter()
        outcome.notes = ([f"resumed from step {saved.iterations}"] if saved else []) + self.checkpointer.notes
        return outcome

    def _run(self, posed: Posed, start: Solution | None, before: Outcome, began: float) -> Outcome:
        formulation, checkpointer = formulate(posed.problem, self.parts), self.checkpointer
        run = Run(formulation, self.parts, self.settings, self.clock)
        iterate, stopping = run.iterate, Stopping(self.judge, posed, lambda: formulation.least_eta(run.iterate))
        iterate.iteration, iterate.f.steps = before.iterations, before.inner_iterations
        sigma, state = checkpointer.state_for(posed)
        if sigma is not None:
            iterate.set_sigma(sigma)
        formulation.start(iterate, None if start is None else posed.pose(start), state)
        if start is not None:
            point = self._padded(start)
            if (finding := self.judge.examine(point, thorough=False)).score < self.settings.tol:
                stopping.accepted = point, finding
        run.seconds = before.seconds + time.perf_counter() - began
        theory = Theory(iterate, formulation, self.parts, self.settings.tau)
        idle = idle_in_iteration(self.judge.problem, iterate, self.parts)

        def observe(progress: Progress) -> str | None:
            progress = dataclasses.replace(progress, solution=lambda: posed.restore(run.solution()))
            if posed.is_relaxed and posed.is_outgrown(progress.solution()):
                return OUTGROWN
            verdicts = [observer(progress) for observer in self.observers]
            if checkpointer.is_due():
                checkpointer.save_run(run, posed, progress.solution())
            return next(filter(None, verdicts), None)

        status = (
            "solved" if stopping.accepted else run.loop(stopping, theory, self._max_iter(), observe, self.is_watched)
        )
        solution, accepted = stopping.accepted or (posed.restore(run.solution()), None)
        if status in ("diverged", "max_iter") and is_finite(solution):
            status, solution = self.judge.infeasibility(solution, polish=True) or (status, solution)
        if status == "diverged" and posed.is_relaxed:
            status = OUTGROWN
        elif status != OUTGROWN and checkpointer.is_due(status):
            checkpointer.save_run(run, posed, solution)
        counts = iterate.iteration, run.seconds, iterate.inner_iterations, iterate.f.cap_hits + iterate.g.cap_hits
        return Outcome(status, solution, *counts, iterate.sigma, theory.coverage(), accepted, idle=idle)

    def _padded(self, start: Solution) -> Solution:
        problem = self.judge.problem
        return (
            problem.data.to_solution(problem.data.to_point(start, pad=True)) if isinstance(problem, DNNSDP) else start
        )

    def _max_iter(self) -> int:
        problem = self.judge.problem
        has_inequalities = isinstance(problem, DNNSDP) and len(problem.data.b_I) > 0
        return self.settings.max_iter or (_MAX_ITER_WITH_INEQUALITIES if has_inequalities else _MAX_ITER)

"""The loop around a step: residuals, stopping, the penalty, restarts, and observers."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Protocol

from admmlab._base.arrays import Array, Solution
from admmlab._base.clock import Clock
from admmlab._engine.iterate import Iterate
from admmlab._engine.theory import Theory
from admmlab._engine.trend import Trend
from admmlab._model.result import Progress
from admmlab._model.settings import Settings
from admmlab._parts.formulation import Formulation
from admmlab._parts.method import Parts
from admmlab._parts.penalty import StepView

# An observer may end the run by returning a status.
Observer = Callable[[Progress], str | None]


class Referee(Protocol):
    def verdict(self, iteration: int, estimate: float, solution: Callable[[], Solution]) -> str | None:
        """A status that ends the run, given a step's estimated residual and a way to its solution."""

    def rest(self, iteration: int) -> tuple[float, float]:
        """So many steps need no verdict, unless their estimate falls below the second number."""


SIGMA_RANGE = 1e-8, 1e8
_LOOK_EVERY_SECONDS = 0.25
_PATIENCE = 60


class Run:
    def __init__(self, formulation: Formulation, parts: Parts, settings: Settings, clock: Clock) -> None:
        self.formulation, self._parts, self._settings, self._clock = formulation, parts, settings, clock
        self.iterate = Iterate(formulation, parts, settings, clock.is_late)
        self.seconds = 0.0
        self.residuals = (1.0, 1.0)  # violation, stationarity
        self._restarted_at = 0

    def solution(self) -> Solution:
        return self.formulation.solution(self.iterate)

    def loop(
        self, referee: Referee, theory: Theory | None, max_iter: int, observe: Observer | None, is_watched: bool = False
    ) -> str:
        """Steps until there is a status. The observer looks at ever longer intervals, which `seconds` leaves out."""
        iterate, parts, settings, trend = self.iterate, self._parts, self._settings, Trend()
        step = partial(parts.stepper.step, iterate) if parts.stepper else iterate.step
        origin, next_look, last_look = time.perf_counter() - self.seconds, 0 if observe else max_iter, 0.0
        parts.penalty.forget(self._view())
        status = "max_iter" if iterate.iteration >= max_iter else None
        may_leap = not parts.stepper and iterate.groups == tuple(self.formulation.groups)
        while status is None:
            leapt = self._leap(referee, min(next_look, max_iter) - iterate.iteration) if may_leap else 0
            iterate.iteration += leapt or 1
            if not leapt:
                may_leap = False
                step(settings.tau)
            if leapt or not parts.accelerator.jumped:
                self.residuals = self.formulation.residuals(iterate)
                iterate.residual = max(self.residuals)
            if trend.diverges(iterate.violation, sum(self.residuals)):
                status = "diverged"
            elif not parts.accelerator.jumped:
                status = referee.verdict(iterate.iteration, iterate.residual, self.solution)
            self.seconds = time.perf_counter() - origin
            status = status or self._clock.status() or ("max_iter" if iterate.iteration >= max_iter else None)
            if observe and (status or iterate.iteration >= next_look or self.seconds > last_look + _LOOK_EVERY_SECONDS):
                seen = observe(self._progress())
                status = status or seen
                # A look costs about one compiled step, so the curves alone get fewer than a user's callback.
                interval = 1 + iterate.iteration // 16 if is_watched or not leapt else 4 + iterate.iteration // 8
                next_look, last_look = iterate.iteration + interval, self.seconds
                origin = time.perf_counter() - self.seconds
            if status is None and not parts.accelerator.jumped:
                sigma = iterate.sigma
                self._adapt(settings.restart and trend.stalls(iterate.iteration, iterate.residual))
                if theory and iterate.sigma != sigma:
                    theory.sigma_moved()
                # A proximal term has a memory that the accelerator does not see, which can mislead it.
                if trend.steps_without_gain(iterate.iteration) > _PATIENCE and iterate.has_terms:
                    iterate.is_accelerated = False
        return status

    def _leap(self, referee: Referee, most: int) -> int:
        """As far as nothing but the steps themselves would happen."""
        iterate, parts = self.iterate, self._parts
        if iterate.has_terms:
            return 0
        (steps, enough), clock = referee.rest(iterate.iteration), iterate.iteration - self._restarted_at
        steps = min(steps, most, _LOOK_EVERY_SECONDS * iterate.iteration / (self.seconds + 1e-9))
        if iterate.iteration < parts.last_change:
            steps = min(steps, parts.penalty.rest(clock), self.formulation.rest(clock))
        return self.formulation.leap(iterate, parts.accelerator, self._settings.tau, max(int(steps), 1), enough)

    def _adapt(self, restart: bool) -> None:
        """A restart keeps the point, and starts the schedules and memories of every part afresh."""
        iterate, penalty = self.iterate, self._parts.penalty
        if restart:
            self._restarted_at = iterate.iteration
        changed = restart
        if iterate.iteration <= self._parts.last_change:
            sigma = iterate.sigma if restart else penalty.update(self._view())
            if sigma != iterate.sigma and not math.isnan(sigma):
                iterate.set_sigma(min(max(sigma, SIGMA_RANGE[0]), SIGMA_RANGE[1]))
                changed = True
            if self.formulation.rescale(iterate, iterate.iteration - self._restarted_at) or restart:
                penalty.forget(self._view())
                changed = True
        if changed:
            self._parts.accelerator.forget()
            self.formulation.forget()

    def _view(self) -> StepView:
        iterate = self.iterate
        clock = iterate.iteration - self._restarted_at
        return StepView(clock, iterate.sigma, *self.residuals, self._multiplier, self._image)

    def _multiplier(self) -> Array:
        return self.iterate.sigma * self.iterate.scaled_multiplier

    def _image(self) -> Array:
        return self.iterate.g.image.copy()

    def _progress(self) -> Progress:
        iterate = self.iterate
        primal, dual = reversed(self.residuals) if self.formulation.is_dual else self.residuals
        objective = self.formulation.objective(iterate)
        return Progress(
            iterate.iteration,
            iterate.inner_iterations,
            self.seconds,
            primal,
            dual,
            objective,
            iterate.sigma,
            self.solution,
        )

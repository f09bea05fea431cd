"""Finds the parts and options that cannot affect a run, so that no choice is ignored in silence."""

import dataclasses
from collections.abc import Collection, Mapping

from admmlab._engine.iterate import Iterate
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab._model.settings import Settings
from admmlab._parts.method import Parts
from admmlab._parts.part import Setup, Term

_OF_THE_ITERATION = (
    "regrouping criterion proximal penalty accelerator projection tau sigma max_inner restart checkpoint"
)


def idle_outside() -> dict[str, str]:
    return dict.fromkeys(_OF_THE_ITERATION.split(), "the baseline is a solver of its own")


def idle_in_iteration(problem: Problem, iterate: Iterate, parts: Parts) -> dict[str, str]:
    """By key, the reason. A part's key stands for its options too."""
    groups, terms = (iterate.f, iterate.g), {name: iterate.term(name) for name in iterate.blocks}
    inexact = tuple(group.name for group in groups if not group.is_exact)
    idle: dict[str, str] = {}
    for part in vars(parts).values():
        idle |= part.idle_options(Setup(problem, terms, inexact))
    if parts.stepper:
        idle |= dict.fromkeys(("criterion", "regrouping.sweep"), "the baseline takes its own step")
        idle["accelerator"] = idle["criterion"]
    elif not inexact:
        idle["criterion"] = "every subproblem is solved exactly"
    if _terms_follow_criterion(iterate, parts):
        idle.pop("criterion", None)
    if all(len(group.members) == 1 for group in groups):
        idle["regrouping.sweep"] = "each group is one block"
    if all(variable.is_exact for variable in iterate.variables.values()) and (parts.stepper or not inexact):
        idle["max_inner"] = "every subproblem is solved exactly"
    if all(term == Term() for term in terms.values()):
        idle["proximal"] = "it gives no block a term"
    if not isinstance(problem, DNNSDP):
        idle["projection"] = "the problem is not a DNNSDP"
    return idle


def _terms_follow_criterion(iterate: Iterate, parts: Parts) -> bool:
    """An indefinite term takes the share that the criterion's theorem allows."""
    views = [iterate.view(member.name) for member in iterate.f.members]
    return any(parts.proximal.term(dataclasses.replace(view, share=0.25)) != iterate.term(view.name) for view in views)


def idle_afterwards(problem: Problem, settings: Settings) -> dict[str, str]:
    return dict.fromkeys(("separator", "branching", "gap_tolerance", "workers"), "there is no search") | _of_certifying(
        problem, settings
    )


def _of_certifying(problem: Problem, settings: Settings) -> dict[str, str]:
    if not isinstance(problem, DNNSDP):
        return dict.fromkeys(("certify", "rounding", "seed"), "the problem is not a DNNSDP")
    if problem.data.structure.rounding is None:
        return dict.fromkeys(("rounding", "seed"), "the problem has no rounding")
    return {} if settings.rounding else {"seed": "rounding is off"}


def idle_notes(idle: Mapping[str, str], chosen: Collection[str]) -> list[str]:
    """One line for each reason that touches a key the user chose."""
    by_reason: dict[str, list[str]] = {}
    for key in sorted(chosen):
        if reason := idle.get(key.partition(".")[0]) or idle.get(key):
            by_reason.setdefault(reason, []).append(key)
    return [f"{', '.join(keys)} cannot affect this run: {reason}" for reason, keys in by_reason.items()]

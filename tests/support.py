"""Helpers that several test modules share."""

import subprocess
import sys
import time

import cvxpy as cp
import numpy as np

import admmlab
from admmlab._engine.iterate import Iterate
from admmlab._experiment.store import open_store
from admmlab._solving.driver import formulate
from admmlab._solving.method import assemble
from admmlab._solving.recipes import recipe

FAMILIES = ["biq", "ebiq", "theta_plus", "qap", "rcp", "fap"]
SMALL = {"biq": 10, "ebiq": 7, "theta_plus": 12, "qap": 4, "rcp": 12, "fap": 10, "sdp": 10}


def symmetric(generator, n):
    matrix = generator.standard_normal((n, n))
    return matrix + matrix.T


def clarabel(objective, constraints=()):
    problem = cp.Problem(objective, list(constraints))
    problem.solve(solver=cp.CLARABEL)
    assert problem.status == cp.OPTIMAL
    return problem.value


def psd_part(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 0)) @ vectors.T


def stepped(name, size, method, steps, **choices):
    """The engine's state after some steps, with no loop around them."""
    assembled = assemble(method, recipe(method), choices)
    settings, formulation = assembled.settings, formulate(admmlab.load(name, size=size), assembled.parts)
    iterate = Iterate(formulation, assembled.parts, settings, lambda: False)
    formulation.start(iterate, None, {})
    for _ in range(steps):
        iterate.iteration += 1
        iterate.step(settings.tau)
    return iterate


def start(folder, *words):
    """The command, running in a process group of its own."""
    arguments = [sys.executable, "-m", "admmlab", *map(str, words)]
    return subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, text=True, start_new_session=True)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def tracked_runs(folder, uri=None):
    client = open_store(folder / "outputs", uri)
    return client, client.search_runs([experiment.experiment_id for experiment in client.search_experiments()])

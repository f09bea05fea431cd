"""Helpers that several test modules share."""

import subprocess
import sys
import time

import cvxpy as cp
import numpy as np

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
    from admmlab._experiment.store import open_store

    client = open_store(folder / "outputs", uri)
    return client, client.search_runs([experiment.experiment_id for experiment in client.search_experiments()])

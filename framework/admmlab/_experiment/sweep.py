"""The beginning and the end of a sweep. Jobs may run anywhere, so each leaves its ending in its folder."""

import json
import shlex
import sys
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path

from admmlab._base.atomic import atomic_write
from admmlab._experiment.plan import Plan
from admmlab._experiment.tracker import Tracker

_ENDING_FILE = "job.json"
SKIPPED, FAILED = "skipped", "failed"


@dataclass(frozen=True)
class Ending:
    job: str
    status: str
    error: str = ""

    def save(self, folder: Path) -> None:
        with atomic_write(folder / _ENDING_FILE) as file:
            file.write(json.dumps(asdict(self)).encode())


def begin_sweep(plan: Plan) -> None:
    assert plan.sweep_dir is not None
    plan.sweep_dir.mkdir(parents=True, exist_ok=True)
    for earlier in plan.sweep_dir.rglob(_ENDING_FILE):
        earlier.unlink()
    print(f"sweep '{plan.sweep_name}' in {plan.sweep_dir}", flush=True)
    _tracker(plan).mark_sweep()


def _tracker(plan: Plan) -> Tracker:
    return Tracker(plan.output_dir, plan.tracking.enabled, plan.tracking.uri, plan.sweep_name, plan.tracking.study)


def end_sweep(plan: Plan) -> int:
    assert plan.sweep_dir is not None
    endings = [Ending(**json.loads(path.read_bytes())) for path in sorted(plan.sweep_dir.rglob(_ENDING_FILE))]
    counts = Counter(ending.status for ending in endings)
    print(f"\n{len(endings)} jobs: " + ", ".join(f"{count} {status}" for status, count in counts.most_common()))
    if counts[SKIPPED]:
        print("Skipped jobs had finished before; force=true runs them again.")
    if plan.tracking.enabled:
        folder = [] if plan.output_dir == Path("outputs").absolute() else ["--output-dir", str(plan.output_dir)]
        store = ["--tracking-uri", "URI"] if plan.tracking.uri else []
        report, ui = (shlex.join(["admmlab", verb, *folder, *store]) for verb in ("report", "ui"))
        print(f"Next: {report}, or {ui}\n{_tracker(plan).show()}", flush=True)
    failures = [ending for ending in endings if ending.status in (FAILED, "interrupted")]
    if failures:
        width = max(len(ending.job) for ending in failures)
        rows = [("failed", "why"), *((ending.job, ending.error or ending.status) for ending in failures)]
        print("", *(f"{job:{width}}  {why}" for job, why in rows), sep="\n", file=sys.stderr)
    return int(bool(failures))

"""What the MLflow page of an experiment opens on."""

import json
from collections.abc import Iterable
from typing import Any

_VIEW = "admmlab"
_METRICS = ("iterations", "seconds", "eta", "objective", "bound")
_WIDTHS = {"metrics.`eta`": 175}  # MLflow prints every digit, and a narrow column would cut the exponent off.
_CURVES = {
    "curve/primal_residual": "log",
    "curve/dual_residual": "log",
    "curve/bound": "linear",
    "curve/best": "linear",
}


def links(server: str, experiment: str) -> str:
    """To the table and to the curves. Without `workflowType`, MLflow opens on a page for language models."""
    table = (
        f"{server.rstrip('/')}/#/experiments/{experiment}/runs?workflowType=machine_learning&viewStateShareKey={_VIEW}"
    )
    return f"The runs are at {table}\nTheir curves are at {table}&compareRunsMode=CHART"


def set_view(client: Any, experiment: str) -> None:
    """From the experiment's latest runs, so that it shows the settings in which they differ."""
    runs = [run.data for run in client.search_runs([experiment], max_results=300) if "admmlab.method" in run.data.tags]
    if runs:
        client.set_experiment_tag(experiment, f"mlflow.sharedViewState.{_VIEW}", json.dumps(_view(runs)))


def _view(runs: list[Any]) -> dict[str, Any]:
    chosen = {key.lstrip("+~") for run in runs for key in json.loads(run.tags.get("admmlab.overrides", "{}"))}
    keys = [
        "instance",
        "method",
        *(f"{key}{suffix}" for key in sorted(chosen - {"problem.path"}) for suffix in ("", ".name")),
    ]
    swept = [key for key in dict.fromkeys(keys) if len({run.params.get(key) for run in runs}) > 1][:8]
    metrics = _present(runs, (*_METRICS, "nodes"))
    columns = [*(f"params.`{key}`" for key in swept), "tags.`admmlab.status`", *(f"metrics.`{key}`" for key in metrics)]
    charts = [_chart(key) for key in _present(runs, _CURVES)]
    section = {
        "uuid": _VIEW,
        "name": "Curves",
        "display": True,
        "columns": 2,
        "isReordered": True,
        "deleted": False,
        "isGenerated": False,
    }
    widths = {column: _WIDTHS.get(column, 85 if column.startswith("metrics") else 110) for column in columns}
    return {
        "selectedColumns": columns,
        "columnOrder": columns,
        "columnWidths": widths,
        "compareRunSections": [section],
        "isAccordionReordered": True,  # or else MLflow sorts its own sections above ours
        "compareRunCharts": charts,
    }


def _present(runs: list[Any], keys: Iterable[str]) -> list[str]:
    return [key for key in keys if any(key in run.metrics for run in runs)]


def _chart(key: str) -> dict[str, Any]:
    axes = {
        "metricKey": key,
        "selectedMetricKeys": [key],
        "scaleType": _CURVES[key],
        "xAxisKey": "step",
        "xAxisScaleType": "linear",
    }
    return {
        "uuid": key,
        "type": "LINE",
        "metricSectionId": _VIEW,
        "runsCountToCompare": 10,
        "lineSmoothness": 0,
        "deleted": False,
        "isGenerated": False,
        **axes,
    }

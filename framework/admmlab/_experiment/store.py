"""Opens the MLflow store: `<output_dir>/mlflow.db`, or any store given by URI."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

if TYPE_CHECKING:
    from mlflow import MlflowClient


def keep_mlflow_offline() -> None:
    """Unless the user chose otherwise, MLflow contacts nothing but the store. Call this before importing it."""
    os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
    os.environ.setdefault("MLFLOW_MODEL_CATALOG_URI", "")


def store_uri(output_dir: Path, uri: str | None) -> str:
    return uri or f"sqlite:///{output_dir.absolute() / 'mlflow.db'}"


def store_lock(output_dir: Path) -> FileLock:
    """Processes that create a store or an experiment at the same time crash one another."""
    output_dir.mkdir(parents=True, exist_ok=True)
    return FileLock(output_dir / ".mlflow.lock")


def open_store(output_dir: Path, uri: str | None) -> "MlflowClient":
    keep_mlflow_offline()
    from mlflow import MlflowClient

    with store_lock(output_dir):
        return MlflowClient(store_uri(output_dir, uri))

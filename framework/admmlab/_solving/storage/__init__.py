"""Results and checkpoints on disk: written atomically, versioned, and free of pickle."""

from admmlab._solving.storage.checkpoints import Checkpoint, load_checkpoint, load_solution, save_checkpoint
from admmlab._solving.storage.results import load_result, load_source, result_as_dict, save_result

__all__ = [
    "Checkpoint",
    "load_checkpoint",
    "load_result",
    "load_solution",
    "load_source",
    "result_as_dict",
    "save_checkpoint",
    "save_result",
]

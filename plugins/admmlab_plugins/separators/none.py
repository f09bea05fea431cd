from dataclasses import dataclass

import numpy as np

from admmlab.plugin import Array, Cuts, Node, Separator


@dataclass
class NoCuts(Separator):
    """No cuts."""

    def separate(self, node: Node, X: Array, generator: np.random.Generator) -> Cuts | None:
        return None

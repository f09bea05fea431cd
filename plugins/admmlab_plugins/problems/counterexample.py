from dataclasses import dataclass

import numpy as np

from admmlab import Block, Quadratic, SeparableProblem


@dataclass
class Counterexample:
    """Chen, He, Ye and Yuan's three blocks, min 0 s.t. A x = 0, on which the directly extended ADMM diverges."""

    def build(self) -> SeparableProblem:
        A = np.array([[1.0, 1.0, 1.0], [1.0, 1.0, 2.0], [1.0, 2.0, 2.0]])
        blocks = [Block(f"x{k + 1}", Quadratic(), A[:, [k]]) for k in range(3)]
        start = {block.name: np.ones(1) for block in blocks} | {"multiplier": np.ones(3)}
        return SeparableProblem(blocks, np.zeros(3), start=start)

from dataclasses import dataclass


@dataclass
class NoBaseline:
    """No baseline: run the IEIDP-ADMM."""

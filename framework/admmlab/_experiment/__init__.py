"""Runs experiments: Hydra composes the jobs, and MLflow records them."""

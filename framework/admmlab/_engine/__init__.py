"""The iteration, its stopping rule and the check of its hypotheses. It knows blocks, and no family."""

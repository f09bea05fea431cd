"""The iteration, its loop and the check of its hypotheses. It knows blocks, and no family."""

"""Rounds of cuts and the tree, on repeated solves. It names no family."""

"""Errors, option checks, array and sparse helpers, and files and signals handled with care."""

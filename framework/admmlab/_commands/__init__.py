"""The subcommands. Each module has a `main` that takes its arguments and returns the exit status."""

"""`python -m admmlab` is the `admmlab` command."""

from admmlab._commands.main import main

if __name__ == "__main__":
    raise SystemExit(main())

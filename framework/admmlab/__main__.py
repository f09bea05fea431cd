"""`python -m admmlab` is the `admmlab` command."""

from admmlab._cli import main

if __name__ == "__main__":
    raise SystemExit(main())

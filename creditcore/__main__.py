"""`python -m creditcore`, for where the `creditcore` command is not on the path."""

from creditcore.cli import main

if __name__ == "__main__":
    main()

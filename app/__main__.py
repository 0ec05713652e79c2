"""Starts the command line."""

import sys


def main() -> None:
    """Run the command. Its libraries take a while to load, and Ctrl-C may come meanwhile."""
    try:
        from dutyalloc import cli
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        sys.exit(130)
    cli.main()


if __name__ == "__main__":
    main()

"""The entry point of ``x13kit`` and ``python -m x13kit``."""

import sys


def main() -> None:
    try:
        from x13kit.cli import app  # here, so that Ctrl-C during start-up is caught too

        app.main()
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()

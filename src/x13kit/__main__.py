"""The entry point of ``x13kit`` and ``python -m x13kit``."""

import sys


def main() -> None:
    try:  # the imports are here, so that Ctrl-C during start-up is caught too
        command, *arguments = sys.argv[1:] or [""]
        if command == "run" and arguments and not any(a.startswith("--") for a in arguments):
            from x13kit.cli.exits import perform
            from x13kit.cli.run import run_command

            perform(lambda: run_command(arguments))
        else:
            from x13kit.cli import app

            app.main()
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()

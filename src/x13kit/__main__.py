"""``python -m x13kit`` is the ``x13kit`` command."""

from x13kit.cli.app import main

if __name__ == "__main__":
    main()

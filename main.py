"""Opens the window, on a file if one is given. With a subcommand it is the command line."""

import multiprocessing
import sys

from smefd import cli


def main() -> int:
    multiprocessing.freeze_support()  # a sweep's workers in the packaged app start here
    if sys.argv[1:2] and sys.argv[1] in (*cli.COMMANDS, "--version"):
        return cli.main()
    from gui import app

    return app.main()


if __name__ == "__main__":
    sys.exit(main())

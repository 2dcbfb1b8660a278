"""The `shadeview` process, which is also `python -m viewer`."""

import sys
from typing import NoReturn

from viewer.cli import main


def run() -> NoReturn:
    sys.exit(main())


if __name__ == "__main__":
    run()

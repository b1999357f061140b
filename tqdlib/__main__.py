"""`python -m tqdlib` is `tqd`, for when its script is not on the PATH."""

import sys

from tqdlib.cli.main import main

if __name__ == "__main__":
    sys.exit(main())

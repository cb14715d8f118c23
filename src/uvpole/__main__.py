"""`python -m uvpole` is the command `uvpole`."""

import sys

from uvpole.cli import main

if __name__ == "__main__":
    sys.exit(main())

"""`python -m paretomap` runs the command."""

import sys

from paretomap.cli.main import main

if __name__ == "__main__":
    sys.exit(main())

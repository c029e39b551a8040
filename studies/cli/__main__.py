"""`python -m studies.cli` is `antenna-synth`."""

import sys

from studies.cli.main import main

if __name__ == "__main__":
    sys.exit(main())

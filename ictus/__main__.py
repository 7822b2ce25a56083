"""`python -m ictus` is the `ictus` command."""

import sys

from ictus.cli.main import main

sys.exit(main())

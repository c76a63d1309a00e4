"""Runs the command line for `python -m polewright`."""

from polewright.cli.main import main

raise SystemExit(main())

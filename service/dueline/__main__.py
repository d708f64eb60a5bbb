"""`python -m dueline`."""

from dueline.cli import main

main()

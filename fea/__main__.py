"""`python -m fea` is the `fea` command."""

from .cli import main

main()

"""`python -m smtkit` is the `smtkit` command."""

from smtkit.cli.main import main

main()

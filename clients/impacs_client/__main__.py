"""`python -m impacs_client` is the `impacs` command."""

from impacs_client.cli import main

main()

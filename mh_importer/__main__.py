"""`python -m mh_importer`."""

from .cli import main

main()

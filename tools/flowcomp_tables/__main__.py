"""`python -m flowcomp_tables`, in a checkout."""

from pathlib import Path

from flowcomp_host.output import write_whole
from flowcomp_tables import board, manual

for name, text in (board.files() | manual.files()).items():
    write_whole(Path(name), text)

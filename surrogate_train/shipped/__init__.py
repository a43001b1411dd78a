"""The records, plots and C of the models in `flowcomp.generated`."""

from pathlib import Path

FOLDER = Path(__file__).parent

"""The truth that trains the surrogates and judges the firmware: `pyaga8` and `fluids`, in doubles."""

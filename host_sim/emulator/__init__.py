"""The emulated RP2040, which runs the image that is flashed."""

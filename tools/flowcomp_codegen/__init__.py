"""Kernels, traced into operation graphs and written out as other code."""

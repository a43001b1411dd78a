"""Corrections of collected records, kept beside the originals."""

"""Surrogates written by `flowcomp train`. Do not edit them by hand."""

CHECKSUMS = {"mlp": 0x895A3127, "gmdh": 0xC4AB96EC}

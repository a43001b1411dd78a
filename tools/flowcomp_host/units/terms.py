"""The trade's words for the values of settings. `Wording` makes sentences of them."""

from flowcomp.declared.kinds import Kind

ELEMENTS = {"orifice": "Orifice", "venturi": "Venturi tube", "nozzle": "Nozzle", "cone": "Cone"}
# By the value of `taps`, `finish` or `shape`.
DESIGNS = {
    "flange": "Flange taps",
    "corner": "Corner taps",
    "d_and_d2": "D and D/2 taps",
    "cast": "As-cast convergent",
    "machined": "Machined convergent",
    "welded": "Rough-welded convergent",
    "isa1932": "ISA 1932 nozzle",
    "long_radius": "Long radius nozzle",
    "venturi": "Venturi nozzle",
}
# By the value of `standard`, or else of `type`.
STANDARDS = {
    "iso5167": "ISO 5167-2",
    "aga3": "AGA 3 (1992)",
    "aga3_2013": "AGA 3 (2013)",
    "nozzle": "ISO 5167-3",
    "venturi": "ISO 5167-4",
    "cone": "ISO 5167-5",
}
PROPERTIES = {
    "aga8": "AGA 8 Detail",
    "site": "A site model",
    "gross": "AGA 8 Gross, method 2",
    "sgerg": "SGERG-88",
    "sanjari": "Sanjari's correlation (unfit for billing)",
    "throttle": "AGA 8 Gross, for the gas that is inferred at the throttle valve",
}
EQUATIONS = {"detail": "AGA 8 Detail", "gerg2008": "GERG-2008"}
# What follows "the Joule-Thomson correction".
CORRECTIONS = {
    "mlp": " by an MLP network",
    "gmdh": " by a GMDH network",
    "pistun": " of Pistun",
    "tr9464": " of ISO/TR 9464",
}
WATER_BASES = {"dry": "dry", "saturated": "saturated with water", "as_delivered": "as delivered"}
# The last part of a path, where the trade has other words for it.
NAMES = {
    "dp": "differential pressure",
    "dp_cutoff": "dp cutoff",
    "k_factor": "K-factor",
    "bore_diameter": "bore",
    "pipe_diameter": "tube diameter",
    "pipe_expansion": "tube expansion",
    "calibrated_coefficient": "discharge coefficient",
    "calorific_value": "heating value",
}
# Other units that a value of this kind is often typed in, whatever the station shows.
CUSTOMARY = {
    Kind.LENGTH: ("mm", "in"),
    Kind.PRESSURE: ("kPa", "psia"),
    Kind.TEMPERATURE: ("degC", "degF"),
    Kind.PER_VOLUME: ("/m3", "/ft3"),
    Kind.EXPANSION: ("/K", "/degF"),
}


def name(key: str) -> str:
    """Of a setting, an input or a component, within a sentence."""
    return NAMES.get(key) or (key.replace("_", "-") if key.startswith("n_") else key.replace("_", " "))

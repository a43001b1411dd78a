"""The kinds of physical quantity, and their units."""

from enum import Enum


class Kind(Enum):
    """Its SI unit, an example for messages, and how SI and US tables write it.

    A unit that cannot be read has an equal one after a colon. `flowcomp_host.units` names the base.
    """

    PRESSURE = ("Pa", "50 bar", "kPa", "psia")
    DIFFERENTIAL = ("Pa", "200 mbar", "kPa", "inH2O@60F")
    PRESSURE_DIFFERENCE = ("Pa", "0.2 bar", "kPa", "psi")  # between two line pressures
    TEMPERATURE = ("K", "15 degC", "degC", "degF")
    TEMPERATURE_DIFFERENCE = ("K", "2 K", "K", "degF")
    LENGTH = ("m", "200 mm", "mm", "in")
    EXPANSION = ("1/K", "11.16e-6 1/K", "/K", "/K")
    VISCOSITY = ("Pa*s", "0.011 cP", "cP", "cP")
    DENSITY = ("kg/m**3", "0.72 kg/m3", "kg/m3", "lbm/ft3")
    MASS = ("kg", "1000 kg", "kg", "lbm")
    VOLUME = ("m**3", "1000 m3", "am3", "Macf")
    BASE_VOLUME = ("m**3", "1000 Sm3", "m3", "Mscf")
    ENERGY = ("J", "40 GJ", "GJ", "MMBtu")
    MASS_FLOW = ("kg/s", "3600 kg/h", "kg/h", "lbm/h")
    VOLUME_FLOW = ("m**3/s", "400 m3/h", "am3/h", "acf/h")
    BASE_VOLUME_FLOW = ("m**3/s", "40000 Sm3/h", "m3/h", "Mscf/d")
    POWER = ("W", "500 MW", "MW", "MMBtu/d")
    PER_VOLUME = ("1/m**3", "100 1/m3", "/m3", "/m3")
    CALORIFIC_VALUE = ("J/m**3", "41.2 MJ/m3", "MJ/m3", "Btu/scf")
    SPECIFIC_ENERGY = ("J/kg", "52 MJ/kg", "MJ/kg", "Btu/lbm")
    MOLAR_MASS = ("kg/mol", "17 g/mol", "g/mol", "lbm/lbmol:g/mol")
    HEAT_CAPACITY = ("J/mol/K", "36 J/mol/K", "J/(mol K)", "J/(mol K)")
    JOULE_THOMSON = ("K/Pa", "4.5 K/MPa", "K/MPa", "degF/psi")
    SPEED = ("m/s", "400 m/s", "m/s", "ft/s")
    FRACTION = ("dimensionless", "1.5 %", "%", "%")
    DURATION = ("s", "24 h", "s", "s")
    NUMBER = ("", "1.3", "", "")

    def __init__(self, si_unit: str, example: str, si: str, us: str) -> None:
        self.si_unit = si_unit
        self.example = example
        self.shown = {"si": si, "us": us}

    @property
    def symbol(self) -> str:
        """The SI unit, as the register map writes it."""
        return self.si_unit.replace("**3", "³").replace("*", " ").replace("dimensionless", "")

    @property
    def difference(self) -> "Kind":
        """The kind of a difference between two such values, which has no offset and no gauge."""
        differences = {Kind.PRESSURE: Kind.PRESSURE_DIFFERENCE, Kind.TEMPERATURE: Kind.TEMPERATURE_DIFFERENCE}
        return differences.get(self, self)

"""What a run reads, calculates and adds up. Registers are indexes in a run's banks, and never move."""

from dataclasses import KW_ONLY, dataclass

from flowcomp import slots as at
from flowcomp import totals
from flowcomp.declared.kinds import Kind


@dataclass(frozen=True)
class Quantity:
    name: str
    label: str
    kind: Kind
    place: int  # its slot, or its place among the totals
    _: KW_ONLY
    key: str = ""  # in the JSON of `calc`
    per_si: float = 1  # the unit of that key, or of a total's register, in one SI unit
    signal: str = ""  # only a meter with this flow signal has it
    register: int | None = None
    register_name: str = ""  # where it is not `name`
    meaning: str = ""
    limit_register: int | None = None  # the first of its alarm limits


@dataclass(frozen=True)
class Input(Quantity):
    _: KW_ONLY
    override_register: int
    section: str = ""  # a run has it only with this section


@dataclass(frozen=True)
class Reading:
    """What holds for every input of one kind."""

    written: tuple[str, str]  # the bounds of a range, a calibration point or a fallback
    override: tuple[str, str]
    usual_range: tuple[float, float] | None  # of a transmitter whose range is not given, in SI units


READINGS = {
    Kind.PRESSURE: Reading(("-1 bar", "2800 bar"), ("0.1 bar", "2800 bar"), (0.0, 16e6)),
    Kind.TEMPERATURE: Reading(("0 K", "1000 degC"), ("140 K", "700 K"), None),
    Kind.DIFFERENTIAL: Reading(("-200 bar", "200 bar"), ("-100 bar", "100 bar"), (0.0, 1e5)),
    Kind.VOLUME_FLOW: Reading(("-1e7 m3/h", "1e7 m3/h"), ("-1e5 m3/s", "1e5 m3/s"), (0.0, 10_000 / 3600)),
}

# fmt: off
_RATES = (
    Quantity("mass_flow", "Mass flow", Kind.MASS_FLOW, at.MASS_FLOW, key="mass_flow_kg_s", register=0),
    Quantity("base_volume_flow", "Base volume flow", Kind.BASE_VOLUME_FLOW, at.BASE_VOLUME_FLOW,
             key="base_volume_flow_m3_s", register=1, limit_register=160),
    Quantity("energy_flow", "Energy flow", Kind.POWER, at.ENERGY_FLOW,
             key="energy_flow_w", register=2, meaning="Gross"),
)
_ACTUAL_FLOW = Quantity("actual_flow", "Actual flow", Kind.VOLUME_FLOW, at.ACTUAL_FLOW,
                        key="actual_flow_m3_s", register=3, meaning="At line conditions, after a meter curve")

# The alarm log knows an input by its place here: add to the end only.
_INPUTS = (
    Input("pressure", "Pressure", Kind.PRESSURE, at.PRESSURE,
          key="pressure_pa", register=4, override_register=125, limit_register=140),
    Input("temperature", "Temperature", Kind.TEMPERATURE, at.TEMPERATURE,
          key="temperature_k", register=5, override_register=126, limit_register=145),
    Input("dp", "dp", Kind.DIFFERENTIAL, at.DP,
          key="dp_pa", signal="dp", register=6, override_register=127, limit_register=150),
    Input("actual_flow", "Actual flow", Kind.VOLUME_FLOW, at.INDICATED_FLOW, signal="actual_flow",
          register=7, register_name="indicated_flow", override_register=128, limit_register=155),
    Input("inlet_pressure", "Inlet pressure", Kind.PRESSURE, at.INLET_PRESSURE,
          section="throttle", register=8, override_register=129),
    Input("inlet_temperature", "Inlet temperature", Kind.TEMPERATURE, at.INLET_TEMPERATURE,
          section="throttle", register=9, override_register=130),
    Input("outlet_pressure", "Outlet pressure", Kind.PRESSURE, at.OUTLET_PRESSURE,
          section="throttle", register=10, override_register=131),
    Input("outlet_temperature", "Outlet temperature", Kind.TEMPERATURE, at.OUTLET_TEMPERATURE,
          section="throttle", register=11, override_register=132),
)

_PROPERTIES = (
    Quantity("beta", "Diameter ratio", Kind.NUMBER, at.BETA,
             key="beta", signal="dp", register=21, meaning="dp meter"),
    Quantity("discharge_coefficient", "Discharge coefficient", Kind.NUMBER, at.DISCHARGE_COEFFICIENT,
             key="discharge_coefficient", signal="dp", register=22, meaning="dp meter"),
    Quantity("expansibility", "Expansibility", Kind.NUMBER, at.EXPANSIBILITY,
             key="expansibility", signal="dp", register=23, meaning="dp meter"),
    Quantity("reynolds", "Reynolds number", Kind.NUMBER, at.REYNOLDS,
             key="reynolds", signal="dp", register=24, meaning="dp meter"),
    Quantity("pressure_loss", "Pressure loss", Kind.DIFFERENTIAL, at.PRESSURE_LOSS,
             key="pressure_loss_pa", signal="dp"),
    Quantity("correction_factor", "Correction factor", Kind.NUMBER, at.CORRECTION_FACTOR,
             key="correction_factor", signal="dp", register=25, meaning="dp meter: Joule-Thomson"),
    Quantity("meter_factor", "Meter factor", Kind.NUMBER, at.METER_FACTOR,
             key="meter_factor", signal="actual_flow", register=26, meaning="Volume meter: from its curve"),
    Quantity("conversion_factor", "Conversion factor", Kind.NUMBER, at.CONVERSION_FACTOR,
             key="conversion_factor", signal="actual_flow", register=27,
             meaning="Volume meter: base over actual"),
    Quantity("z", "Z", Kind.NUMBER, at.Z,
             key="z", register=15, meaning="At line pressure and the measured temperature"),
    Quantity("density", "Density", Kind.DENSITY, at.DENSITY,
             key="density_kg_m3", register=16, meaning="At line pressure and the measured temperature"),
    Quantity("isentropic_exponent", "Isentropic exponent", Kind.NUMBER, at.KAPPA,
             key="isentropic_exponent", register=17, meaning="The one in use"),
    Quantity("joule_thomson", "Joule-Thomson coefficient", Kind.JOULE_THOMSON, at.JOULE_THOMSON,
             key="joule_thomson_k_per_mpa", per_si=1e6, register=19),
    Quantity("cv", "cv", Kind.HEAT_CAPACITY, at.CV, key="cv_j_mol_k"),
    Quantity("cp", "cp", Kind.HEAT_CAPACITY, at.CP, key="cp_j_mol_k"),
    Quantity("speed_of_sound", "Speed of sound", Kind.SPEED, at.SPEED_OF_SOUND,
             key="speed_of_sound_m_s", register=20),
    Quantity("viscosity", "Viscosity", Kind.VISCOSITY, at.VISCOSITY,
             key="viscosity_pa_s", register=18, meaning="The one in use"),
    Quantity("molar_mass", "Molar mass", Kind.MOLAR_MASS, at.MOLAR_MASS,
             key="molar_mass_kg_mol", register=35),
    Quantity("base_density", "Base density", Kind.DENSITY, at.BASE_DENSITY,
             key="base_density_kg_m3", register=36),
    Quantity("relative_density", "Relative density", Kind.NUMBER, at.RELATIVE_DENSITY,
             key="relative_density", register=37),
    Quantity("gross_mass_value", "Gross calorific value", Kind.SPECIFIC_ENERGY, at.GROSS_MASS_VALUE,
             key="gross_calorific_value_j_kg"),
    Quantity("gross_calorific_value", "Gross calorific value", Kind.CALORIFIC_VALUE, at.GROSS_VOLUME_VALUE,
             key="gross_calorific_value_j_m3", register=38),
    Quantity("net_calorific_value", "Net calorific value", Kind.CALORIFIC_VALUE, at.NET_VOLUME_VALUE,
             key="net_calorific_value_j_m3", register=39),
    Quantity("wobbe_index", "Wobbe index", Kind.CALORIFIC_VALUE, at.WOBBE_INDEX,
             key="wobbe_index_j_m3", register=40, meaning="Gross"),
)

_SUBSTITUTED = "The part metered on a substituted value"
_TOTALS = (
    Quantity("mass", "Mass", Kind.MASS, totals.MASS, register=10),
    Quantity("base_volume", "Base volume", Kind.BASE_VOLUME, totals.BASE_VOLUME, register=13),
    Quantity("energy", "Energy", Kind.ENERGY, totals.ENERGY, per_si=1e-6, register=16, meaning="Gross"),
    Quantity("actual_volume", "Actual volume", Kind.VOLUME, totals.ACTUAL_VOLUME,
             register=19, meaning="At line conditions"),
    Quantity("flow_time", "Flow time", Kind.DURATION, totals.FLOW_TIME, register=22),
    Quantity("fallback_mass", "Substituted mass", Kind.MASS, totals.FALLBACK_MASS,
             register=25, meaning=_SUBSTITUTED),
    Quantity("fallback_base_volume", "Substituted base volume", Kind.BASE_VOLUME, totals.FALLBACK_BASE_VOLUME,
             register=28, meaning=_SUBSTITUTED),
    Quantity("fallback_energy", "Substituted energy", Kind.ENERGY, totals.FALLBACK_ENERGY,
             per_si=1e-6, register=31, meaning=_SUBSTITUTED),
    Quantity("fallback_time", "Substituted time", Kind.DURATION, totals.FALLBACK_TIME,
             register=34, meaning=_SUBSTITUTED),
    Quantity("fault_time", "Fault time", Kind.DURATION, totals.FAULT_TIME,
             register=37, meaning="In which no quantity could be stated"),
    Quantity("unconverted_volume", "Unconverted volume", Kind.VOLUME, totals.UNCONVERTED_VOLUME,
             register=40, meaning="The actual volume of the fault time"),
    Quantity("pulses", "Pulses", Kind.NUMBER, totals.PULSES, register=43),
)
# fmt: on

RATES = {rate.name: rate for rate in (*_RATES, _ACTUAL_FLOW)}
INPUTS = {each.name: each for each in _INPUTS}
PROPERTIES = {each.name: each for each in _PROPERTIES}
TOTALS = {total.name: total for total in _TOTALS}

# What can have alarm limits, in the order of the alarm log's sources.
LIMITED: dict[str, Quantity] = {each.name: each for each in (*_RATES, *_INPUTS)}
# What `calc` gives, by its key.
RESULTS = {each.key: each for each in (*RATES.values(), *_INPUTS, *_PROPERTIES) if each.key}
# By name. "actual_flow" is the rate, which is of the same kind as the input.
QUANTITIES: dict[str, Quantity] = {**INPUTS, **RATES, **PROPERTIES, **TOTALS}


@dataclass(frozen=True)
class Field:
    """A figure of the records and of the totals, under its key in `--json`."""

    heading: str
    kind: Kind
    total: int | None = None  # its place among the totals
    _: KW_ONLY
    signal: str = ""  # only the records of a meter with this flow signal have it
    per_si: float = 1
    average: bool = False  # over the flow time; any other is a sum
    recorded: bool = True  # `flowcomp.records.record` has its place, under its key without the unit


# fmt: off
FIELDS = {
    "mass_kg": Field("Mass", Kind.MASS, totals.MASS),
    "base_volume_m3": Field("Base volume", Kind.BASE_VOLUME, totals.BASE_VOLUME),
    "energy_mj": Field("Energy", Kind.ENERGY, totals.ENERGY, per_si=1e-6),
    "flow_time_s": Field("Flow time", Kind.DURATION, totals.FLOW_TIME),
    "pressure_pa": Field("Pressure", Kind.PRESSURE, average=True),
    "temperature_k": Field("Temp.", Kind.TEMPERATURE, average=True),
    "actual_volume_m3": Field("Actual volume", Kind.VOLUME, totals.ACTUAL_VOLUME, signal="actual_flow"),
    "unconverted_volume_m3": Field("Unconverted", Kind.VOLUME, totals.UNCONVERTED_VOLUME,
                                   signal="actual_flow"),
    "dp_pa": Field("dp", Kind.DIFFERENTIAL, signal="dp", average=True),
    "integral_value_pa_s": Field("Integral value", Kind.NUMBER, signal="dp"),
    "fallback_mass_kg": Field("Mass on fallback", Kind.MASS, totals.FALLBACK_MASS),
    "fallback_base_volume_m3": Field("On fallback", Kind.BASE_VOLUME, totals.FALLBACK_BASE_VOLUME),
    "fallback_energy_mj": Field("Energy on fallback", Kind.ENERGY, totals.FALLBACK_ENERGY, per_si=1e-6),
    "fallback_time_s": Field("Time on fallback", Kind.DURATION, totals.FALLBACK_TIME, recorded=False),
    "fault_time_s": Field("Fault time", Kind.DURATION, totals.FAULT_TIME),
}
# fmt: on

"""What every board needs. Written by `make tables` from flowcomp.declared."""

# fmt: off
# The sources in the alarm log.
SOURCES = (
    'status',
    'storage',
    'clock',
    'mass_flow',
    'base_volume_flow',
    'energy_flow',
    'pressure',
    'temperature',
    'dp',
    'actual_flow',
    'inlet_pressure',
    'inlet_temperature',
    'outlet_pressure',
    'outlet_temperature',
    'chromatograph',
    'memory',
)
LIMITS = (
    'low_low',
    'low',
    'high',
    'high_high',
)
COMPONENTS = (
    'methane',
    'nitrogen',
    'carbon_dioxide',
    'ethane',
    'propane',
    'isobutane',
    'n_butane',
    'isopentane',
    'n_pentane',
    'n_hexane',
    'n_heptane',
    'n_octane',
    'n_nonane',
    'n_decane',
    'hydrogen',
    'oxygen',
    'carbon_monoxide',
    'water',
    'hydrogen_sulfide',
    'helium',
    'argon',
    'neopentane',
)
# Keys added since format 1: the path, the section's tag and its value, and the default.
ADDED: "tuple[tuple[str, str, str | None, object], ...]" = (
    ('modbus.units', '', None, 'si'),
    ('modbus.unknown', '', None, 'nan'),
)

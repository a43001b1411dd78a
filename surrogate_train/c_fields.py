"""How the slots that a model reads and writes appear in its C header."""

from flowcomp import slots as at
from flowcomp_codegen.c99 import Struct
from flowcomp_codegen.graph import Graph

_FIELDS = {
    at.PRESSURE: ("pressure", "Pa, absolute, upstream"),
    at.TEMPERATURE: ("temperature", "K, as measured"),
    at.DP: ("dp", "Pa"),
    at.FLAGS: ("status", "flowcomp's status bits; 0 where the model holds"),
    at.Z: ("z", ""),
    at.MOLAR_DENSITY: ("molar_density", "mol/m3"),
    at.DENSITY: ("density", "kg/m3"),
    at.JOULE_THOMSON: ("joule_thomson", "K/Pa; only thermal expansion and upstream_temperature need it"),
    at.REAL_KAPPA: ("isentropic_exponent", "of the real gas"),
    at.KAPPA: ("exponent_in_use", "real or fixed"),
    at.VISCOSITY: ("viscosity", "Pa s"),
    at.EXPANSIBILITY: ("expansibility", ""),
    at.PRESSURE_LOSS: ("pressure_loss", "Pa, by ISO 5167-2"),
    at.UPSTREAM_TEMPERATURE: ("upstream_temperature", "K"),
    at.CORRECTION_FACTOR: ("factor", "K: true over uncorrected flow"),
    at.PIPE_DIAMETER: ("pipe_diameter", "m"),
    at.BORE_DIAMETER: ("bore_diameter", "m"),
    at.PIPE_EXPANSION: ("pipe_expansion", "1/K"),
    at.PLATE_EXPANSION: ("plate_expansion", "1/K"),
    at.FIXED_KAPPA: ("fixed_exponent", "0 if the flow uses the real one"),
    at.FIXED_VISCOSITY: ("fixed_viscosity", "Pa s; 0 if the flow uses a computed one"),
    at.MOLAR_MASS: ("molar_mass", "kg/mol"),
    at.GROSS_MASS_VALUE: ("gross_calorific_value", "J/kg"),
}


def inputs_of(graph: Graph) -> set[int]:
    return {node.slot for node in graph.nodes if node.op == "input"}


def struct(name: str, slots: set[int], further: dict[int, tuple[str, str]] | None = None) -> Struct:
    """Of those slots that have a field, here or in `further`."""
    return Struct(name, {slot: field for slot, field in (_FIELDS | (further or {})).items() if slot in slots})

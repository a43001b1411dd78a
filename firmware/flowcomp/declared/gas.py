"""[run.gas], [run.method], [run.site] and [run.throttle]: the gas, and how its properties are found."""

from typing import Annotated, Any, Literal, NotRequired, TypedDict

from flowcomp.declared.kinds import Kind
from flowcomp.declared.setting import Setting, rule

# AGA8's 21 in its own order, then neopentane, which only ISO 6976 tells from isopentane.
COMPONENTS = (
    "methane",
    "nitrogen",
    "carbon_dioxide",
    "ethane",
    "propane",
    "isobutane",
    "n_butane",
    "isopentane",
    "n_pentane",
    "n_hexane",
    "n_heptane",
    "n_octane",
    "n_nonane",
    "n_decane",
    "hydrogen",
    "oxygen",
    "carbon_monoxide",
    "water",
    "hydrogen_sulfide",
    "helium",
    "argon",
    "neopentane",
)


def _share(name: str, register: int) -> Setting:
    return Setting(
        f"The mole fraction of {name.replace('_', ' ')} in a gas without an analysis.",
        Kind.FRACTION, "0 %", "50 %", register=register, register_name=f"given_{name}",
    )  # fmt: skip


# fmt: off
class Gas(TypedDict, total=False):
    """Give one of `composition`, `analysis`, `base_density` and `relative_density`."""

    viscosity: Annotated[float, Setting(
        "A fixed value. Without it, the viscosity is computed.",
        Kind.VISCOSITY, "0.001 cP", "1 cP", register=117, register_name="fixed_viscosity", removable=True)]
    isentropic_exponent: Annotated[float, Setting(
        "A fixed value. Without it, the exponent is computed.",
        None, 0.5, 10, register=118, register_name="fixed_isentropic_exponent", removable=True)]
    composition: Annotated[dict[str, float], Setting(
        "Mol % or mole fractions, by each component's name or formula. A host can change it too.",
        written=dict[str, Any])]
    analysis: Annotated[str, Setting("A laboratory's file, beside the station file.", stored=False)]
    sample: Annotated[list[str], Setting(
        "For a file of many analyses: a cell that only one has, such as its date. It can be a list of cells.",
        length=(1, 8), stored=False,
        read=lambda given: [str(each) for each in (given if isinstance(given, list) else [given])])]
    c6_split: Annotated[list[float], Setting(
        "How C6+ is shared out among hexane, heptane and the heavier components.", stored=False)]
    base_density: Annotated[float, Setting(
        "The density at base conditions, for a gas without an analysis.",
        Kind.DENSITY, "0.6 kg/m3", "1.3 kg/m3", register=133, register_name="given_base_density")]
    relative_density: Annotated[float, Setting(
        "In place of `base_density`: the real gas's density over that of air, both at base conditions.",
        None, 0.5, 1, register=122, register_name="given_relative_density")]  # kept only for SGERG-88
    nitrogen: Annotated[float, _share("nitrogen", 134)]
    carbon_dioxide: Annotated[float, _share("carbon_dioxide", 123)]
    calorific_value: Annotated[float, Setting(
        "For SGERG-88: the gross value at base conditions.",
        Kind.CALORIFIC_VALUE, "15 MJ/m3", "55 MJ/m3", register=121, register_name="given_calorific_value")]
    hydrogen: Annotated[float, _share("hydrogen", 124)]
    heating_value: Annotated[Literal["iso6976", "gpa2172"], Setting(
        'How the calorific value of an analysis is computed. The default is `"iso6976"`.')]
    water_basis: Annotated[Literal["dry", "saturated", "as_delivered"], Setting(
        'For GPA 2172: the water that the heating value allows for. The default is `"dry"`.')]
    water_content: Annotated[float, Setting(
        'For `"as_delivered"`: the water in a base volume, like `"20 lb/MMscf"`, if the analysis has none.',
        Kind.DENSITY, "0 kg/m3", "0.05 kg/m3", changeable=True)]


class Network(TypedDict):
    checksum: int
    data: str  # as `flowcomp.meters.network` takes it. Runs with equal text share its memory


class Method(TypedDict):
    properties: Annotated[Literal["aga8", "site", "gross", "sgerg", "sanjari", "throttle"], Setting(
        "How Z and the other properties are found.", default="aga8")]
    correction: Annotated[Literal["precise", "mlp", "gmdh", "pistun", "tr9464", "fixed", "none"], Setting(
        'The Joule-Thomson correction. The default is `"precise"` with `aga8` or `site`, else `"pistun"`.',
        derived=True)]
    joule_thomson: NotRequired[Annotated[float, Setting(
        'The coefficient of `correction = "fixed"`.', Kind.JOULE_THOMSON, "-2 K/MPa", "20 K/MPa")]]
    model: NotRequired[Annotated[str, Setting(
        "The `mlp.json` or `gmdh.json` of [your own model](../tasks/training.md), not the shipped one.",
        length=(1, 1000), stored=False)]]
    network: NotRequired[Network]


def _pair(given: object) -> object:
    if not isinstance(given, list) or len(given) != 2:
        raise ValueError('give the lowest and the highest, like ["2 MPa", "8 MPa"] or ["0 degC", "50 degC"]')
    return given


class SiteModel(TypedDict, total=False):
    """What a model was made for, and then what was fitted. A surface is as `flowcomp.gas.site` takes it."""

    equation: Literal["detail", "gerg2008"]
    gas: list[float]
    plate: list[float | str]
    dp: float
    pressure: list[float]
    temperature: list[float]
    base_density: float
    molar_mass: float
    gas_constant: float
    molar_density: list[float]
    inverse_z: list[list[float]]
    kappa: list[list[float]]
    viscosity: list[list[float]]
    slope: list[list[float]]
    bend: list[list[float]]


class Site(TypedDict):
    """The ranges that `flowcomp train --station` fits a model to."""

    equation: Annotated[Literal["detail", "gerg2008"], Setting("The equation of state.", default="detail")]
    pressure: Annotated[list[float], Setting(
        "The lowest and the highest.", Kind.PRESSURE, "10 kPa", "35 MPa",
        default=["2 MPa", "8 MPa"], read=_pair)]
    temperature: Annotated[list[float], Setting(
        "The lowest and the highest.", Kind.TEMPERATURE, "200 K", "450 K",
        default=["263 K", "323 K"], read=_pair)]
    dp: Annotated[list[float], Setting(
        "The highest.", Kind.DIFFERENTIAL, "0 Pa", "2 MPa",
        default="100 kPa", read=lambda given: _pair(given if isinstance(given, list) else ["0 Pa", given]))]
    model_file: NotRequired[Annotated[str, Setting(
        "The model's file. The default is the station file's name, ending in `.model.json`.",
        length=(1, 1000), spelling="model")]]  # it is removed once the file is read
    model: NotRequired[SiteModel]  # from the model file, which has a format of its own
    checksum: NotRequired[int]


class Throttle(TypedDict):
    """It adds the inputs on both sides of the station's throttle valve."""

    least_drop: Annotated[float, Setting(
        "The smallest cooling that is trusted.", Kind.TEMPERATURE_DIFFERENCE, "2 K", "30 K", default="3 K")]
    least_flow: NotRequired[Annotated[float, Setting(
        "For a volume meter: the smallest flow at which it is trusted.", Kind.VOLUME_FLOW, "0 m3/h")]]
    least_dp: NotRequired[Annotated[float, Setting(
        "For a dp meter: the smallest dp at which it is trusted.", Kind.DIFFERENTIAL, "0 Pa")]]
    drift_limit: Annotated[float, Setting(
        "The change of molar mass that raises `gas_drift`.", Kind.FRACTION, "0.1 %", "20 %", default="2 %")]
# fmt: on


@rule(Gas)
def _one_description(gas: Gas) -> None:
    given = [key for key in ("composition", "analysis", "base_density", "relative_density") if key in gas]
    inerts = ("nitrogen" in gas) + ("carbon_dioxide" in gas)
    if len(given) > 1:
        raise ValueError(f"{' and '.join(given)} each describe the gas: keep one")
    if "sample" in gas and "analysis" not in gas:
        raise ValueError("sample chooses from a laboratory's file: name that file in analysis")
    if "composition" in gas or "analysis" in gas:
        if inerts:
            raise ValueError("nitrogen and carbon_dioxide belong in the composition when there is one")
        if extra := sorted(gas.keys() & {"calorific_value", "hydrogen"}):
            raise ValueError(f"{extra[0]} is for a gas without an analysis: keep one of the two")
    elif "calorific_value" in gas:
        if not given or "carbon_dioxide" not in gas or "nitrogen" in gas:
            raise ValueError(
                "calorific_value goes with relative_density or base_density, carbon_dioxide and hydrogen. "
                "SGERG-88 finds the nitrogen from them"
            )
        gas.setdefault("hydrogen", 0.0)
    elif "hydrogen" in gas:
        raise ValueError('hydrogen needs an analysis, or a calorific_value and properties = "sgerg"')
    elif inerts == 1 or (given and not inerts):
        raise ValueError('give both nitrogen and carbon_dioxide, each in mol % with its unit, like "1.2 %"')


@rule(Gas)
def _check_heating_value(gas: Gas) -> None:
    by_gpa = gas.get("heating_value") == "gpa2172"
    if by_gpa and not gas.keys() & {"composition", "analysis"}:
        raise ValueError('heating_value = "gpa2172" needs [run.gas.composition] or an analysis file')
    if "water_basis" in gas and not by_gpa:
        raise ValueError('water_basis needs heating_value = "gpa2172"')
    if "water_content" in gas and gas.get("water_basis") != "as_delivered":
        raise ValueError('water_content needs water_basis = "as_delivered"')


@rule(Method)
def _choose_correction(method: Method) -> None:
    knows_coefficient = method["properties"] in ("aga8", "site")
    correction = method.setdefault("correction", "precise" if knows_coefficient else "pistun")
    if correction in ("precise", "mlp", "gmdh") and not knows_coefficient:
        raise ValueError(
            f'correction = "{correction}" needs AGA8 DETAIL, which properties = "{method["properties"]}" '
            'does without: choose "pistun", "tr9464", "fixed" or "none"'
        )
    if "model" in method and correction not in ("mlp", "gmdh"):
        raise ValueError('model needs correction = "mlp" or "gmdh". A site model is named in [run.site]')
    if correction == "fixed" and "joule_thomson" not in method:
        raise ValueError('correction = "fixed" needs a coefficient, like joule_thomson = "4.5 K/MPa"')


@rule(Site)
def _ranges_rise(site: Site) -> None:
    for name in ("pressure", "temperature", "dp"):
        low, high = site[name]
        if high < 1.01 * low or high < 1:
            raise ValueError(f"{name}: the second value must be at least 1 % above the first")

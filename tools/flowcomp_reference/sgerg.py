"""Z by SGERG-88, from `pygerg`. SI units."""

import pygerg

from flowcomp.gas.iso6976 import Quality
from flowcomp.kernel.engine import Engine
from flowcomp.portable import BaseConfig, Composition, GasConfig
from flowcomp_reference.gas import NoSolutionError, ReferenceGas, State, lee_gonzalez_eakin


class ReferenceSgerg(ReferenceGas):
    """The method gives Z alone. As in the firmware, the exponent is the ideal gas's."""

    def __init__(self, base: BaseConfig, gas: GasConfig, composition: Composition) -> None:
        super().__init__(composition, viscosity=gas.get("viscosity"), kappa=gas.get("isentropic_exponent"))
        normal = Quality(composition, 101_325, 273.15, 298.15, Engine())
        value, density = normal.gross_volume / 1e6, normal.relative_density
        if "calorific_value" in gas:
            conditions = base["pressure"], base["temperature"], base["combustion_temperature"]
            at_base = Quality(composition, *conditions, Engine())
            value *= gas["calorific_value"] / at_base.gross_volume
            density *= gas["relative_density"] / at_base.relative_density
        self._sgerg = sgerg = pygerg.GERG88()
        try:
            sgerg.sgerg(
                composition.get("carbon_dioxide", 0), value, density, composition.get("hydrogen", 0), 1, 0
            )
        except (ValueError, RuntimeError) as error:
            raise NoSolutionError(f"SGERG-88 is not defined for this gas: {error}") from error
        self._heat = (value / sgerg.amol - sgerg.x5 * sgerg.H5 - sgerg.x7 * sgerg.H7) / sgerg.x1
        self.molar_mass = density * sgerg.RL / sgerg.amol / 1000

    def _z(self, pressure: float, temperature: float) -> float:
        """From the library's coefficients, since its own solver refuses a pressure that `verify` reaches."""
        sgerg = self._sgerg
        try:
            b = sgerg._bber(temperature, sgerg._b11ber(temperature, self._heat))
            c = sgerg._cber(temperature, self._heat)
        except ValueError as error:
            raise NoSolutionError(f"SGERG-88 has no Z at {temperature:g} K") from error
        density = ideal = pressure / 1e5 / (sgerg.R * temperature)
        for _ in range(30):
            step = (ideal - density * (1 + density * (b + c * density))) / (
                1 + density * (2 * b + 3 * c * density)
            )
            density += step
            if abs(step) < 1e-9 * ideal:
                return float(ideal / density)
        raise NoSolutionError(f"SGERG-88 has no Z at {pressure:g} Pa and {temperature:g} K")

    def state(self, pressure: float, temperature: float, near: State | None = None) -> State:
        z, thin = self._z(pressure, temperature), super().state(1.0, temperature)
        molar_density = pressure / (z * 100 * self._sgerg.R * temperature)
        density = molar_density * self.molar_mass
        return (
            super()
            .state(pressure, temperature)
            ._replace(
                z=z,
                molar_density=molar_density,
                density=density,
                kappa=self._kappa or thin.cp / thin.cv,
                viscosity=self._viscosity or lee_gonzalez_eakin(temperature, density, self.molar_mass),
            )
        )

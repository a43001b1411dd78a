"""Calorific values, density and Wobbe index from a composition, by ISO 6976:2016."""

from flowcomp.gas.tables import interpolate, row
from flowcomp.jobs import finish
from flowcomp.kernel.engine import Engine
from flowcomp.portable import Composition, Job

_R = 8.3144621
_STANDARD_PRESSURE = 101325.0
_AIR_MOLAR_MASS = 28.96546

# 0, 15, 15.55 (exactly 60 °F), 20 and 25 °C. Summation factors are given for the first four.
_TEMPERATURES = (273.15, 288.15, 288.70556, 293.15, 298.15)
_AIR_Z = (0.999419, 0.999595, 0.999601, 0.999645)
_WATER_VAPORISATION = (45.064, 44.431, 44.408, 44.222, 44.013)  # kJ/mol

# Tables 1 to 3: g/mol, hydrogen atoms, four summation factors, five gross calorific values in kJ/mol.
_COMPONENTS = """
methane 16.04246 4 0.04886 0.04452 0.04437 0.04317 892.92 891.51 891.46 891.05 890.58
nitrogen 28.0134 0 0.0214 0.017 0.0169 0.0156 0 0 0 0 0
carbon_dioxide 44.0095 0 0.0821 0.0752 0.0749 0.073 0 0 0 0 0
ethane 30.06904 6 0.0997 0.0919 0.0916 0.0895 1564.35 1562.14 1562.06 1561.42 1560.69
propane 44.09562 8 0.1465 0.1344 0.134 0.1308 2224.03 2221.1 2220.99 2220.13 2219.17
isobutane 58.1222 10 0.1885 0.1722 0.1717 0.1673 2874.21 2870.58 2870.45 2869.39 2868.2
n_butane 58.1222 10 0.2022 0.184 0.1834 0.1785 2883.35 2879.76 2879.63 2878.58 2877.4
isopentane 72.14878 12 0.2458 0.2251 0.2244 0.2189 3536.01 3531.68 3531.52 3530.25 3528.83
n_pentane 72.14878 12 0.2586 0.2361 0.2354 0.2295 3542.91 3538.6 3538.45 3537.19 3535.77
n_hexane 86.17536 14 0.3319 0.3001 0.299 0.2907 4203.24 4198.24 4198.06 4196.6 4194.95
n_heptane 100.20194 16 0.4076 0.3668 0.3654 0.3547 4862.88 4857.18 4856.98 4855.31 4853.43
n_octane 114.22852 18 0.4845 0.4346 0.4329 0.4198 5522.41 5516.01 5515.78 5513.9 5511.8
n_nonane 128.2551 20 0.5617 0.503 0.501 0.4856 6182.92 6175.82 6175.56 6173.48 6171.15
n_decane 142.28168 22 0.6713 0.5991 0.5967 0.5778 6842.69 6834.9 6834.62 6832.33 6829.77
hydrogen 2.01588 2 -0.01 -0.01 -0.01 -0.01 286.64 286.15 286.13 285.99 285.83
oxygen 31.9988 0 0.0311 0.0276 0.0275 0.0265 0 0 0 0 0
carbon_monoxide 28.0101 0 0.0258 0.0217 0.0215 0.0203 282.8 282.91 282.91 282.95 282.98
water 18.01528 2 0.3093 0.2562 0.2546 0.2419 45.064 44.431 44.408 44.222 44.013
hydrogen_sulfide 34.08088 2 0.1006 0.0923 0.092 0.0898 562.93 562.38 562.36 562.19 562.01
helium 4.002602 0 -0.01 -0.01 -0.01 -0.01 0 0 0 0 0
argon 39.948 0 0.0307 0.0273 0.0272 0.0262 0 0 0 0 0
neopentane 72.14878 12 0.2245 0.204 0.2033 0.1979 3521.75 3517.44 3517.28 3516.02 3514.61
"""


class Quality:
    """The real gas at a metering pressure and temperature, burnt at a combustion temperature. SI units."""

    def __init__(
        self, composition: Composition, pressure: float, temperature: float, combustion: float, engine: Engine
    ) -> None:
        self._conditions = pressure, temperature, combustion
        self._engine = engine
        if composition:
            finish(self.analyse(composition))

    def analyse(self, composition: Composition) -> Job:
        """ISO 6976:2016, at the metering conditions p and T, with p0 = 101.325 kPa:

            Z = 1 - (p / p0) (Σ xj sj)²        V = Z R T / p        M = Σ xj Mj
            Hc,gross = Σ xj Hcj        Hc,net = Hc,gross - Σ xj bj L / 2
            Hv = Hc / V        D = M / V        G = (M / M_air) (Z_air / Z)        W = Hv / √G

        bj counts a molecule's hydrogen atoms, and L is the heat of vaporisation of water.
        """
        pressure, temperature, combustion = self._conditions
        molar_mass = hydrogen = summation = gross = 0.0
        for name in sorted(composition, key=lambda name: composition[name]):
            yield
            fraction = self._engine.real(composition[name])
            values = row(_COMPONENTS, name, self._engine)
            molar_mass += fraction * values[0]
            hydrogen += fraction * values[1]
            summation += fraction * interpolate(temperature, _TEMPERATURES, values[2:6])
            gross += fraction * interpolate(combustion, _TEMPERATURES, values[6:])
        net = gross - hydrogen / 2 * interpolate(combustion, _TEMPERATURES, _WATER_VAPORISATION)

        compression = pressure / _STANDARD_PRESSURE
        air_z = 1 - compression * (1 - interpolate(temperature, _TEMPERATURES, _AIR_Z))
        self.z = 1 - compression * summation * summation
        moles_per_m3 = pressure / (self.z * _R * temperature)

        self.molar_mass = molar_mass / 1000
        self.density = self.molar_mass * moles_per_m3
        self.relative_density = molar_mass / _AIR_MOLAR_MASS * air_z / self.z
        self.gross_molar = gross * 1000
        self.gross_mass = self.gross_molar / self.molar_mass
        self.gross_volume = self.gross_molar * moles_per_m3
        self.net_volume = net * 1000 * moles_per_m3
        self.gross_wobbe = self.gross_volume / self.relative_density**0.5
        self.net_wobbe = self.net_volume / self.relative_density**0.5

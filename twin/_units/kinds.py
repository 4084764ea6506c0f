"""The kinds of quantity that the product reads and reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    name: str
    si: str
    suffix: str  # how a JSON key of this kind ends
    shown: str  # the SI unit that people read
    shown_ip: str
    example: str


LENGTH = Kind("length", "m", "_m", "mm", "in", "50 mm")
AREA = Kind("area", "m²", "_m2", "mm²", "in²", "12 mm^2")
TEMPERATURE = Kind("temperature", "K", "_K", "°C", "°F", "23 degC")
DIFFERENCE = Kind("temperature difference", "K", "_K", "K", "°F", "0.5 K")
GRADIENT = Kind("temperature gradient", "K/m", "_K_m", "K/m", "°F/in", "800 K/m")
POWER = Kind("power", "W", "_W", "W", "Btu/h", "25 W")
LINEAL_POWER = Kind("heat flow per length", "W/m", "_W_m", "W/m", "Btu/(h·ft)", "100 W/m")
FLUX = Kind("heat flux", "W/m²", "_W_m2", "W/m²", "Btu/(h·ft²)", "20 W/m^2")
SOURCE = Kind("power per volume", "W/m³", "_W_m3", "W/m³", "Btu/(h·ft³)", "1000 W/m^3")
CONDUCTIVITY = Kind("conductivity", "W/(m·K)", "_W_mK", "W/(m·K)", "Btu·in/(h·ft²·°F)", "0.04 W/m/K")
RESISTIVITY = Kind("resistivity", "m·K/W", "_mK_W", "m·K/W", "h·ft²·°F/(Btu·in)", "25 m K/W")
LINEAL_CONDUCTANCE = Kind("conductance per length", "W/(m·K)", "_W_mK", "W/(m·K)", "Btu/(h·ft·°F)", "1 W/m/K")
LINEAL_RESISTANCE = Kind("resistance of a length", "m·K/W", "_mK_W", "m·K/W", "h·ft·°F/Btu", "2 m K/W")
COEFFICIENT = Kind("conductance per area", "W/(m²·K)", "_W_m2K", "W/(m²·K)", "Btu/(h·ft²·°F)", "10 W/m^2/K")
RESISTANCE = Kind("thermal resistance", "m²·K/W", "_m2K_W", "m²·K/W", "h·ft²·°F/Btu", "1.2 m^2 K/W")
CONDUCTANCE = Kind("conductance", "W/K", "_W_K", "W/K", "Btu/(h·°F)", "0.05 W/K")
SPEED = Kind("speed", "m/s", "_m_s", "m/s", "mph", "0 m/s")
VOLTAGE = Kind("voltage", "V", "_V", "mV", "mV", "3 mV")
CURRENT = Kind("current", "A", "_A", "A", "A", "2 A")
ELECTRIC_RESISTANCE = Kind("electrical resistance", "Ω", "_ohm", "Ω", "Ω", "0.01 ohm")
FACTOR = Kind("calibration factor", "W/(m²·V)", "_W_m2_V", "W/(m²·mV)", "Btu/(h·ft²·mV)", "9 W/m^2/mV")
TIME = Kind("time", "s", "_s", "min", "min", "30 min")
DENSITY = Kind("density", "kg/m³", "_kg_m3", "kg/m³", "lb/ft³", "40 kg/m^3")
MASS = Kind("mass", "kg", "_kg", "g", "lb", "120 g")
SPECIFIC_HEAT = Kind("specific heat", "J/(kg·K)", "_J_kgK", "J/(kg·K)", "Btu/(lb·°F)", "840 J/kg/K")
HEAT_CAPACITY = Kind("heat capacity per volume", "J/(m³·K)", "_J_m3K", "J/(m³·K)", "Btu/(ft³·°F)", "84 kJ/m^3/K")
FRACTION = Kind("fraction", "", "", "%", "%", "0.5 %")
PER_KELVIN = Kind("fraction per kelvin", "1/K", "_per_K", "%/K", "%/°F", "0.2 %/K")
NUMBER = Kind("number", "", "", "", "", "1.5")
COUNT = Kind("whole number", "", "", "", "", "4")
TRUTH = Kind("yes or no", "", "", "", "", "1")

# Longest suffix first, so that _W_m2 is not taken for _m2.
BY_SUFFIX = sorted(
    (LENGTH, AREA, TEMPERATURE, GRADIENT, POWER, LINEAL_POWER, FLUX, CONDUCTIVITY, RESISTIVITY, COEFFICIENT,
     RESISTANCE, CONDUCTANCE, SPEED, VOLTAGE, FACTOR, TIME, DENSITY, PER_KELVIN),
    key=lambda kind: -len(kind.suffix),
)  # fmt: skip


def difference_of(kind: Kind) -> Kind:
    """The kind of a change in a quantity, or of its uncertainty."""
    return DIFFERENCE if kind is TEMPERATURE else kind

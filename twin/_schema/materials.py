"""The [materials.NAME] tables."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any

from pydantic import WrapValidator, model_validator

from twin._base.errors import InputError, located
from twin._materials import curves
from twin._materials.capacity import Capacity
from twin._materials.material import ANY_TEMPERATURE, Material, check_positive
from twin._schema.capacity import PER_VOLUME, SPECIFIC_HEAT, PerVolume, SpecificHeat, capacity_of
from twin._schema.table import ABSENT, CONDUCTIVITY, Density, Fraction, Number, Ratio, Table, Temperature, Text, given
from twin._units import kinds
from twin._units.parse import Unit, parse_unit

FORMS = ("polynomial", "coefficients", "exponential", "table", "log_polynomial")
_UNIT_CONDUCTIVITY = curves.constant(1.0)
_MOST_TERMS = 30


class CurveTable(Table):
    usual = ("table", "unit", "temperature_unit", "range")
    polynomial: tuple[Number, ...] = ()
    """a, b and c of k = a + b T + c T², or more terms."""
    powers: tuple[Number, ...] = ()
    """Of absolute temperature, one for each coefficient."""
    coefficients: tuple[Number, ...] = ()
    """One for each power."""
    exponential: tuple[Number, ...] = ()
    """a and b of k = exp(a + b T)."""
    table: tuple[tuple[Number, Number], ...] = ()
    """Points of temperature and conductivity, joined by straight lines."""
    log_polynomial: tuple[Number, ...] = ()
    """log₁₀ k as a polynomial in log₁₀ T, on an absolute scale."""
    unit: Text = ""
    """Of the conductivity, like W/m/K."""
    temperature_unit: Text = ""
    """Of T, like degC."""
    range: tuple[Temperature, Temperature] | None = None
    """The lowest and highest temperature at which the curve holds."""

    @model_validator(mode="after")
    def _usable(self) -> "CurveTable":
        if not self.model_extra:  # a misspelt key is the better message
            check_positive(self.curve, *self.limits)
        return self

    def _units(self) -> tuple[float, Unit]:
        if missing := [key for key in ("unit", "temperature_unit") if not getattr(self, key)]:
            raise InputError(
                f'{" and ".join(missing)} missing. A curve needs both, like unit = "W/m/K", temperature_unit = "degC".'
            )
        with located("unit"):
            factor = parse_unit(self.unit, kinds.CONDUCTIVITY).factor
        with located("temperature_unit"):
            return factor, parse_unit(self.temperature_unit, kinds.TEMPERATURE)

    @cached_property
    def limits(self) -> tuple[float, float]:
        if self.range is None and self.table:
            ends = [self._units()[1].to_si(t) for t, _ in self.table]
            if min(ends) <= 0:
                raise InputError("the table starts at or below absolute zero. Check temperature_unit.")
            return min(ends), max(ends)
        if self.range is None:
            raise InputError('range is missing. State where the curve holds, like range = ["0 degC", "400 degC"].')
        if self.range[0] >= self.range[1]:
            raise InputError("range must run from the lower temperature to the higher.")
        return self.range

    @cached_property
    def curve(self) -> curves.Curve:
        forms = [form for form in FORMS if getattr(self, form)]
        if len(forms) != 1:
            raise InputError(f"a curve needs exactly one of {', '.join(FORMS)}; found {' and '.join(forms) or 'none'}.")
        if len(self.powers) != len(self.coefficients):
            raise InputError("powers and coefficients must be lists of the same length.")
        if not self.table and len(getattr(self, forms[0])) > _MOST_TERMS:
            raise InputError(f"{forms[0]} has more than {_MOST_TERMS} terms. Give a table instead.")
        factor, scale = self._units()
        if self.polynomial:
            return curves.Polynomial(tuple(factor * a for a in self.polynomial), scale.zero, scale.factor)
        if self.exponential:
            if len(self.exponential) != 2:
                raise InputError("exponential takes two numbers, a and b of k = exp(a + b T).")
            a, b = self.exponential
            return curves.Exponential(a + math.log(factor) - b * scale.zero / scale.factor, b / scale.factor)
        if self.table:
            points = sorted((scale.to_si(t), factor * k) for t, k in self.table)
            if len({t for t, _ in points}) < max(len(points), 2):
                raise InputError("table needs two or more points, each at a different temperature.")
            return curves.Piecewise(*map(tuple, zip(*points, strict=True)))
        if scale.zero:
            raise InputError(f'{forms[0]} needs an absolute scale. Use temperature_unit = "K" or "degR".')
        if self.powers:
            if max(map(abs, self.powers)) > _MOST_TERMS:
                raise InputError(f"powers must lie between -{_MOST_TERMS} and {_MOST_TERMS}.")
            terms = zip(self.coefficients, self.powers, strict=True)
            return curves.PowerSeries(self.powers, tuple(factor * a / scale.factor**n for a, n in terms))
        first, *rest = curves.Polynomial(self.log_polynomial, math.log10(scale.factor)).rescaled(0.0, 1.0)
        return curves.LogPolynomial((first + math.log10(factor), *rest), *self.limits)


def _value_or_curve(value: Any, read_value: Any) -> Any:
    return CurveTable.model_validate(value) if isinstance(value, dict) else read_value(value)


class MaterialTable(Table):
    usual = ("conductivity", "uncertainty")
    library: Text = ""
    """An entry of the library to start from."""
    file: Text = ""
    """A saved material file to start from."""
    conductivity: Annotated[float | CurveTable, CONDUCTIVITY, WrapValidator(_value_or_curve)] = ABSENT
    """One value, or a curve against temperature."""
    scale: Ratio = 1.0
    """Multiplies the conductivity."""
    lateral_ratio: Ratio = 1.0
    """Along the faces over through the thickness; in a pipe specimen, axial over radial."""
    range: tuple[Temperature, Temperature] | None = None
    """The lowest and highest temperature at which a single value holds."""
    measured_range: tuple[Temperature, Temperature] | None = None
    """Where the data lie, if the range goes further."""
    density: Density = ABSENT
    """For the settling time, and for a library entry that depends on it."""
    specific_heat: SpecificHeat = ABSENT
    """For the settling time, with the density."""
    volumetric_heat_capacity: PerVolume = ABSENT
    """In place of density and specific heat."""
    uncertainty: Fraction = ABSENT
    """The standard uncertainty of the conductivity, as a share."""
    description: Text = ""
    """What it is."""
    source: Text = ""
    """Where its data come from. The report cites it."""

    def faults(self) -> Iterator[str]:
        if self.range and isinstance(self.conductivity, CurveTable):
            yield "range belongs inside conductivity when that is a curve. Move it there."
        for key in ("range", "measured_range"):
            if (ends := getattr(self, key)) and ends[0] >= ends[1]:
                yield f"{key} must run from the lower temperature to the higher."

    def capacity(self) -> Capacity | None:
        """A value per volume overrules the other two, which a library entry may have brought."""
        if given(self.volumetric_heat_capacity):
            return capacity_of(self.volumetric_heat_capacity, PER_VOLUME)
        is_known = given(self.specific_heat) and given(self.density)
        return capacity_of(self.specific_heat, SPECIFIC_HEAT, self.density) if is_known else None

    def build(self, name: str) -> Material:
        if isinstance(self.conductivity, CurveTable):
            curve, limits, scale = self.conductivity.curve, self.conductivity.limits, self.scale
        else:
            curve, limits, scale = _UNIT_CONDUCTIVITY, self.range or ANY_TEMPERATURE, self.scale * self.conductivity
        uncertainty = self.uncertainty if given(self.uncertainty) else None
        return Material(
            name,
            curve,
            limits,
            self.lateral_ratio,
            scale,
            self.measured_range,
            uncertainty,
            self.source,
            capacity=self.capacity(),
        )

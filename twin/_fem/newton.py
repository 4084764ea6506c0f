"""Newton's method, which keeps a factorisation for as long as it converges quickly."""

import numpy as np

from twin._base.errors import InputError, SolverError
from twin._base.types import Floats
from twin._fem.equations import Equations
from twin._fem.linear import Jacobian

TOLERANCE = 1e-10  # of the field's span
ROUNDING = 1e-6  # a step this small that no longer shrinks is rounding noise; the energy balance then shows it
MAX_STEPS = 150
_INEXACT = 3e-3  # how closely an iterative solver need find a step

type State = tuple[Floats, Floats]  # nodal temperatures, and the controls' powers


class Newton:
    def __init__(self, jacobian: Jacobian) -> None:
        self.jacobian, self.space = jacobian, jacobian.space
        self._factored: Floats | None = None  # each node's k when the Jacobian was last built
        self._held = np.empty(0, dtype=np.int64)
        self._responses: tuple[Floats, Floats] | None = None  # the heaters' feeds, and that Jacobian's answer to each

    def solve(self, equations: Equations, start: State | None, tolerance: float) -> tuple[State, Floats]:
        """The converged state and its residual."""
        with np.errstate(all="ignore"):  # a wild step is caught by its result
            if start is not None:
                try:
                    return self._iterate(equations, start[0].copy(), start[1].copy(), tolerance)
                except (SolverError, InputError):
                    self._factored = None  # a neighbouring case was a bad guide: start afresh
            uniform = np.full(self.space.size, sum(equations.bounds) / 2)
            return self._iterate(equations, uniform, np.zeros(len(equations.feeds)), tolerance)

    def _known_responses(self, feeds: Floats) -> Floats | None:
        """Like the Jacobian itself, they only guide the steps, and so serve for a design nearby."""
        if self._responses and self.space.serial and self._responses[0].shape == feeds.shape:
            known, responses = self._responses
            if (np.abs(feeds - known).sum(axis=1) <= 0.05 * np.abs(feeds).sum(axis=1)).all():
                return responses
        return None

    def _iterate(
        self, equations: Equations, temperature: Floats, powers: Floats, tolerance: float
    ) -> tuple[State, Floats]:
        space = self.space
        temperature[equations.held] = equations.held_values
        if space.largest(np.array([float(not np.array_equal(self._held, equations.held))])):
            self._factored = None
        owners = _Owners(equations, temperature)
        responses = self._known_responses(equations.feeds)
        previous, previous_fresh, damping, distrust = np.inf, np.inf, 1.0, False
        is_own, stray = False, np.inf  # the Jacobian was built for these equations; the heat last found astray
        for count in range(MAX_STEPS):
            residual = equations.residual(temperature, powers, closely=True)
            lack = residual.copy()
            lack[equations.held] = 0.0
            if not np.isfinite(space.largest(np.abs(lack))):
                raise SolverError("The temperature field stopped being finite.")
            if count == 0 or previous > 1e-3:
                conductivity = owners.conductivity(temperature)
            low, high = space.span(temperature)
            span = max(high - low, 1e-3)
            for fresh in (False, True):
                if fresh:
                    self._factored, self._responses, responses, distrust = None, None, None, False
                    self.jacobian.update(equations.tangents(temperature), equations.held)
                    self._factored, self._held, is_own = conductivity, equations.held, True
                elif self._factored is None or distrust:
                    continue
                if responses is None:
                    responses = np.array([self.jacobian.solve(feed, 1e-5) for feed in equations.feeds])
                    self._responses = equations.feeds, responses
                # The potential is the nearly linear unknown, so an old Jacobian serves once rescaled by k.
                step, change = self._step(
                    equations, temperature, powers, lack, responses, self._factored / conductivity, tolerance * span
                )
                size = space.largest(np.abs(step))
                is_noise = size <= ROUNDING * span and (
                    previous_fresh <= 2 * size if fresh else is_own and self.jacobian.is_costly and previous <= 2 * size
                )
                if is_noise or size < (0.25 if self.jacobian.is_costly or count < 3 else 0.1) * previous:
                    break
            # One step meets the controls exactly, and across a gap even a slight miss carries heat.
            is_close = size <= tolerance * span * (1e-2 if len(powers) and not count else 1.0)
            if is_close or is_noise:
                gross = space.total(np.abs(residual)) + space.total(np.abs(equations.supplied)) + np.abs(powers).sum()
                # Across a thin conductor even a small step carries heat. So the heat must balance, and so must that
                # which passes from hot to cold, where two errors would cancel in a plain sum.
                weights = (2 * temperature - low - high) / span
                stray, before = max(abs(space.total(lack)), abs(space.total(lack * weights))), stray
                if stray <= 10 * tolerance * gross and not self.jacobian.is_costly:
                    return (temperature + step, powers + change), residual
                if stray <= 100 * tolerance * gross or (is_own and (is_noise or stray > before / 4)):
                    # The last step may be too small for a temperature to hold, so its heat is added as it is.
                    for operator, slope in equations.tangents(temperature):
                        residual[operator.dofs] += operator.apply(slope * step[operator.dofs])
                    return (temperature + step, powers + change), residual - change @ equations.feeds
                distrust = not is_own
            if fresh:
                damping = max(damping / 2, 1 / 16) if size > 0.9 * previous_fresh else min(2 * damping, 1.0)
                previous_fresh = size
            share = damping if size > 1e-3 * span else 1.0
            moved = owners.advance(temperature, share * step) if size > 0.5 else temperature + share * step
            if size > 1e-3:
                moved = np.clip(moved, temperature / 3, temperature * 3)
                if equations.bounded and count < 6 and size > 0.02 * span:
                    moved = np.clip(moved, *equations.bounds)
            temperature, powers, previous = moved, powers + share * change, size
            if low < 1e-6:
                raise InputError("The heat drawn out would take the body below absolute zero. Check its sign and size.")
        raise SolverError(
            f"The field did not converge in {MAX_STEPS} Newton steps: it still moves by {size:.2g} K. "
            "Check the conductivity curves and the surface conditions."
        )

    def _step(
        self,
        equations: Equations,
        temperature: Floats,
        powers: Floats,
        lack: Floats,
        responses: Floats,
        scale: Floats,
        enough: float,
    ) -> State:
        """The Newton step, with the controls eliminated by their Schur complement."""
        step = -scale * self.jacobian.solve(lack, _INEXACT, enough)
        if not len(powers):
            return step, powers
        responses = scale * responses
        responses[:, equations.held] = 0.0
        sensed = equations.senses @ np.vstack([responses, temperature + step]).T
        sensed = sensed if self.space.serial else self.space.comm.allreduce(sensed)
        targets, resistances = np.array([(c.target, c.resistance) for c in equations.model.controls]).T
        try:
            change = np.linalg.solve(
                sensed[:, :-1] + np.diag(resistances), targets - sensed[:, -1] - resistances * powers
            )
        except np.linalg.LinAlgError as error:
            raise SolverError("The heaters cannot set their thermocouples independently.") from error
        return step + change @ responses, change


class _Owners:
    """Gives each node to the best conductor that touches it, whose potential governs it."""

    def __init__(self, equations: Equations, temperature: Floats) -> None:
        middle = sum(equations.bounds) / 2
        self.regions = sorted(equations.regions, key=lambda region: float(region[1].conductivity(middle)))
        self.size = len(temperature)

    def conductivity(self, temperature: Floats) -> Floats:
        values = np.empty(self.size)
        for operator, material in self.regions:
            values[operator.dofs] = material.conductivity(temperature[operator.dofs])
        return values

    def advance(self, temperature: Floats, step: Floats) -> Floats:
        """Take a large step in the potential rather than the temperature, which k(T) cannot spoil."""
        moved = temperature + step
        for operator, material in self.regions:
            old, change = temperature[operator.dofs], step[operator.dofs]
            if not material.is_constant:
                potential = material.potential(old)
                exact = material.temperature(potential + material.conductivity(old) * change)
                change = np.where(np.abs(change) > 2e-3 * old, exact - material.temperature(potential), change)
            moved[operator.dofs] = old + change
        return moved

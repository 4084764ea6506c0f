"""The heat balance with storage: M c(T) dT/dt + F(T, P) = 0, about the steady state that it tends to.

Like the potential, each region's enthalpy is interpolated at the nodes, so M too depends on the geometry alone.
"""

import numpy as np

from twin._base.errors import SolverError
from twin._base.types import Floats
from twin._fem.equations import Equations
from twin._fem.linear import jacobian_of
from twin._fem.newton import State


class Storage:
    """A state is one vector: the temperatures and then the controls' powers, each less its steady value."""

    def __init__(self, equations: Equations, steady: State) -> None:
        self.equations, self.space, (self.final, self.powers) = equations, equations.space, steady
        self.masses = [
            (self.space.mass(operator), material.capacity)
            for operator, material in equations.regions
            if material.capacity
        ]
        self.resistances = np.array([control.resistance for control in equations.model.controls])
        # No heater can make a distant thermocouple jump. So a thermostat holds the face that it heats, at the
        # temperature at which that ends up.
        self.senses = np.where(self.resistances[:, None] == 0, equations.feeds, equations.senses)
        self.jacobian = jacobian_of(self.space, structured=True)
        self.size, self.shift = self.space.size, np.nan
        self._responses, self._schur = np.empty((0, self.size)), np.empty((0, 0))

    def state(self, x: Floats) -> State:
        return self.final + x[: self.size], self.powers + x[self.size :]

    def stored(self, temperature: Floats, rates: Floats) -> Floats:
        total = np.zeros(self.size)
        for mass, capacity in self.masses:
            total[mass.dofs] += mass.apply(capacity.value(temperature[mass.dofs]) * rates[mass.dofs])
        return total

    def enthalpy(self, temperature: Floats) -> Floats:
        """At each node, above that of the steady state."""
        total = np.zeros(self.size)
        for mass, capacity in self.masses:
            own = mass.dofs
            total[own] += mass.apply(capacity.enthalpy(temperature[own]) - capacity.enthalpy(self.final[own]))
        return total

    def constrained(self, x: Floats, lack: Floats) -> Floats:
        """A whole residual: the held nodes and the controls have equations of their own."""
        whole = np.concatenate([lack, self.senses @ x[: self.size] + self.resistances * x[self.size :]])
        whole[self.equations.held] = x[self.equations.held]
        return whole

    def factor(self, temperature: Floats, shift: float) -> None:
        """The Jacobian, where a rate changes by `shift` for each kelvin."""
        storing = [(mass, shift * capacity.value(temperature[mass.dofs])) for mass, capacity in self.masses]
        self.jacobian.update([*self.equations.tangents(temperature), *storing], self.equations.held)
        self.shift = shift
        if len(self.powers):
            self._responses = np.array([self.jacobian.solve(feed) for feed in self.equations.feeds])
            self._responses[:, self.equations.held] = 0.0
            self._schur = self.senses @ self._responses.T + np.diag(self.resistances)

    def solve(self, right: Floats, precision: float = 1e-3) -> Floats:
        """With the controls eliminated by their Schur complement."""
        step = self.jacobian.solve(right[: self.size], precision)
        if not len(self.powers):
            return step
        change = np.linalg.solve(self._schur, right[self.size :] - self.senses @ step)
        return np.concatenate([step + change @ self._responses, change])

    def time_constant(self) -> float:
        """Of the slowest decay: the largest eigenvalue of the steady response to the heat that a field stores."""
        from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

        def respond(rates: Floats) -> Floats:
            heat = np.concatenate([self.stored(self.final, rates), np.zeros(len(self.powers))])
            heat[self.equations.held] = 0.0
            return self.solve(heat, 1e-8)[: self.size]

        self.factor(self.final, 0.0)
        operator = LinearOperator((self.size, self.size), respond, dtype=float)
        try:
            found = eigs(
                operator, 1, v0=np.ones(self.size), ncv=min(16, self.size), tol=1e-7, return_eigenvectors=False
            )
        except ArpackError as error:
            raise SolverError("The search for the slowest decay did not converge.") from error
        return float(found[0].real)

"""Problems on a multiport array."""

import numpy as np

from antenna_problems.checks import InputError
from antenna_problems.families.family import Family, are_proportional
from antenna_problems.families.rules import can_cancel, superdirectivity
from antenna_problems.fields.ports import Ports
from antenna_problems.hardware.excitations import Excitations
from antenna_problems.io.tables.design_file import DesignFile
from antenna_problems.measures.goals import Objective, Requirement
from antenna_problems.measures.ports import PerPort, power_limits, ratings
from antenna_problems.measures.radiation import FieldStrength
from antenna_problems.measures.robustness import SuperdirectivityLoss
from antenna_problems.reductions.multiport.offers import MultiportOffers
from antenna_problems.results.multiport import MultiportDesign
from antenna_problems.variables.variable import Context


class MultiportFamily(Family):
    design = MultiportDesign

    def nominal(self, context: Context) -> Excitations:
        most = ratings(power_limits(context.requirements, self.array.ports)[1])
        if not most.any():
            raise InputError("port_power lets no port deliver any power; raise its max above 0")
        # A hair below the limits, so that rounding cannot break them.
        return self.array._excitations(self.array._simple_phasing(most * (1 - 1e-10)))

    def default_objective(self, rules: list[Requirement]) -> Objective:
        """Limits on the ports say what the transmitters can do, not what is wanted."""
        aims = (
            Objective(r.measure, sign=r.sign) for r in rules if not isinstance(r.measure, PerPort)
        )
        return next(aims, Objective(FieldStrength(), sign=-1))

    def implied(self) -> list[Requirement]:
        impedance = self.array.impedance
        if not (self.wants_robustness and can_cancel(impedance + impedance.conj().T)):
            return []
        return [superdirectivity(SuperdirectivityLoss())]

    def offers(self) -> MultiportOffers:
        return MultiportOffers(self.problem)

    def read(self, file: DesignFile) -> MultiportDesign:
        ports = Ports(self.array, file.currents(self.array)[None])
        return MultiportDesign(ports, self.problem.objectives, self.problem.requirements)

    def excitations(self, design: MultiportDesign) -> Excitations:
        if (count := len(design.currents)) != self.array.ports:
            raise InputError(f"the design has {count} ports, and the array {self.array.ports}")
        return self.array._excitations(design.currents)

    def are_alike(self, given: MultiportDesign, made: MultiportDesign) -> bool:
        """Currents can be anything, so a design that they do not reach breaks a stated limit."""
        has_variables = bool(np.size(self.problem.xl))
        return has_variables or are_proportional(given.currents, made.currents)

"""What follows from a projection matrix alone, after Caswell (2001)."""

import math

import numpy as np

from ecotui.analysis.theory.answers import Facts, NoAnswer, attempt
from ecotui.analysis.theory.eigenvalues import cycles_of, leading, perron_root
from ecotui.analysis.theory.life_cycles import branching
from ecotui.core.arrays import Floats
from ecotui.models.life_cycle.process import Process, dominant_vector

_TIED = 1e-10  # two growth rates that differ by less than this share
_NEAR_ONE = 1e-7  # where ln R₀/ln λ would lose more digits than its limit is out by


def cyclic_classes(matrix: Floats) -> list[list[int]]:
    """Of one cycle of stages. Individuals pass from each class to the next in step, so their number is the period."""
    levels, waiting, period = {0: 0}, [0], 0
    for stage in waiting:
        for later in np.flatnonzero(matrix[:, stage]).tolist():
            if later in levels:
                period = math.gcd(period, levels[stage] + 1 - levels[later])
            else:
                levels[later] = levels[stage] + 1
                waiting.append(later)
    return [[stage for stage in levels if levels[stage] % period == phase] for phase in range(period)]


class MatrixTheory:
    """`kept` is the share of each stage that events leave, at the end of each step."""

    def __init__(self, process: Process, kept: Floats, steps: int) -> None:
        self.process, self.names = process, process.names
        self._kept = kept
        self.transitions, self.offspring = kept[:, None] * process.transitions, kept[:, None] * process.offspring
        self.matrix = self.transitions + self.offspring
        self.growth = perron_root(self.matrix)
        self.cycles = cycles_of(self.matrix)
        self._fastest = [rows for rows in self.cycles if self._growth_of(rows) >= self.growth * (1 - _TIED)]
        self.facts: Facts = {
            "stages": list(self.names),
            "projection": self.matrix,
            "growth": self.growth,
            "net_rate": max(map(self._net_rate_of, self.cycles), default=0.0),
        }
        self.reasons: dict[str, str] = {}
        for key, derive in {
            "generation_time": self._generation_time,
            "stable_stages": self._stable_stages,
            "reproductive_values": self._reproductive_values,
            "elasticities": lambda: self._sensitivities() * self.matrix / self.growth,
            "rate_elasticities": self._rate_elasticities,
            "establishment": lambda: self._by_stage(branching.lasting(self.transitions, self.offspring)),
            "establishment_within_steps": lambda: self._by_stage(
                branching.lasting_for(self.transitions, self.offspring, steps)
            ),
        }.items():
            self.facts[key], reason = attempt(derive)
            if reason:
                self.reasons[key] = reason
        periods = [len(cyclic_classes(self.matrix[np.ix_(rows, rows)])) for rows in self._fastest]
        self.facts |= {"steps": steps, "period": math.lcm(*periods)}

    def _by_stage(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def _growth_of(self, rows: list[int]) -> float:
        return perron_root(self.matrix[np.ix_(rows, rows)])

    def _net_rate_of(self, rows: list[int]) -> float:
        block = np.ix_(rows, rows)
        steps_in_each_stage = np.linalg.inv(np.eye(len(rows)) - self.transitions[block])
        return float(np.abs(np.linalg.eigvals(self.offspring[block] @ steps_in_each_stage)).max())

    def _breeding_cycles(self) -> list[list[int]]:
        return [rows for rows in self.cycles if self.offspring[np.ix_(rows, rows)].any()]

    def _generation_time(self) -> float:
        """ln R₀/ln λ of the stages that breed. Where both are 1, its limit is the mean age of parents."""
        if not self._breeding_cycles():
            raise NoAnswer("no offspring goes on to breed")
        rows = max(self._breeding_cycles(), key=self._net_rate_of)
        block = np.ix_(rows, rows)
        growth, stable = leading(self.matrix[block])
        if abs(growth - 1) > _NEAR_ONE:
            return math.log(self._net_rate_of(rows)) / math.log(growth)
        values = leading(self.matrix[block].T)[1]
        return float(values @ stable / (values @ self.offspring[block] @ stable))

    def _check_has_a_rate(self) -> None:
        if not self.growth:
            raise NoAnswer("every line ends within a fixed number of steps")

    def _stable_stages(self) -> dict[str, float]:
        self._check_has_a_rate()
        return self._by_stage(self._eigenvector(self.matrix))

    def _reproductive_values(self) -> dict[str, float]:
        """The reproductive value of each stage, in units of the first stage that has any."""
        self._check_has_a_rate()
        values = self._eigenvector(self.matrix.T)
        return self._by_stage(values / values[np.flatnonzero(values)[0]])

    def _eigenvector(self, matrix: Floats) -> Floats:
        """Where cycles tie, a share that tends to 0 does so slowly, and is still a trace."""
        vector = dominant_vector(matrix)
        return vector if len(self._fastest) == 1 else np.where(vector > 1e-12, vector, 0)

    def _sensitivities(self) -> Floats:
        """Of growth to each entry within the fastest cycle. No other entry that is above 0 changes it."""
        self._check_has_a_rate()
        if len(self._fastest) > 1:
            raise NoAnswer("separate sets of stages tie for the fastest growth, so it has no one slope")
        block = np.ix_(self._fastest[0], self._fastest[0])
        stable, values = leading(self.matrix[block])[1], leading(self.matrix[block].T)[1]
        sensitivities = np.zeros(self.matrix.shape)
        sensitivities[block] = np.outer(values, stable) / (values @ stable)
        return sensitivities

    def _rate_elasticities(self) -> dict[str, float]:
        """By the names of the parameters. A greater share that enters another stage leaves fewer that stay."""
        process, found = self.process, {}
        slopes = self._kept[:, None] * self._sensitivities() / self.growth
        for now, name in enumerate(self.names):
            if process.survival[now]:
                found[f"stages.{name}.survival"] = slopes[:, now] @ process.transitions[:, now]
            for later, other in enumerate(self.names):
                if later != now and process.transitions[later, now]:
                    gain = slopes[later, now] - slopes[now, now]
                    found[f"stages.{name}.becomes.{other}"] = gain * process.transitions[later, now]
                if process.offspring[later, now]:
                    found[f"stages.{name}.offspring.{other}"] = slopes[later, now] * process.offspring[later, now]
        return {name: float(value) for name, value in found.items()}

    def notes(self) -> list[str]:
        notes, breeding = [], self._breeding_cycles()
        if (period := self.facts["period"]) > 1:
            notes.append(
                f"the stages repeat every {period} steps and never settle, so growth and the stable stages are "
                "averages over that cycle"
            )
        if breeding and not any(rows in breeding for rows in self._fastest):
            last = " and ".join(self.names[stage] for stage in self._fastest[0])
            notes.append(
                f"λ is only the rate at which the last individuals ({last}) die off; the stages that breed are "
                f"multiplied by {max(map(self._growth_of, breeding)):.6g} a step, which gives the generation time"
            )
        if len(breeding) > 1:
            notes.append("the stages form separate breeding cycles, and growth and speed are those of the fastest")
        return notes

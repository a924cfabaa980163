"""The marine predators algorithm with the novel convergence factor."""

import math
from typing import ClassVar

from rayopt.algorithms.common import MOST_AGENTS, Presets, leader
from rayopt.algorithms.mpa import moves
from rayopt.algorithms.mpa.mpa import Mpa, MpaSettings
from rayopt.core.algorithm import State
from rayopt.core.arrays import Floats
from rayopt.core.search import Search
from rayopt.core.settings import Handling, setting


class ImpaNcfSettings(MpaSettings):
    # Its steps do not shrink, so it needs many iterations rather than many agents.
    population: int = setting(14, "Number of agents", 2, MOST_AGENTS, tune=(4, 64))
    constraints: Handling = setting("tightening", "How a violated limit counts against a point")
    # Only the last phase's steps are short enough to refine a design.
    levy_from: float = setting(
        0.3, "Share of the budget after which the last phase begins", 0, 1, tune=(0.1, 0.8)
    )


class ImpaNcf(Mpa):
    """MPA whose predators keep long steps: NCF rises from 0.95 where CF falls to 0.

    Its paper calls it IMPA; it is unrelated to `impa`. We read NCF as replacing CF everywhere.
    """

    name = "impa-ncf"
    source = "Goodarzimehr et al."
    settings_type = ImpaNcfSettings
    settings: ImpaNcfSettings
    presets: ClassVar[Presets] = {
        "paper": {"population": 30, "constraints": "multiplicative", "levy_from": moves.LAST_THIRD}
    }
    former_settings: ClassVar = {"levy_from": moves.LAST_THIRD}

    def factor(self, progress: float) -> float:
        return 1 - 0.1 / (1 + math.exp(3 * progress))  # equation 10

    def move(self, state: State, search: Search, factor: float) -> Floats:
        elite, settings = leader(state.population, search), self.settings
        return moves.phase_move(
            self.prey(state), elite, search, settings.p, factor, levy_from=settings.levy_from
        )

"""`--direction-sets`: how far each factor's true direction may be from the estimated one."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import factor_names, wide_table
from factorcli.analyses.latent.estimate.parts import Part
from factorcli.analyses.latent.fit import Latent
from factorcli.commands.estimate import Estimate
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.latent.directions import (
    DirectionProblem,
    cube_root_block_length,
    direction_problem,
    draw_distances,
    plug_in_block_length,
    squared_radii,
)
from factorcli.english import some
from factorcli.errors import MethodError

DRAWS = 499
"""Bootstrap draws B by default. The level times B + 1 is then a whole number at 1%, 5% and 10%."""
FEWEST_BLOCKS = 4
"""Refuse fewer blocks. A rule of thumb: each block gets one multiplier, so with fewer the draws hardly vary."""
UNIDENTIFIED_FROM = 45
"""At this angle in degrees, a set reaches halfway to the next direction."""


def directions_part(latent: Latent, settings: Estimate, context: Context) -> Part:
    fit = latent.fit
    names = factor_names(fit.rank)
    rule = cube_root_block_length if settings.inference == "published" else plug_in_block_length
    length = settings.block_length or rule(fit)
    if fit.n_periods < max(FEWEST_BLOCKS, fit.rank) * length:
        raise MethodError(
            f"--direction-sets needs at least {max(FEWEST_BLOCKS, fit.rank)} blocks, and {fit.n_periods} periods "
            f"do not hold so many of length {length}. Lower --block-length, or use more periods."
        )
    draws = settings.draws or max(DRAWS, int(1 / settings.significance))
    context.chose("block_length", length)
    context.chose("draws", draws)
    shared = (direction_problem(fit, length), settings.seed)
    radii = squared_radii(np.array(context.runner.map(_draw, shared, range(draws), "Bootstrap")), settings.significance)
    sets = pd.DataFrame(
        {"factor": names, "squared_radius": radii, "angle_degrees": np.degrees(np.arccos(1 - radii / 2))}
    )
    if unidentified := sets.loc[sets["angle_degrees"] >= UNIDENTIFIED_FROM, "factor"].tolist():
        context.warn(
            "direction_unidentified",
            f"The direction of {some(unidentified)} is uncertain by {UNIDENTIFIED_FROM} degrees or more: a "
            "neighbouring eigenvalue is too close. Interpret such factors together, not one by one.",
        )
    directions = wide_table("asset", latent.panel.columns, names, fit.directions)
    return Part({"directions": directions, "direction_sets": sets})


def _draw(shared: tuple[DirectionProblem, int], index: int) -> Floats:
    problem, seed = shared
    return draw_distances(problem, np.random.default_rng([seed, index]))

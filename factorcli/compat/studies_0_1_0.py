"""The studies as release 0.1.0 ran and judged them, so that its reports can be checked.

Its gaps have no recorded range, and so cannot fail.
"""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from factorcli.core.latent.directions import cube_root_block_length
from factorcli.core.latent.rank import dominant
from factorcli.validation.calibration.cells import coverage_target
from factorcli.validation.catalogue import all_studies
from factorcli.validation.designs.spca_pricing import THREE_FACTOR_FILE
from factorcli.validation.study import Cell, Experiment, Study

# The starts of the names of what later releases added.
LATER_STUDIES = "bg-nuclear"
LATER_CELLS = "cv, "
LATER_CALIBRATION = "test-factor window"

INTERVALS: dict[str, Any] = {"wide": True}

# The next three tables are keyed by the start of a study's name. The first key that matches is used.
DESIGNS: dict[str, dict[str, Any]] = {
    **{f"spca-{kind}-1": {"selects": (50, 100, 150, 200, 250, 300)} for kind in ("table", "figure")},
    "spca": {"moments": THREE_FACTOR_FILE},
    "zzw-direction-sets": {"block_length": cube_root_block_length},
    "rank-criteria": {"auto": dominant},
}
GAPS = {
    "spca-table-1": (
        r"N=200 T=\d+ spca (mse|error) K=[12]|N=2000 T=\d+ spca error K=[1345]|N=2000 T=120 spca mse K=[145]"
        r"|N=200 T=60 (pca error K=2|pls (error|mse) K=1)|N=2000 T=60 (pca error K=3|pls distance$)|pca distance$"
    ),
    "spca-table-2": (
        r"480 pca (HML|V|mse|sharpe)|(240|480) rppca (HML|V|mse)|(240|480) (spca|rppca|pls) sharpe mean|best sharpe"
        r"|480 (four-split|two-pass) HML|lasso (RmRf|SMB|V|mse|sharpe)|120 ridge (RmRf|mse)|spca rank"
    ),
}
FORECASTS = (
    "N(0, 3) is read as a variance, and loadings and the noise's rotation are drawn anew in each replication. The "
    "paper gives no grid for these tables, so the selection sizes are 50 to 300 in steps of 50, the range of its "
    "section 3.2, and the ranks 1 to 5. Predictors are not standardised."
)
PRICES = (
    "Scenario f, with loadings redrawn each time. The variances of V and of the measurement error, which the text "
    "leaves open, are those of the authors' scripts. SPCA is tuned by one three-fold cross-validation, over ranks to 6 "
    "and 100, 200 or 400 assets."
)
NOTES = {
    "bg": "Least squares has no intercept, as in the paper. Both ranks are chosen by the eigenvalue ratio. The two "
    "columns whose first step is a nuclear-norm estimator are left out: factorcli does not have it.",
    "spca-table-1": FORECASTS,
    "spca-figure-1": f"The figure prints no rates. Its errors look standard normal, but for pca on y3. {FORECASTS}",
    "spca-table-2.1": f"{PRICES} Eight figures for V at T = 480 are illegible in our copy, and are not compared.",
    "spca-table-2": PRICES,
    "spca-figure-2": f"{PRICES} The targets stand for the text: tests near 5%, except those of PCA for HML and V.",
}


def first_release_studies() -> dict[str, Study]:
    return {name: _as_released(study) for name, study in all_studies().items() if not name.startswith(LATER_STUDIES)}


def first_release_calibration(study: Study, significance: float) -> Study:
    """Its intervals for factors were wider, and their coverage had no upper target."""

    def released(experiment: Experiment) -> Experiment:
        if not experiment.name.startswith("intervals"):
            return experiment
        target = coverage_target(significance)
        cells = [replace(cell, target=target) if cell.target else cell for cell in experiment.cells]
        return replace(experiment, replicate=partial(experiment.replicate, **INTERVALS), cells=cells)

    kept = [experiment for experiment in study.experiments if not experiment.name.startswith(LATER_CALIBRATION)]
    return replace(study, experiments=[released(experiment) for experiment in kept])


def _as_released(study: Study) -> Study:
    def own(table: dict[str, Any], default: Any) -> Any:
        return next((entry for start, entry in table.items() if study.name.startswith(start)), default)

    def released(cell: Cell) -> Cell:
        if pattern := own(GAPS, None):
            cell = replace(cell, gap="Release 0.1.0 knew of this gap." if re.search(pattern, cell.name) else None)
        return replace(cell, recorded=None)

    experiments = [
        replace(
            experiment,
            replicate=partial(experiment.replicate, **own(DESIGNS, {})),
            cells=[released(cell) for cell in experiment.cells if not cell.name.startswith(LATER_CELLS)],
        )
        for experiment in study.experiments
    ]
    return replace(study, experiments=experiments, notes=own(NOTES, study.notes), draws_of=None, simple_rule=True)

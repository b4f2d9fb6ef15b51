"""How the tables of risk-premia and sdf name their methods and periods."""

from factorcli.analyses.common import notes
from factorcli.reports.report import Report

METHODS = {
    "spca": ("SPCA", "is supervised principal components (Zhang 2024)"),
    "pca": ("PCA", "uses the principal components of all the assets"),
    "pls": ("PLS", "is partial least squares"),
    "rppca": ("RP-PCA", "is risk-premium PCA"),
    "ridge": ("Ridge", "puts a quadratic penalty on the SDF's weights"),
    "lasso": ("Lasso", "puts an absolute penalty on the SDF's weights"),
    "two-pass": ("Two-pass", "regresses mean returns on betas"),
    "four-split": ("Four-split", "instruments the betas with those of other subsamples"),
}


def label(method: str) -> str:
    return METHODS[method][0]


def held_out(report: Report) -> str:
    summary = report.summary
    if not summary["n_holdout"]:
        return ""
    return f"The periods from {notes.date(summary['holdout_start'])} are held out of all estimation."

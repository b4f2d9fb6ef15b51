"""The settings of test assets, named models, a holdout and tuning, which the pricing commands share."""

import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from factorcli.errors import UsageError
from factorcli.settings.declare import flag_name, option, with_default
from factorcli.settings.kinds import Choice, Date, Integer, Kind, Number
from factorcli.settings.returns import WithFactors
from factorcli.settings.sections import METHOD, SAMPLE
from factorcli.settings.shared import (
    CRITERIA,
    RANK_WORDS,
    GapRule,
    Missing,
    WithDraws,
    WithInference,
    WithLags,
    WithMaxRank,
    WithSample,
    WithWorkers,
)

RANKED = ("spca", "pca", "pls", "rppca")
SUPERVISED = ("spca", "pls")
PENALISED = ("rppca", "ridge", "lasso")
SDF_METHODS = ("spca", "pca", "pls", "rppca", "ridge", "lasso")
PREMIUM_METHODS = (*SDF_METHODS, "two-pass", "four-split")

USED_BY = {
    "rank": RANKED,
    "max_rank": RANKED,
    "select": ("spca",),
    "screen": ("spca",),
    "stop_threshold": ("spca",),
    "debias": ("spca",),
    "penalty": PENALISED,
    "folds": SDF_METHODS,
    "draws": SDF_METHODS,
}


class Holdout(Kind):
    """A share of the periods, below 1, or the first date held out."""

    metavar = "SHARE|DATE"
    python_type = "float | DateLike"

    def parse(self, value: Any) -> float | str:
        try:
            share = float(str(value))
        except ValueError:
            return Date().parse(value)
        if 0 <= share < 1:
            return share
        if not (share > 1 and share.is_integer()):
            raise ValueError(f"must be a share below 1, such as 0.5, or a date such as 2008-01, not {value!r}.")
        return str(int(share)) if isinstance(value, numbers.Real) else str(value).strip()

    def schema(self) -> dict[str, Any]:
        return {"type": ["string", "number"]}


@dataclass(frozen=True)
class Model:
    name: str
    factors: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.name}={','.join(self.factors)}"


class NamedModel(Kind):
    metavar = "NAME=A,B"
    python_type = "str"

    def parse(self, value: Any) -> Model:
        if isinstance(value, Model):
            return value
        name, _, listed = value.partition("=") if isinstance(value, str) else ("", "", "")
        factors = tuple(factor.strip() for factor in listed.split(","))
        if not (name.strip() and all(factors)) or len(set(factors)) < len(factors):
            raise ValueError(f"must be a name and its distinct factors, such as ff3=Mkt-RF,SMB,HML, not {value!r}.")
        return Model(name.strip(), factors)

    def schema(self) -> dict[str, Any]:
        return {"type": "string", "pattern": "^.+=.+$"}


class WithModels(WithFactors):
    """Named models, each with its own factors and those of --factor."""

    model: tuple[Model, ...] = option(NamedModel(), (), "A model and its factors. Repeat it for several.", many=True)

    @property
    def models(self) -> dict[str, tuple[str, ...]]:
        """Each model's factors, by its name."""
        return {model.name: tuple(dict.fromkeys((*self.factor, *model.factors))) for model in self.model}

    @property
    def factor_names(self) -> tuple[str, ...]:
        """The factors of all the models, or else those of --factor."""
        return tuple(dict.fromkeys(name for factors in self.models.values() for name in factors)) or self.factor

    @property
    def factor_flags(self) -> dict[str, str]:
        """For messages: the flag that named each factor, where it was not --factor."""
        return {name: "--model" for name in self.factor_names if name not in self.factor}

    def check(self) -> None:
        if len(self.models) < len(self.model):
            raise UsageError("Two models have the same name. Rename one in --model.")


class WithTestAssets(WithSample, WithFactors, WithLags, WithInference):
    """Excess returns to be priced by observed factors."""

    missing: Missing = option(
        GapRule("drop-assets"), "auto", "How to treat missing values. auto is drop-assets.", group=SAMPLE
    )
    lags: int | Literal["auto"] | None = with_default(
        WithLags, "lags", None, "Newey-West lags. Default: 4 (T/100)^(2/9), rounded down."
    )

    def require_factors(self, purpose: str) -> None:
        if not (self.factors or self.factor):
            raise UsageError(f"No observed factors were given {purpose}. Name their file with --factors FILE.")


class WithTuning(WithTestAssets, WithMaxRank, WithDraws, WithWorkers):
    """An estimator whose rank, selection size and penalty are given or tuned. A subclass declares `method`."""

    method_sets: ClassVar[Mapping[str, tuple[str, ...]]]
    """The values of --method that stand for several estimators."""

    method: str
    holdout: float | str = option(
        Holdout(),
        0.0,
        "Hold out this last share of the periods, or those from this date on. Nothing is fitted or tuned on them. "
        "Default: none.",
    )
    select: tuple[int, ...] = option(
        Integer(1), (), "The number of assets that spca keeps at each step. Repeat it for a grid to tune.", many=True
    )
    penalty: tuple[float, ...] = option(
        Number(-1), (), "The λ of ridge and lasso, or the μ of rppca. Repeat it for a grid to tune.", many=True
    )
    screen: Literal["correlation", "covariance"] = option(
        Choice("correlation", "covariance"), "correlation", "What spca ranks the assets by.", group=METHOD
    )
    rank: tuple[int | str, ...] = option(
        Integer(1, RANK_WORDS),
        (),
        "The number of latent factors, or a criterion of select-rank such as icp2. Repeat a number for several.",
        group=METHOD,
        many=True,
    )
    max_rank: int | None = with_default(
        WithMaxRank,
        "max_rank",
        None,
        "Without --rank, try each rank up to this. Default: 10, or less on a small panel.",
    )
    folds: Literal["random", "consecutive"] = option(
        Choice("random", "consecutive"),
        "random",
        "How periods are assigned to the three cross-validation folds.",
        group=METHOD,
    )
    draws: int | None = with_default(WithDraws, "draws", None, "Repeats of the cross-validation. Default: 10.")
    lags: int | Literal["auto"] | None = with_default(
        WithLags,
        "lags",
        None,
        "Newey-West lags. Default: auto for dated data under robust inference, else 4 (T/100)^(2/9), rounded down.",
    )

    @property
    def ranks(self) -> tuple[int, ...]:
        """Those given, ascending. Empty if the rank is automatic."""
        return tuple(sorted({rank for rank in self.rank if isinstance(rank, int)}))

    @property
    def methods(self) -> tuple[str, ...]:
        return self.method_sets.get(self.method, (self.method,))

    @property
    def has_one_method(self) -> bool:
        return len(self.methods) == 1

    @property
    def rank_criterion(self) -> str | None:
        """The criterion that --rank names, if any."""
        return next((str(rank) for rank in self.rank if rank in CRITERIA), None)

    def check(self) -> None:
        if len(set(self.rank)) > 1 and (words := [rank for rank in self.rank if isinstance(rank, str)]):
            raise UsageError(f"--rank is given both as '{words[0]}' and otherwise. Give numbers alone, or one name.")
        if self.method in ("ridge", "lasso") and any(penalty <= 0 for penalty in self.penalty):
            raise UsageError(f"--penalty must be above 0 for {self.method}, not {min(self.penalty):g}.")

    def ignored(self) -> Iterator[str]:
        """A sentence for each setting that this run has no use for. One config can so serve several methods."""
        given = [name for name in USED_BY if name in self.options and self.is_set(name)]
        if unused := [flag_name(name) for name in given if set(self.methods).isdisjoint(USED_BY[name])]:
            yield f"--method {self.method} has no use for {', '.join(unused)}."
        elif self.ranks and self.max_rank is not None:
            yield "--max-rank has no effect beside --rank."
        if self.folds == "consecutive" and (self.draws or 1) > 1:
            yield "--draws has no effect, as consecutive folds are the same in every repeat."

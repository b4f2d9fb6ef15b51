from factorcli.commands import PRICING, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Choice, Integer
from factorcli.settings.pricing import SDF_METHODS, SUPERVISED, Model, NamedModel, WithTuning
from factorcli.settings.rules import require_window

METHOD_SETS = {"rppca+pca": ("rppca", "pca"), "all": SDF_METHODS}


class Sdf(Command, WithTuning):
    """Estimate the stochastic discount factor, and ask whether a model of traded factors misses part of it."""

    name = "sdf"
    section = PRICING
    example = (
        "factorcli sdf data/sample/returns.csv --factors data/sample/factors.csv --risk-free RF "
        "--model ff3=Mkt-RF,SMB,HML --max-rank 6 --draws 3"
    )
    summary_keys = "diagnosis:s"
    result_keys = "model:s rank:i sharpe_in:n sharpe_out:n"
    method_sets = METHOD_SETS

    method: str = option(Choice(*SDF_METHODS, *METHOD_SETS), "spca", "The estimator, or several side by side.")
    model: tuple[Model, ...] = option(
        NamedModel(), (), "A model of traded factors to diagnose. Default: one model, of --factor.", many=True
    )
    holdout: float | str = with_default(
        WithTuning, "holdout", 0.5, "The last share of the periods, or the first date, to hold out; 0 for none."
    )
    window: int | None = option(
        Integer(12),
        None,
        "In place of --holdout, refit on trailing windows of this many periods, and hold what follows.",
    )
    step: int | None = option(Integer(1), None, "Periods for which each window's portfolio is held. Default: 1.")

    def check(self) -> None:
        require_window(self, "step")
        if self.window and self.holdout and self.is_set("holdout"):
            raise UsageError("--window evaluates every period after the first window. Leave out --holdout.")
        if self.model or self.factor or not set(self.methods).isdisjoint(SUPERVISED):
            self.require_factors("to supervise or to diagnose")
        if self.model and self.factor:
            raise UsageError("--model names its own factors. Leave out --factor.")
        names = [model.name for model in self.model]
        for name in names:
            if names.count(name) > 1 or name in SDF_METHODS:
                raise UsageError(f"The name '{name}' is taken by another model or by a method. Rename it in --model.")

"""Every forecast that is made from the last period of one window."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import cast

import numpy as np

from factorcli.analyses.regressions.forecast.data import Series
from factorcli.analyses.regressions.forecast.prediction import Model, Prediction
from factorcli.analyses.regressions.forecast.predictors import prepare
from factorcli.analyses.regressions.forecast.uncertainty import mean_uncertainty
from factorcli.commands.forecast import Forecast
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.forecasting.direct import DirectFit, DirectMethod, History, fit_direct
from factorcli.core.forecasting.factor_var import FactorDynamics, fit_dynamics, fit_exposure
from factorcli.core.forecasting.lags import Benchmark, autoregress, latest_values, lead
from factorcli.core.forecasting.tuning import Tuning, most_factors, spare_periods, tune
from factorcli.core.latent.rank import criterion_rank, dominant_rank
from factorcli.core.latent.supervised import Grid, Rule, default_grid
from factorcli.errors import MethodError, some

Aim = tuple[int, int]
"""A target's position, and a horizon."""
SPARE_PERIODS = 10


class Origin:
    """`series` holds the window and nothing later, so no forecast can see the future."""

    def __init__(self, series: Series, settings: Forecast, context: Context) -> None:
        self.series, self.settings = series, settings
        self.predictors = prepare(series.predictors, settings, context)
        self.aims = list(product(range(series.targets.n_assets), settings.horizons))

    def predictions(self) -> list[Prediction]:
        """By target, horizon and method."""
        made = [one for method in self.settings.methods for one in self._by_method(method)]
        return sorted(made, key=lambda one: (one.target, one.horizon))

    @cached_property
    def benchmarks(self) -> dict[Aim, Benchmark]:
        return {aim: autoregress(self._target(aim[0]), self._outcome(aim)) for aim in self.aims}

    @cached_property
    def ranks(self) -> tuple[int, ...]:
        """Those given or named by a criterion, ascending. Empty if the rank is automatic."""
        found = (
            rank if isinstance(rank, int) else criterion_rank(rank, self._known_predictors(), self.settings.max_rank)
            for rank in self.settings.ranks
        )
        return tuple(sorted(set(found)))

    @cached_property
    def dynamics(self) -> FactorDynamics:
        values, known, ranks = self.predictors.values, self._known_predictors(), self.ranks
        rank = ranks[0] if len(ranks) == 1 else dominant_rank(known, max(ranks, default=self.settings.max_rank))
        self._require_room(rank, len(known) - 2)
        return fit_dynamics(values, rank, self.settings.var_order)

    def _known_predictors(self) -> Floats:
        return self.predictors.values[~np.isnan(self.predictors.values[:, 0])]

    def _target(self, position: int) -> Floats:
        return self.series.targets.values[:, position]

    def _outcome(self, aim: Aim) -> Floats:
        return lead(self._target(aim[0]), aim[1], cumulate=self.settings.cumulate)

    def _by_method(self, method: str) -> Iterator[Prediction]:
        groups: dict[object, list[Aim]] = {}
        for target, horizon in self.aims:
            shared = (target * self.settings.one_at_a_time, horizon * (not self.settings.joint_horizons))
            groups.setdefault((target, horizon) if method == "factor-var" else shared, []).append((target, horizon))
        for aims in groups.values():
            try:
                if method == "factor-var":
                    yield self._iterated(*aims[0])
                else:
                    yield from self._direct(aims, cast(DirectMethod, method))
            except MethodError as error:
                yield from (Prediction(*aim, method, reason=str(error)) for aim in aims)

    def _iterated(self, target: int, horizon: int) -> Prediction:
        series, factors, cumulate = self._target(target), self.dynamics.factors, self.settings.cumulate
        rank, count = factors.shape[1], int(np.count_nonzero(~np.isnan(series + factors[:, 0])))
        self._require_periods(count, rank, [target])
        outlook = self.dynamics.outlook(horizon, cumulate=cumulate)
        value, variance = fit_exposure(factors, series).forecast(outlook, horizon, cumulate=cumulate)
        select = len(self.predictors.columns)
        return Prediction(target, horizon, "factor-var", value, np.nan, np.sqrt(variance), rank, select, 0, count)

    def _direct(self, aims: Sequence[Aim], method: DirectMethod) -> list[Prediction]:
        orders = self._target_lags(aims)
        history = self._history(aims, orders)
        rule = Rule("spca", self.settings.screen, self.settings.stop_threshold)
        tuning = tune(history, method, self._grid(history, method), rule)
        rank, select = tuning.best
        fit, count = fit_direct(history, method, rank, select, rule), len(history.rows)
        mean = mean_uncertainty(history, method, fit, select, max(horizon for _, horizon in aims), self.settings)
        # Residuals understate the errors of a fit that chased its targets; the held-out folds do not.
        outcome_variances = np.maximum(fit.residual_variances + mean.in_outcome, tuning.best_mean_squares)
        return [
            Prediction(
                *aim,
                method,
                value=fit.forecasts[place],
                se=np.sqrt(mean.variances[place]),
                outcome_se=np.sqrt(outcome_variances[place]),
                rank=fit.rank,
                select=select,
                target_lags=orders[aim[0]],
                n_training=count,
                model=self._model(fit, place, orders, tuning, mean.lags, history),
                critical=mean.critical,
            )
            for place, aim in enumerate(aims)
        ]

    def _target_lags(self, aims: Sequence[Aim]) -> dict[int, int]:
        """By target: the number given, or the most that its benchmarks take."""
        asked, orders = self.settings.target_lags, dict[int, int]()
        for aim in aims:
            orders[aim[0]] = max(orders.get(aim[0], 0), self.benchmarks[aim].order if asked == "auto" else asked)
        return orders

    def _history(self, aims: Sequence[Aim], orders: dict[int, int]) -> History:
        self._require_periods(self.series.targets.n_periods, sum(orders.values()), list(orders))
        lagged = [latest_values(self._target(target), order) for target, order in orders.items()]
        regressors = np.hstack([self.series.regressors.values, *lagged])
        history = History(self.predictors.values, regressors, np.column_stack([self._outcome(aim) for aim in aims]))
        self._require_periods(len(history.rows), regressors.shape[1], list(orders))
        if len(gaps := np.flatnonzero(np.isnan(regressors[-1]))):
            name, lag = self._regressor_names(orders)[gaps[0]]
            raise MethodError(
                f"'{name}' is missing in {self.series.targets.label(-1 - lag)}, and the forecast needs that value. "
                "Lower --target-lags, or choose another --end."
            )
        return history

    def _regressor_names(self, orders: dict[int, int]) -> list[tuple[str, int]]:
        names = self.series.targets.columns
        lagged = [(names[target], lag) for target, order in orders.items() for lag in range(order)]
        return [(name, 0) for name in self.series.regressors.columns] + lagged

    def _grid(self, history: History, method: DirectMethod) -> Grid:
        settings, n_predictors = self.settings, len(self.predictors.columns)
        count, taken = len(history.rows), history.regressors.shape[1] + 1
        grid = default_grid(n_predictors, spare_periods(history), Rule("spca" if method == "spca" else "pca"))
        if self.ranks:
            self._require_room(self.ranks[-1], count - taken - 1)
            grid = replace(grid, ranks=self.ranks)
        elif settings.max_rank:
            grid = replace(grid, ranks=tuple(range(1, min(settings.max_rank, most_factors(history)) + 1)))
        if settings.stop_threshold and method == "spca":
            grid = replace(grid, ranks=grid.ranks[-1:])
        if settings.select and method == "spca":
            grid = replace(grid, selects=tuple(sorted({min(select, n_predictors) for select in settings.select})))
        return grid

    def _model(
        self, fit: DirectFit, place: int, orders: dict[int, int], tuning: Tuning, lags: int, history: History
    ) -> Model:
        predictors, found = self.predictors, fit.supervised
        slopes = np.zeros(self.series.predictors.n_assets)
        slopes[predictors.columns] = own = fit.predictor_slopes[:, place] / predictors.scales
        named = zip(self._regressor_names(orders), fit.regressor_slopes[:, place], strict=True)
        return Model(
            intercept=fit.intercepts[place] - predictors.means @ own,
            predictor_slopes=slopes,
            regressor_slopes=[(name, lag, slope) for (name, lag), slope in named],
            selected=predictors.columns[found.selected] if found else np.empty((0, 0), int),
            scores=found.scores if found else np.empty((0, 0)),
            tuning=tuning,
            lags=lags,
            history=history,
        )

    def _require_room(self, rank: int, room: int) -> None:
        n_predictors = len(self.predictors.columns)
        if rank > (most := min(n_predictors, room)):
            raise MethodError(
                f"--rank {rank} is too large for {n_predictors} predictors from {self.series.predictors.extent}. "
                f"Use a rank of at most {most}."
            )

    def _require_periods(self, count: int, n_regressors: int, targets: Sequence[int]) -> None:
        if count < (needed := 2 * n_regressors + SPARE_PERIODS):
            names = some(self.series.targets.columns[target] for target in targets)
            alone = ", or pass --one-at-a-time" if len(targets) > 1 else ""
            raise MethodError(
                f"Only {count} periods from {self.series.targets.extent} can train the forecast of {names}, and it "
                f"needs {needed}. Use more periods, a shorter --horizon or fewer regressors{alone}."
            )

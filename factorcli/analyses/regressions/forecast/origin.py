"""Every forecast that is made from the last period of one window."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import cast

import numpy as np

from factorcli.analyses.regressions.forecast.data import ForecastData
from factorcli.analyses.regressions.forecast.prediction import Model, Prediction
from factorcli.analyses.regressions.forecast.predictors import prepare
from factorcli.analyses.regressions.forecast.uncertainty import mean_uncertainty
from factorcli.commands.forecast import Forecast
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.forecasting.direct import DirectFit, DirectMethod, History, fit_direct
from factorcli.core.forecasting.factor_var import FactorDynamics, fit_dynamics, fit_exposure
from factorcli.core.forecasting.lags import Benchmark, autoregress, latest_values, lead
from factorcli.core.forecasting.tuning import Tuning, max_tunable_rank, training_df, tune
from factorcli.core.latent.rank import criterion_rank, dominant_rank
from factorcli.core.latent.supervised import Grid, Rule, default_grid
from factorcli.english import some
from factorcli.errors import MethodError

TargetHorizon = tuple[int, int]
"""A target's position, and a horizon."""
SPARE_PERIODS = 10
"""A forecast needs this many training periods, and two more for each regressor. A rule of thumb."""


class Origin:
    """`series` holds the window and nothing later, so no forecast can see the future."""

    def __init__(self, series: ForecastData, settings: Forecast, context: Context) -> None:
        self.series = series
        self.settings = settings
        self.predictors = prepare(series.predictors, settings, context)
        self.pairs = list(product(range(series.targets.n_assets), settings.horizons))

    def predictions(self) -> list[Prediction]:
        """By target, horizon and method."""
        made = [prediction for method in self.settings.methods for prediction in self._by_method(method)]
        return sorted(made, key=lambda prediction: (prediction.target, prediction.horizon))

    @cached_property
    def benchmarks(self) -> dict[TargetHorizon, Benchmark]:
        return {pair: autoregress(self._target(pair[0]), self._outcome(pair)) for pair in self.pairs}

    @cached_property
    def ranks(self) -> tuple[int, ...]:
        """The ranks that were given, or chosen by a named criterion, in ascending order. Empty if they are tuned."""
        found = (
            rank if isinstance(rank, int) else criterion_rank(rank, self._known_predictors(), self.settings.max_rank)
            for rank in self.settings.ranks
        )
        return tuple(sorted(set(found)))

    @cached_property
    def dynamics(self) -> FactorDynamics:
        known = self._known_predictors()
        ranks = self.ranks
        rank = ranks[0] if len(ranks) == 1 else dominant_rank(known, max(ranks, default=self.settings.max_rank))
        self._require_rank_within(rank, len(known) - 2)
        return fit_dynamics(self.predictors.values, rank, self.settings.var_order)

    def _known_predictors(self) -> Floats:
        return self.predictors.values[~np.isnan(self.predictors.values[:, 0])]

    def _target(self, position: int) -> Floats:
        return self.series.targets.values[:, position]

    def _outcome(self, pair: TargetHorizon) -> Floats:
        return lead(self._target(pair[0]), pair[1], cumulate=self.settings.cumulate)

    def _by_method(self, method: str) -> Iterator[Prediction]:
        """Targets and horizons that share their factors are fitted together."""
        by_target = method == "factor-var" or self.settings.one_at_a_time
        by_horizon = method == "factor-var" or not self.settings.joint_horizons
        groups: dict[object, list[TargetHorizon]] = {}
        for target, horizon in self.pairs:
            key = (target if by_target else None, horizon if by_horizon else None)
            groups.setdefault(key, []).append((target, horizon))
        for pairs in groups.values():
            try:
                if method == "factor-var":
                    yield self._iterated(*pairs[0])
                else:
                    yield from self._direct(pairs, cast(DirectMethod, method))
            except MethodError as error:
                yield from (Prediction(*pair, method, reason=str(error)) for pair in pairs)

    def _iterated(self, target: int, horizon: int) -> Prediction:
        series = self._target(target)
        factors = self.dynamics.factors
        cumulate = self.settings.cumulate
        rank = factors.shape[1]
        count = int(np.count_nonzero(~np.isnan(series + factors[:, 0])))
        self._require_periods(count, rank, [target])
        factor_moments = self.dynamics.forecast_moments(horizon, cumulate=cumulate)
        value, variance = fit_exposure(factors, series).forecast(factor_moments, horizon, cumulate=cumulate)
        select = len(self.predictors.columns)
        return Prediction(target, horizon, "factor-var", value, np.nan, np.sqrt(variance), rank, select, 0, count)

    def _direct(self, pairs: Sequence[TargetHorizon], method: DirectMethod) -> list[Prediction]:
        orders = self._target_lags(pairs)
        history = self._history(pairs, orders)
        rule = Rule("spca", self.settings.screen, self.settings.stop_threshold)
        tuning = tune(history, method, self._grid(history, method), rule)
        rank, select = tuning.best
        fit = fit_direct(history, method, rank, select, rule)
        mean = mean_uncertainty(history, method, fit, select, max(horizon for _, horizon in pairs), self.settings)
        # Supervised factors overfit, so in-sample residuals understate the errors. Cross-validated ones do not.
        outcome_variances = np.maximum(fit.residual_variances + mean.in_outcome, tuning.best_mean_squares)
        return [
            Prediction(
                *pair,
                method,
                value=fit.forecasts[place],
                se=np.sqrt(mean.variances[place]),
                outcome_se=np.sqrt(outcome_variances[place]),
                rank=fit.rank,
                select=select,
                target_lags=orders[pair[0]],
                n_training=len(history.rows),
                model=self._model(fit, place, orders, tuning, mean.lags, history),
                critical=mean.critical,
            )
            for place, pair in enumerate(pairs)
        ]

    def _target_lags(self, pairs: Sequence[TargetHorizon]) -> dict[int, int]:
        """Each target's own lags: the number given, or the highest order among its benchmark autoregressions."""
        asked = self.settings.target_lags
        orders: dict[int, int] = {}
        for pair in pairs:
            orders[pair[0]] = max(orders.get(pair[0], 0), self.benchmarks[pair].order if asked == "auto" else asked)
        return orders

    def _history(self, pairs: Sequence[TargetHorizon], orders: dict[int, int]) -> History:
        self._require_periods(self.series.targets.n_periods, sum(orders.values()), list(orders))
        lagged = [latest_values(self._target(target), order) for target, order in orders.items()]
        regressors = np.hstack([self.series.regressors.values, *lagged])
        history = History(self.predictors.values, regressors, np.column_stack([self._outcome(pair) for pair in pairs]))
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
        settings = self.settings
        n_predictors = len(self.predictors.columns)
        residual_df = len(history.rows) - history.regressors.shape[1] - 1
        grid = default_grid(n_predictors, training_df(history), Rule("spca" if method == "spca" else "pca"))
        if self.ranks:
            self._require_rank_within(self.ranks[-1], residual_df - 1)
            grid = replace(grid, ranks=self.ranks)
        elif settings.max_rank:
            grid = replace(grid, ranks=tuple(range(1, min(settings.max_rank, max_tunable_rank(history)) + 1)))
        if settings.stop_threshold and method == "spca":
            grid = replace(grid, ranks=grid.ranks[-1:])
        if settings.select and method == "spca":
            grid = replace(grid, selects=tuple(sorted({min(select, n_predictors) for select in settings.select})))
        return grid

    def _model(
        self, fit: DirectFit, place: int, orders: dict[int, int], tuning: Tuning, lags: int, history: History
    ) -> Model:
        predictors = self.predictors
        found = fit.supervised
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

    def _require_rank_within(self, rank: int, room: int) -> None:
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

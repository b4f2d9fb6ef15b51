"""The files of observed factors, and the series that are asked of them."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from factorcli.context import Context
from factorcli.errors import DataError, UsageError, suggest
from factorcli.inputs.panels.align import align, side_by_side
from factorcli.inputs.panels.names import is_factor, is_risk_free
from factorcli.inputs.panels.read import LoadedPanel, load
from factorcli.inputs.panels.risk_free import refuse_fred_yield
from factorcli.inputs.panels.sentences import of_series
from factorcli.inputs.samples.excess import as_excess, with_rate
from factorcli.inputs.samples.file_names import own_name, qualified
from factorcli.inputs.tables.layouts import SeriesRequest
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.declare import flag_name
from factorcli.settings.reading import Reading
from factorcli.settings.returns import WithReturns, WithRiskFree
from factorcli.settings.source import Source


def read_factor_files(settings: WithRiskFree, wanted: Sequence[str], context: Context) -> list[LoadedPanel]:
    reading = Reading(units=settings.factor_units, shift=settings.factor_shift)
    series = SeriesRequest.of(wanted, (), settings.risk_free, settings.risk_free_units)
    return [load(source, reading, context, "factors", series) for source in settings.factors]


class FactorFiles:
    def __init__(
        self, settings: WithReturns, wanted: Sequence[str], context: Context, flags: Mapping[str, str] | None = None
    ) -> None:
        """`flags` holds the flag that named a factor, for messages, where that was not --factor."""
        self.flags = flags or {}
        self.settings = settings
        self.context = context
        self.wanted = list(dict.fromkeys(wanted))
        self.files = read_factor_files(settings, wanted, context)
        if len(self.files) > 1 or settings.panel.path is None:
            self._tell_frames_apart()
        for file in self.files:
            refuse_fred_yield(file.panel, settings.risk_free)
        self.files = [self._prepared(file, self.files) for file in self.files]
        self.files = [self._with_qualified(*pair) for pair in zip(self.files, settings.factors, strict=True)]
        self.returns = [file.returns(settings.frequency, context) for file in self.files]
        self.names = list(dict.fromkeys(name for panel in self.returns for name in panel.columns))
        for name in ("factor_units", "factor_shift"):
            if getattr(settings, name) and not self.files:
                context.warn("option_ignored", f"{flag_name(name)} was ignored, because no --factors file was given.")

    @property
    def has_rate(self) -> bool:
        return self.settings.risk_free in self.names or any(file.rate for file in self.files)

    def share_rate(self, loaded: LoadedPanel) -> None:
        """Compound the factors again, if only the panel's file has a rate to compound them with."""
        for at, file in enumerate(self.files):
            if (
                with_its_rate := with_rate(file, [loaded], self.settings)
            ).compounding_rate is not file.compounding_rate:
                self.files[at] = with_its_rate
                self.returns[at] = with_its_rate.returns(self.settings.frequency, Context())

    def borrow(self, loaded: LoadedPanel) -> list[str]:
        """Take the requested factors that no factor file has from the panel's own file, and return their names."""
        names = [name for name in self.wanted if name not in self.names and name in loaded.panel.columns]
        if names:
            self.files.append(self._prepared(loaded.take(loaded.panel.find(names, "--factor")), [*self.files, loaded]))
            self.returns.append(self.files[-1].returns(self.settings.frequency, Context()))
            self.names += names
        elif self.wanted and not self.files:
            raise UsageError(
                f"No file holds the factor '{self.wanted[0]}' ({self._flag(self.wanted[0])}). Name one with --factors, "
                f"or a column of {loaded.panel.name}. {suggest(self.wanted[0], loaded.panel.columns)}"
            )
        return names

    def factors(self) -> list[Panel]:
        """The factors in the order asked for. Consecutive factors from one file form one panel."""
        default = [name for name in self.names if name != self.settings.risk_free and not is_risk_free(name)]
        names = self.wanted or default
        positions = {name: self._file_holding(name, self._flag(name)) for name in names}
        for position in sorted(set(positions.values())):
            traded = [name for name in names if positions[name] == position and not is_risk_free(name)]
            is_borrowed = position >= len(self.settings.factors)  # The panel's units are checked on its assets.
            if not is_borrowed or self.files[position].is_compounded(self.settings.frequency):
                self.files[position].check_returns(self._take(position, traded), self.context)
        if names and not self.wanted:
            self.context.chose("factor", names)
        return [self._take(at, list(run)) for at, run in groupby(names, lambda name: positions[name])]

    def check_summed(self, others: Sequence[str] = ()) -> None:
        """Each name of `--summed` must be a series of these files, or one of `others`."""
        known = [*self.names, *others]
        for name in self.settings.summed:
            if name not in known:
                raise DataError(f"No file has a series '{name}' (--summed). {suggest(name, known)}")
            if not self.settings.frequency:
                self.context.warn("option_ignored", "--summed has nothing to add up without --frequency.")

    def say_read(self, factors: Sequence[Panel], panel: Panel, context: Context) -> None:
        """Say which of `factors` came from which file, and how each file was joined to the panel."""
        for position, file in enumerate(self.files):
            parts = [part for part in factors if (part.key, part.name) == (file.panel.key, file.panel.name)]
            if names := [name for part in parts for name in part.columns]:
                context.say_read(of_series(file, self._take(position, names), panel))

    def rate(self, name: str, panel: Panel) -> tuple[Panel, Panel]:
        """The risk-free rate, and the other series of its file."""
        if name not in self.names:
            where = " or ".join(dict.fromkeys([*(other.name for other in self.returns), panel.name]))
            hint = suggest(name, self.names) if self.names else "Name the file that holds it with --factors."
            raise DataError(f"There is no column '{name}' (--risk-free) in {where}. {hint}")
        position = self._file_holding(name, "--risk-free")
        return self._take(position, [name]), self._take(
            position, [n for n in self.returns[position].columns if n != name]
        )

    def _prepared(self, file: LoadedPanel, files: Sequence[LoadedPanel]) -> LoadedPanel:
        """The file, knowing which of its factors add up, which are excess returns, and their rate."""
        settings = self.settings
        are_traded = settings.factors_are_traded or bool(settings.risk_free and file.compounding_rate)
        traded = [name for name in file.panel.columns if are_traded or is_factor(name)]
        file = as_excess(file.summing(settings.summed), [name for name in traded if name != settings.risk_free])
        return with_rate(file, files, settings)

    def _with_qualified(self, file: LoadedPanel, source: Source) -> LoadedPanel:
        """The file, with a copy of each of its series that is wanted as FILE/NAME."""
        for name in self.wanted:
            if name not in file.panel.columns and (own := own_name(name, source)) in file.panel.columns:
                copy = file.take(file.panel.find([str(own)], "--factor")).renamed({str(own): name})
                panel = replace(side_by_side([file.panel, copy.panel]), summed=file.panel.summed | copy.panel.summed)
                file = replace(file, panel=panel, excess=file.excess | copy.excess)
        return file

    def _flag(self, name: str) -> str:
        return self.flags.get(name, "--factor")

    def _take(self, position: int, names: list[str]) -> Panel:
        panel = self.returns[position]
        return panel.take(columns=np.array(panel.find(names, "--factor"), int))

    def _file_holding(self, name: str, flag: str) -> int:
        """The first file that holds the series. Any other copy must agree, except of the risk-free rate."""
        positions = [at for at, panel in enumerate(self.returns) if name in panel.columns]
        if not positions:
            where = " or ".join(panel.name for panel in self.returns)
            raise DataError(f"There is no factor '{name}' ({flag}) in {where}. {suggest(name, self.names)}")
        for other in positions[1:]:
            first, second = align([self._take(positions[0], [name]), self._take(other, [name])], Context())
            if len(differ := np.flatnonzero(np.abs(first.values - second.values) > 1e-10)):
                clash = (
                    f"'{name}' is in both {first.name} and {second.name}, with different values "
                    f"({first.values[differ[0], 0]:g} and {second.values[differ[0], 0]:g} in {first.label(differ[0])})."
                )
                if flag != "--risk-free":
                    raise DataError(f"{clash} {self._choice(name, [positions[0], other], flag)}")
                self.context.warn("risk_free_differs", f"{clash} The first was used; to use the other, name it first.")
        return positions[0]

    def _choice(self, name: str, positions: Sequence[int], flag: str) -> str:
        sources = self.settings.factors
        names = [qualified(own_name(name, sources[at]) or name, sources[at], sources) for at in positions]
        if flag == "--model":
            return f"Say which is meant: in --model, write {' or '.join(names)}."
        return f"Say which is meant, as with {' or '.join(f'{flag} {shlex.quote(one)}' for one in names)}."

    def _tell_frames_apart(self) -> None:
        for at, (source, file) in enumerate(zip(self.settings.factors, self.files, strict=True)):
            if source.path is None:
                name = "the factors' DataFrame" + (f" {at + 1}" if len(self.files) > 1 else "")
                self.files[at] = replace(file, panel=replace(file.panel, name=name))

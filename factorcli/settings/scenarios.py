"""The settings of a portfolio's named factors and scenarios."""

from factorcli.errors import UsageError
from factorcli.settings.declare import option
from factorcli.settings.kinds import DateSpan, Shock, Span
from factorcli.settings.returns import WithFactors


class WithScenarios(WithFactors):
    stress: tuple[Span, ...] = option(DateSpan(), (), "Buy and hold today's weights over this past range.", many=True)
    shock: tuple[str, ...] = option(
        Shock(),
        (),
        "Move a factor by this return. The others move by their covariance with it. Each shock is a scenario.",
        many=True,
    )

    def check(self) -> None:
        if self.shock and not (self.factors or self.factor):
            raise UsageError("--shock moves a named factor. Give the file that holds it with --factors.")
        if self.risk_free in self.factor:
            raise UsageError(f"{self.risk_free} is the risk-free rate, and never a factor. Leave it out of --factor.")
        for span in self.stress:
            if span.start is None or span.end is None:
                raise UsageError(f"--stress {span} needs both of its ends, such as 2008-09:2009-02.")

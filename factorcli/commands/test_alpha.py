from factorcli.commands import PRICING, Command
from factorcli.settings.pricing import WithTestAssets
from factorcli.settings.shared import WithAdjustment, WithVerdict


class TestAlpha(Command, WithTestAssets, WithAdjustment, WithVerdict):
    """Test whether traded factors explain the assets' mean returns, asset by asset and jointly."""

    name = "test-alpha"
    section = PRICING
    example = (
        "factorcli test-alpha data/sample/returns.csv --factors data/sample/factors.csv --risk-free RF "
        "--factor Mkt-RF --factor SMB --factor HML"
    )
    result_keys = "test:s statistic:n p_value:n"

    def check(self) -> None:
        self.require_factors("to test")

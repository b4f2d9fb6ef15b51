from typing import Any

from factorcli.commands import LATENT, TESTED, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option
from factorcli.settings.kinds import Flag, Kind, Text
from factorcli.settings.loadings import WithLoadingTests
from factorcli.settings.sections import METHOD


class Pair(Kind):
    """`A,B`, or a list of two names. It stays text, since only the panel can tell which comma divides the names."""

    metavar = "A,B"
    python_type = "str | int | Sequence[str | int]"

    def parse(self, value: Any) -> str:
        is_list = isinstance(value, list | tuple) and len(value) == 2
        return ",".join(map(Kind().parse, value)) if is_list else super().parse(value)

    def schema(self) -> dict[str, Any]:
        return {"type": ["string", "number", "array"]}


class TwoSample(Command, WithLoadingTests):
    """Test whether two assets have the same factor loadings: given pairs, one against all, or all pairs."""

    name = "two-sample"
    section = LATENT
    example = "factorcli two-sample data/sample/returns.csv --pair XFYC,XOKZ --pair XFYC,XAIZ"
    summary_keys = "rank:i n_rejected:i"
    result_keys = f"asset_a:s asset_b:s {TESTED} p_adjusted:n"

    pair: tuple[str, ...] = option(Pair(), (), "Two assets to compare.", many=True)
    against: str | None = option(Text("NAME"), None, "Compare this asset with every other.")
    all_pairs: bool = option(Flag(), False, "Compare every pair, and list each asset's closest match.")
    noise_bias: bool | None = option(
        Flag(),
        None,
        "Correct for the bias that the two assets' own noise puts into the estimated factors. Default: only under "
        "--rank auto.",
        group=METHOD,
    )

    def check(self) -> None:
        if self.noise_bias and self.inference == "published":
            raise UsageError("The published test allows for no bias. Drop --noise-bias, or --inference.")
        if bool(self.pair) + (self.against is not None) + self.all_pairs != 1:
            raise UsageError("Say what to compare with exactly one of --pair A,B, --against A and --all-pairs.")
        for pair in self.named_pairs():
            names = [name.strip() for name in pair.split(",")]
            if len(names) < 2 or not all(names):
                raise UsageError(f"--pair needs two names with a comma between them, such as KO,PEP, not '{pair}'.")
            if names == [names[0]] * 2:
                raise UsageError(f"--pair {pair} names one asset twice. Give two different assets.")

    def named_pairs(self) -> tuple[str, ...]:
        """A list of two bare names, as in `pair: [KO, PEP]`, is one pair."""
        is_one = len(self.pair) == 2 and not any("," in name for name in self.pair)
        return (",".join(self.pair),) if is_one else self.pair

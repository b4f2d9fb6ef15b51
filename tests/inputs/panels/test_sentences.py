"""Every result opens with what was read."""

import html

import factorcli
from tests.inputs.helpers import MONTHS, VALUES, long, prices, sample, wide
from tests.support import SAMPLE


def test_the_panel_its_rate_and_its_join_are_said(write):
    returns = write(long().assign(ret=lambda rows: 100 * rows["ret"]).to_csv(index=False), "r.csv")
    factors = write(wide().iloc[2:, :1].set_axis(["MKT"], axis=1).assign(RF=0.001).to_csv(), "f.csv")
    assert sample(returns, units="percent", factors=factors, risk_free="RF")[1].reading == [
        "Read r.csv: 5 assets, 2019-03 to 2020-06 (16 months); returns 'ret' in percent, less RF.",
        "Factors from f.csv: MKT in decimals, all months matched from 2019-03 to 2020-06.",
    ]


def test_months_that_the_factors_lack_in_between_are_counted(write):
    factors = write(wide().drop(wide().index[5:7]).iloc[:, :1].to_csv(), "f.csv")
    assert sample(wide(), factors=factors)[1].reading[1].endswith(", 89% of months matched.")


def test_prices_shifts_and_compounding_are_said():
    assert "returns from prices, no rate taken off" in sample(prices(), units="prices")[1].reading[0]
    said = sample(wide(), shift=3, frequency="quarterly")[1].reading[0]
    assert "(6 quarters); returns in decimals, moved 3 periods later, compounded from monthly" in said


def test_every_form_opens_with_it_and_the_subtitle_does_not_repeat_it(cli, tmp_path):
    report = factorcli.estimate(SAMPLE / "returns.csv", rank=1)
    (said,) = report.to_dict()["reading"]
    shown = " ".join(cli("estimate", SAMPLE / "returns.csv", "--rank", 1).out.split())
    assert shown.startswith(said)
    assert shown.count("120 assets, 2004-01") == 1
    cli("inspect", SAMPLE / "returns.csv", "--out", tmp_path, "--html")
    for page in (report._repr_html_(), (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert 0 < html.unescape(page).index("Read returns.csv: 120 ") < page.index("<table")


def test_the_subtitle_gives_the_sample_if_less_is_used_than_was_read():
    report = factorcli.estimate(wide().assign(FLAT=0.01), rank=1)
    assert "6 assets" in report.reading[0]
    assert report.described().subtitle.startswith(f"Used: {VALUES.shape[1]} assets, {MONTHS[0]}")

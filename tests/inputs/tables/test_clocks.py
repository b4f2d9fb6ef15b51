"""Time stamps, counts of periods and the names of months, and moving a file's periods."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factorcli.errors import DataError, UsageError
from factorcli.inputs.tables.periods import shifted
from tests.inputs.helpers import MONTHS, market, message, read, wide
from tests.support import codes

DAYS = pd.bdate_range("2021-02-22", "2021-04-16")
FIRSTS = MONTHS.start_time


def stamped(stamps, **options):
    return read(pd.DataFrame({"date": stamps, "A": np.linspace(-0.01, 0.02, len(stamps))}), **options)


def in_utc(local, zone):
    return local.tz_localize(zone).tz_convert("UTC")


@pytest.mark.parametrize("zone", ["Europe/Paris", "Europe/London", "Asia/Seoul", "Asia/Kolkata", "Australia/Sydney"])
@pytest.mark.parametrize("local", [DAYS, FIRSTS, pd.date_range("2021-02-22", periods=9, freq="W-MON")], ids=list("dmw"))
def test_local_midnights_saved_as_utc(zone, local):
    stamps, expected = in_utc(local, zone), stamped(local)[0].labels
    for cells in (stamps, stamps.astype(str), stamps.as_unit("ms").asi8):
        panel, context = stamped(cells)
        assert (panel.labels, codes(context)) == (expected, {"timezone_assumed"})


@pytest.mark.parametrize(
    ("local", "zone"),
    [
        (DAYS + pd.Timedelta(hours=16), "America/New_York"),
        (DAYS, "America/New_York"),
        (DAYS + pd.Timedelta(hours=15), "UTC"),
        (wide().index + pd.Timedelta(hours=16), "America/New_York"),
    ],
)
def test_closes_in_utc_keep_their_day(local, zone):
    panel, context = stamped(in_utc(local, zone))
    assert (panel.labels, context.warnings) == (stamped(local.normalize())[0].labels, [])


@pytest.mark.parametrize(
    ("local", "zone", "naive"),
    [
        (FIRSTS, "Asia/Shanghai", False),
        (pd.date_range("2021-01-01", periods=30), "Asia/Tokyo", False),
        (DAYS, "Europe/Berlin", True),
        (DAYS + pd.Timedelta(hours=23), "America/New_York", False),
    ],
    ids=["like a close", "no weekends", "no zone", "late in the west"],
)
def test_where_the_calendar_cannot_tell_the_flag_does(local, zone, naive):
    stamps = in_utc(local, zone).tz_localize(None) if naive else in_utc(local, zone)
    panel, context = stamped(stamps)
    assert panel.labels == stamped(stamps.tz_localize(None).normalize())[0].labels
    assert zone in message(context, "timezone_doubtful")
    panel, context = stamped(stamps, timezone=zone)
    assert (panel.labels, context.warnings) == (stamped(local.normalize())[0].labels, [])


def test_midnights_on_another_clock_are_only_pointed_out():
    panel, context = stamped(in_utc(DAYS, "Asia/Tokyo").tz_convert("America/New_York"))
    assert panel.label(0) == "2021-02-21"
    assert "--timezone Asia/Tokyo" in message(context, "timezone_doubtful")


def test_the_zone_can_be_overruled_and_must_exist():
    assert stamped(in_utc(DAYS, "Asia/Tokyo"), timezone="UTC")[0].label(0) == "2021-02-21"
    assert codes(stamped(DAYS, timezone="Asia/Tokyo")[1]) == {"option_ignored"}
    with pytest.raises((UsageError, ValueError), match="Did you mean 'Asia/Tokyo'"):
        stamped(DAYS, timezone="Asia/Tokio")


def test_statas_counts():
    assert stamped(708 + np.arange(18), date_format="stata")[0].index.equals(MONTHS)
    assert stamped((DAYS - pd.Timestamp("1960")).days, date_format="stata")[0].labels == list(DAYS.astype(str))
    with pytest.raises(DataError, match="stata-months or stata-quarters"):
        stamped(236 + np.arange(8), date_format="stata")
    assert stamped(236 + np.arange(8), date_format="stata-quarters")[0].extent == "2019Q1 to 2020Q4"


@pytest.mark.parametrize(
    ("form", "names"),
    [
        ("{} 15, 2019", "jan feb mar apr maj jun jul aug sep okt nov dec"),
        ("15-{}-19", "gen feb mar apr mag giu lug ago set ott nov dic"),
        ("{}-2019", "jan feb mrt apr mei jun jul aug sep okt nov dec"),
        ("15 de {} de 2019", "jan fev março abr maio jun jul ago set out nov dez"),
        ("15 {} 2019", "sty lut mar kwi maja cze lip sie wrz października lis gru"),
        ("15. {} 2019", "tammi helmi maalis huhti touko kesäkuuta heinä elo syys loka marraskuuta joulu"),
    ],
)
def test_months_in_other_languages(write, form, names):
    text = "Dato;SET50\n" + "".join(f"{form.format(name)};0,01\n" for name in names.split())
    panel, _ = read(write(text))
    assert (panel.columns, panel.labels) == (("SET50",), list(MONTHS[:12].astype(str)))


def test_a_shift_moves_months_by_the_calendar_and_days_by_trading_days():
    assert read(wide(), shift=-1)[0].index.equals(MONTHS - 1)
    days = pd.DatetimeIndex(["2021-04-01", "2021-04-05", "2021-04-06", "2021-04-07", "2021-04-08", "2021-04-09"])
    assert read(market(days)[0], shift=1)[0].labels == [*days[1:].astype(str), "2021-04-12"]
    assert read(market(DAYS - pd.Timedelta(days=1))[0], shift=1)[0].labels == list(DAYS.astype(str))


@given(by=st.integers(-50, 50))
def test_a_shift_of_weekdays_is_that_of_business_days(by):
    assert shifted(DAYS.to_period("D"), by).equals((DAYS + pd.offsets.BDay(by)).to_period("D"))

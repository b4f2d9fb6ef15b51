"""The real files against tidyfinance 1.0.0, alphalens-reloaded 0.5.1, linearmodels 7.1 and ipca 0.6.7."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import factorcli
from factorcli.analyses.stocks.ipca.data import load_ipca_data
from factorcli.commands.ipca import Ipca
from factorcli.context import Context
from factorcli.core.characteristics.ipca.bootstrap import Shocks, drawn_statistics, prepare_bootstrap
from factorcli.core.characteristics.ipca.fit import Stopping, fit_ipca
from factorcli.core.stats.ols import with_intercept
from tests.support import codes

SPAN = {"start": "2000-07", "end": "2009-06"}
NYSE = {"breakpoints_from": "exchange_proxy=NYSE"}
ANNUAL = {**NYSE, "rebalance_month": 7}
USA = {"breakpoints_from": "country=USA"}
FIVE_BY_FIVE = {**USA, "portfolios": 5, "control": "cap_usd", "control_portfolios": 5}
INSTRUMENTS = [
    *("mktcap", "p2b", "vol_1m", "div_yield", "pe_ratio", "rsi_1m"),
    *("d2e", "prof_growth", "ret_cap", "asset_growth", "prof_marg"),
]


@pytest.fixture(scope="module")
def us209(real_data):
    return {"panel": real_data / "stocks/us209_monthly.parquet", **SPAN}


@pytest.fixture(scope="module")
def starmine(real_data):
    frame = pd.read_parquet(real_data / "stocks/starmine_1995.parquet").dropna(subset=["ret_0_1_m", "cap_usd"])
    return {"panel": frame, "value_column": "ret_0_1_m", "delay": 0, "end": "1995-06"}


@pytest.fixture(scope="module")
def market(real_data):
    return {"factors": real_data / "french/F-F_Research_Data_5_Factors_2x3.csv", "factor": "Mkt-RF"}


# The file, the settings, the means by value and by equal weights (long-short last), and the first long-short returns.
SORTS = [
    ("us209", {},
     [0.008917443458, 0.006002741718, 0.00056880441, 0.0009315423606, -0.003189585076, -0.01210702853],
     [0.01809144697, 0.01162033363, 0.006157789282, 0.005896085175, 0.003627203415, -0.01446424355],
     [-0.09048670596, -0.04126308885, -0.03278301304]),
    ("us209", {**ANNUAL, "portfolios": 3},
     [0.006005018708, 7.549817018e-06, -0.001793366634, -0.007798385342],
     [0.01457166705, 0.008684241789, 0.004394412863, -0.01017725419],
     [-0.07513192968, -0.04397559072, -0.02990942608]),
    ("us209", {**ANNUAL, "cut": [0.3, 0.7], "control": "mktcap"},
     [0.007966167654, 0.005757436194, 0.001653609597, -0.006312558057],
     [0.01287434057, 0.008586697348, 0.005732144973, -0.007142195596],
     [-0.07795646731, -0.007147835687, -0.006617539152]),
    ("us209", {**NYSE, "portfolios": 3, "control": "mktcap", "control_portfolios": 3, "dependent": True},
     [0.01063741443, 0.00751898009, 0.004168419848, -0.006468994579],
     [0.01319195035, 0.008548031524, 0.005794477067, -0.007397473284],
     [-0.0264147439, -0.02916287286, -0.03784833694]),
    ("starmine", {**USA, "portfolios": 10},
     [0.01175878298, 0.008344367761, 0.01497322406, 0.02479667831, 0.009578184398, 0.01041587463, 0.01382690331,
      0.02294659906, 0.02106011387, 0.02661384559, 0.01485506261],
     [0.0185267113, 0.01634361148, 0.01354984582, 0.0177823781, 0.01628495995, 0.01637795514, 0.01725293007,
      0.02019360982, 0.03179240874, 0.03914927689, 0.02062256559],
     [0.01386190538, 0.03469220175, -0.007342597417]),
    ("starmine", FIVE_BY_FIVE,
     [0.01773971143, 0.0184811179, 0.01840341435, 0.01932624525, 0.03763013828, 0.01989042685],
     [0.01845955116, 0.01719818575, 0.01806216501, 0.01955234799, 0.03910123015, 0.02064167899],
     [0.01472890445, 0.02255757357, 0.009824020224]),
    ("starmine", {**FIVE_BY_FIVE, "dependent": True},
     [0.01954534379, 0.0175635376, 0.01837943035, 0.01987636475, 0.0369364285, 0.01739108471],
     [0.01995959093, 0.01669740366, 0.01792344822, 0.02019282767, 0.03860575266, 0.01864616173],
     [0.01255521411, 0.0209194232, 0.006857792546]),
]  # fmt: skip


@pytest.mark.parametrize(("file", "settings", "by_value", "equally", "first"), SORTS)
def test_sorts_match_tidyfinance(request, file, settings, by_value, equally, first):
    signal, cap = {"us209": ("p2b", "mktcap"), "starmine": ("smi", "cap_usd")}[file]
    settings = {**request.getfixturevalue(file), **settings, "signal": signal}
    report = factorcli.sort(**settings, weight=cap)
    assert_allclose(report.results["mean"], by_value, rtol=1e-9)
    assert_allclose(report.tables["factors"][signal][:3], first, rtol=1e-9)
    assert_allclose(factorcli.sort(**settings).results["mean"], equally, rtol=1e-9)
    assert "look_ahead" not in codes(report)


def test_ties_down_matches_alphalens(starmine):
    means = factorcli.sort(**starmine, signal="smi", ties="down").results["mean"][:5]
    assert_allclose(means, [0.01739510365, 0.0158046328, 0.01618007614, 0.01844264347, 0.0362687332], rtol=1e-9)


@pytest.mark.parametrize("settings", [{"signal": "rsi_1m"}, {"signal": "p2b"}, {"signal": "d2e", "weight": "mktcap"}])
def test_a_forgotten_delay_is_caught(us209, settings):
    assert "look_ahead" in codes(factorcli.sort(**us209, **settings, delay=0))


OLS = [0.03022687744, -0.003261647031, -0.002245199894, 0.0002894109931, -2.333664256e-05]
WLS = [0.03200293872, -0.003037471965, -0.001372478558, 0.0001065645602, 3.834963989e-05]


@pytest.mark.parametrize(
    ("settings", "means", "errors", "r2"),
    [
        (
            {"lags": 0},
            OLS,
            [0.01054222617, 0.0009172912093, 0.001186170778, 0.0001426471471, 3.261732388e-05],
            0.1068318098,
        ),
        (
            {"lags": 6},
            OLS,
            [0.01299796935, 0.001113266872, 0.001117076223, 0.0001521803583, 3.672414626e-05],
            0.1068318098,
        ),
        (
            {"prewhiten": True},
            OLS,
            [0.01248098442, 0.001127432755, 0.001052188453, 0.00015142952, 4.106691603e-05],
            0.1068318098,
        ),
        (
            {"lags": 6, "weight": "mktcap"},
            WLS,
            [0.01441674452, 0.001066476009, 0.001559144046, 0.0001968404129, 5.356045602e-05],
            0.1549222488,
        ),
    ],
)
def test_fama_macbeth_matches_its_peers(us209, settings, means, errors, r2):
    signals = ["mktcap", "p2b", "vol_1m", "asset_growth"]
    report = factorcli.fama_macbeth(**us209, signal=signals, log=signals[:2], **settings)
    assert_allclose(report.results["coefficient"], means, rtol=1e-9)
    assert_allclose(report.results["se"], errors, rtol=1e-9)
    assert report.summary["mean_r2"] == pytest.approx(r2, rel=1e-9)


R2 = ["total_r2", "predictive_r2", "managed_total_r2", "managed_predictive_r2"]
# The rank, alphas, the market, the four R², the loadings of p2b and the first factors.
FITS = [
    (3, False, False, [0.396609645, 0.01115951321, 0.9862259558, 0.02339087852],
     [-0.2409824574, -0.1208901741, -0.04962145026],
     [-0.05324338627, -0.006708693182, -0.03645423469]),
    (3, True, False, [0.400292419, 0.01468471209, 0.9873269193, 0.0247275846],
     [-0.2217565555, -0.1086967059, 0.0343725634, -0.005067824843],
     [-0.05627128205, -0.002409628068, 0.04346301608]),
    (3, False, True, [0.39997109, 0.01320908107, 0.9875511154, 0.02427449391],
     [-0.2999746546, -0.1444156492, -0.06897955875, 0.08025158254],
     [-0.04604520495, -0.005664104958, -0.03478413269]),
    (3, True, True, [0.4020255677, 0.01469979448, 0.9879182803, 0.02472686723],
     [-0.2775417429, -0.1395435064, 0.05118183754, 0.07507244814, -0.002192086713],
     [-0.05489017703, -0.007912477177, 0.04630839084]),
    (0, False, True, [0.2241500493, -0.007211835906, 0.6089242316, -0.01857779209],
     [-0.3275136048],
     []),
]  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize(("rank", "alpha", "observed", "r2", "loadings", "first"), FITS)
def test_ipca_matches_its_peer(us209, market, rank, alpha, observed, r2, loadings, first):
    report = factorcli.ipca(
        **us209, **(market if observed else {}), signal=INSTRUMENTS, rank=rank, alpha=alpha, draws=0
    )
    assert_allclose([report.summary[key] for key in R2], r2, atol=1e-8)
    assert_allclose(report.results.iloc[1, 1 : 1 + len(loadings)].astype(float), loadings, atol=1e-6)
    if rank:
        assert_allclose(report.tables["factors"].iloc[0, 1:].astype(float), first, atol=1e-7)
    assert not codes(report) & {"look_ahead", "lead_or_lag"}


def test_ipca_matches_its_peer_on_an_unbalanced_file(starmine):
    report = factorcli.ipca(**starmine, signal=["cap_usd", "smi", "md_dollar_volume_120_d", "sales"], rank=2, draws=0)
    assert report.summary["n_observations"] == 15504
    assert_allclose(
        [report.summary[key] for key in R2], [0.2092230203, 0.102532852, 0.9962167979, 0.4447392519], atol=1e-8
    )
    assert_allclose(
        report.results["F1"], [0.3067625484, -0.01571723013, 0.213809041, -0.9255632934, -0.05716634827], atol=1e-6
    )


@pytest.mark.slow
def test_ipca_out_of_sample_matches_its_peer(us209):
    summary = factorcli.ipca(**us209, signal=INSTRUMENTS, rank=3, holdout="2008-07", draws=0).summary
    figures = [summary[f"holdout_{key}"] for key in ("total_r2", "predictive_r2", "sharpe_annual")]
    assert_allclose(figures, [0.6096049757, -0.01408726833, -0.1197151624], atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "statistic", "draws"),
    [
        ("alpha", 0.0008577804503, [0.000128847637, 0.0003757214415, 0.0001486427591]),
        ("row_p2b", 0.0751492673, [0.040435831, 0.1694073233, 0.09708837659]),
        ("observed", 0.6159970109, [0.05602857667, 0.4559460722, 0.06581073878]),
    ],
)
def test_the_bootstrap_gives_the_peers_draws_from_its_unscaled_shocks(us209, market, test, statistic, draws):
    data = load_ipca_data(Ipca(**us209, **(market if test == "observed" else {}), signal=INSTRUMENTS), Context())
    given = with_intercept(data.observed.values) if test == "alpha" else data.observed.values
    fit = fit_ipca(data.moments, 3, given, Stopping())
    tested = np.zeros((1, *fit.gamma.shape), bool)
    tested[np.s_[0, 1] if test == "row_p2b" else np.s_[0, :, -1]] = True
    bootstrap = prepare_bootstrap(data.moments, fit, tested)
    assert_allclose(bootstrap.statistics, statistic, rtol=1e-5)
    for seed, expected in enumerate(draws):
        state = np.random.RandomState(seed)
        multipliers, periods = zip(*[(state.standard_t(5), state.randint(0, 108)) for _ in range(108)], strict=True)
        shocks = Shocks(np.array(multipliers), np.array(periods))
        assert_allclose(drawn_statistics(data.moments, bootstrap, shocks, margin=np.inf), expected, rtol=1e-4)

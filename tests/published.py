"""What the suite's mirror holds: invented files in the publishers' layouts, or the real ones in FACTORCLI_REAL_DATA."""

import io
import os
import re
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

MONTHS = pd.period_range("1990-01", "2024-12", freq="M")
FIVE = ["Mkt-RF", "SMB", "HML", "RMW", "CMA"]
FRENCH_FACTORS = {
    "F-F_Research_Data_Factors": [*FIVE[:3], "RF"],
    "F-F_Research_Data_5_Factors_2x3": [*FIVE, "RF"],
    "F-F_Momentum_Factor": ["Mom"],
}
FRENCH = r"/mba\.tuck\.dartmouth\.edu/pages/faculty/ken\.french/ftp(?:_202412)?/([\w-]+)_CSV\.zip"
Q = r"/global-q\.org/uploads/1/2/2/6/122679606/q5_factors_monthly_202[45]\.csv"
JKP = "/jkpfactors-data.s3.amazonaws.com/public/%5Busa%5D_%5Ball_factors%5D_%5Bmonthly%5D_%5Bvw_cap%5D.zip"
OSAP = (
    r"/huggingface\.co/datasets/OpenSourceAP/CrossSection/resolve/(Data-Release-2026\.10|202[45]\.10)"
    r"/Portfolios/Full%20Sets%20OP/PredictorLSretWide\.parquet"
)


def factors():
    """In percent."""
    draws = 0.4 + np.random.default_rng(0).standard_normal((len(MONTHS), 6)) * [4.5, 3, 3, 2, 2, 4]
    return pd.DataFrame(draws, MONTHS, [*FIVE, "Mom"]).assign(RF=np.linspace(0.5, 0.1, len(MONTHS))).round(2)


def portfolios(n_assets, seed):
    rng = np.random.default_rng(seed)
    betas = rng.normal([1, 0.3, 0.2, 0, 0], 0.3, (n_assets, 5))
    returns = factors()[FIVE].to_numpy() @ betas.T + rng.normal(0, 1.5, (len(MONTHS), n_assets))
    return pd.DataFrame(returns, MONTHS, [f"P{n + 1}" for n in range(n_assets)]).add(factors()["RF"], axis=0).round(2)


def zipped(name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


def french_file(frame):
    rows = frame.set_axis(frame.index.strftime("%Y%m")).to_csv(lineterminator="\r\n")
    return zipped("invented.csv", f"This file was created using the 202412 invented database.\r\n\r\n{rows}")


@cache
def invented_file(path):
    """The bytes at a path of the mirror, or None."""
    if found := re.fullmatch(FRENCH, path):
        if found[1] in FRENCH_FACTORS:
            return french_file(factors()[FRENCH_FACTORS[found[1]]])
        size = re.fullmatch(r"(25)_Portfolios(?:_ME_OP|_ME_INV)?_5x5|(5|49)_Industry_Portfolios", found[1])
        return size and french_file(portfolios(int(size[1] or size[2]), list(found[1].encode())))
    if re.fullmatch(Q, path):
        names = {"RF": "R_F", "Mkt-RF": "R_MKT", "SMB": "R_ME", "CMA": "R_IA", "RMW": "R_ROE", "Mom": "R_EG"}
        frame = factors()[list(names)].rename(columns=names)
        frame += np.random.default_rng(1).normal(0, [0, 0.1, 1, 1, 1, 3], frame.shape).round(4)
        return frame.set_index([MONTHS.year.rename("year"), MONTHS.month.rename("month")]).to_csv().encode()
    dates = pd.Index(MONTHS.to_timestamp(how="end").date, name="date")
    if path == JKP:
        wide = (factors()[FIVE[1:]] / 100).set_axis(["market_equity", "be_me", "ope_be", "at_gr1"], axis=1)
        long = wide.set_axis(dates).reset_index().melt("date", var_name="name", value_name="ret")
        long.loc[0, "ret"] = np.nan
        long = long.assign(location="usa", freq="monthly", weighting="vw_cap", direction=1, n_stocks=900)
        order = ["location", "name", "freq", "weighting", "direction", "n_stocks", "date", "ret"]
        return zipped("[usa]_[all_factors]_[monthly]_[vw_cap].csv", long[order].to_csv(index=False, na_rep="na"))
    if re.fullmatch(OSAP, path):
        return portfolios(30, 2).set_axis(dates).reset_index().to_parquet()
    return None


def real_file(path, folder):
    if found := re.fullmatch(FRENCH, path):
        for file in (folder / "french").iterdir():
            if file.name == f"{found[1]}_CSV.zip":
                return file.read_bytes()
            if file.stem == found[1]:
                return zipped(file.name, file.read_bytes())
    if re.fullmatch(Q, path):  # One year's file stands in for the next.
        return (folder / "portfolios" / "q5_factors_monthly_2024.csv").read_bytes()
    if re.fullmatch(OSAP, path):
        return pd.read_csv(folder / "portfolios" / "PredictorLSretWide.csv.gz").to_parquet()
    return None


@cache
def published_file(path):
    folder = os.environ.get("FACTORCLI_REAL_DATA")
    return (folder and real_file(path, Path(folder))) or invented_file(path)

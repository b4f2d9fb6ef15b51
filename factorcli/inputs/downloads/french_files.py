"""The files of returns in Kenneth French's library, as tidyfinance 1.0.0 lists them."""

from itertools import product

SHORT_NAMES = {
    "ff3": "F-F_Research_Data_Factors",
    "ff5": "F-F_Research_Data_5_Factors_2x3",
    "momentum": "F-F_Momentum_Factor",
    "ff3_daily": "F-F_Research_Data_Factors_daily",
    "ff5_daily": "F-F_Research_Data_5_Factors_2x3_daily",
    "momentum_daily": "F-F_Momentum_Factor_daily",
}

REGIONS = "Developed|Developed_ex_US|Europe|Japan|Asia_Pacific_ex_Japan|North_America"
PATTERNS = (
    ("F-F_", "Research_Data_5_Factors_2x3|Momentum_Factor|ST_Reversal_Factor|LT_Reversal_Factor", "|_daily"),
    ("F-F_Research_Data_Factors", "|_daily|_weekly"),
    ("5|10|12|17|30|38|48|49", "_Industry_Portfolios", "|_daily|_Wout_Div"),
    ("Portfolios_Formed_on_", "ME|BE-ME|OP|INV", "|_Daily|_Wout_Div"),
    ("Portfolios_Formed_on_", "E-P|CF-P|D-P", "|_Wout_Div"),
    ("Portfolios_Formed_on_", "AC|BETA|NI|VAR|RESVAR"),
    ("6_Portfolios_2x3", "|_daily|_weekly|_Wout_Div"),
    ("6_Portfolios_ME_", "OP|INV", "_2x3", "|_daily|_Wout_Div"),
    ("6_Portfolios_ME_", "EP|CFP|DP", "_2x3", "|_Wout_Div"),
    ("25_Portfolios_5x5|100_Portfolios_10x10", "|_Daily|_Wout_Div"),
    ("25_Portfolios_", "ME_OP|ME_INV|BEME_OP|BEME_INV|OP_INV", "_5x5", "|_daily|_Wout_Div"),
    ("25_Portfolios_ME_", "AC|BETA|NI|VAR|RESVAR", "_5x5"),
    ("32_Portfolios_ME_", "BEME_OP|BEME_INV|OP_INV", "_2x4x4", "|_Wout_Div"),
    ("100_Portfolios_ME_", "OP|INV", "_10x10", "|_daily"),
    ("6_Portfolios_ME|25_Portfolios_ME|10_Portfolios", "_Prior_", "12_2|1_0|60_13", "|_Daily"),
    (REGIONS, "_3_Factors|_5_Factors", "|_Daily"),
    (REGIONS.replace("Asia_Pacific_ex_Japan|", ""), "_Mom_Factor", "|_Daily"),
    ("Asia_Pacific_ex_Japan_MOM_Factor", "|_Daily"),
    (REGIONS, "_6|_25", "_Portfolios_ME_", "BE-ME|BE-ME_daily|OP|OP_Daily|INV|INV_Daily|Prior_12_2"),
    ("Emerging_", "5_Factors|MOM_Factor"),
)
"""A name takes one alternative from each part. The server tells `daily` from `Daily`."""

FILES = tuple("".join(parts) for pattern in PATTERNS for parts in product(*(part.split("|") for part in pattern)))

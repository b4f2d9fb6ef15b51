"""The words and patterns by which columns and cells are recognised."""

import re
import unicodedata
from collections.abc import Callable, Iterable

MISSING = frozenset(
    spelling
    for word in (
        *("", ".", "..", "...", "-", "--", "–", "—", "−", "?", "NA", "N/A", "N.A.", "NaN", "-nan", "<NA>", "NaT", "ND"),
        *("Null", "None", "Missing", "\\N", "#N/A", "#NA", "#N/A N/A", "#NV", "#VALUE!", "#DIV/0!", "#NUM!", "#REF!"),
        *("#N/A Invalid Security", "#N/A Field Not Applicable"),
        *(f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"),
    )
    for spelling in (word, word.lower(), word.upper())
)

# Earlier names are preferred where a file has several.
DATE_NAMES = (
    *("date", "mthcaldt", "dlycaldt", "caldt", "datetime", "timestamp", "dates", "sasdate", "observationdate"),
    *("tradedate", "datadate", "eom", "yyyymmdd", "yyyymm", "yyyyq", "yearmonth", "ym", "mdate", "datum", "fecha"),
    *("trddt", "trdmnt"),
    *("period", "month", "quarter", "week", "day", "year", "yyyy", "fyear", "time", "timeperiod"),
)
ASSET_NAMES = (
    *("permno", "asset", "ticker", "symbol", "assetid", "secid", "isin", "cusip", "sedol", "gvkey", "ric", "tic"),
    *("stkcd", "id", "stock", "security", "instrument", "portfolio", "fund", "series", "unit", "entity", "firm"),
    *("company", "state", "country", "code", "name", "variable"),
)
RETURN_NAMES = ("mthret", "dlyret", "ret", "return", "returns")
TOTALS = ("total", "totals", "grandtotal", "sum", "mean", "average")
CLOSES = ("adjclose", "close")

# English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages, Polish, Czech, Hungarian,
# Romanian and Turkish. Croatian is left out, since its lipanj, srpanj and listopad are other months in Polish or Czech.
_MONTH_NAMES = (
    "jan january januar jän jänner janv janvier ene enero gen gennaio janeiro januari tammi tammikuu sty styczeń "
    "stycznia led leden ledna január ian ianuarie oca ocak",
    "feb february februar févr fév février febrero febbraio fev fevereiro februari febr helmi helmikuu lut luty "
    "lutego úno únor února február februarie şub şubat",
    "mar march mär märz mrz mars marzo março mrt maart marts maalis maaliskuu marzec marca bře březen března márc "
    "március martie mart",
    "apr april avr avril abr abril aprile huhti huhtikuu kwi kwiecień kwietnia dub duben dubna április aprilie nis "
    "nisan",
    "may mai mayo mag maggio maio mei maj touko toukokuu maja kvě květen května május mayıs",
    "jun june juni juin junio giu giugno junho kesä kesäkuu cze czerwiec czerwca čvn červen června június iun iunie "
    "haz haziran",
    "jul july juli juil juillet julio lug luglio julho heinä heinäkuu lip lipiec lipca čvc červenec července július "
    "iul iulie tem temmuz",
    "aug august août ago agosto augustus augusti elo elokuu sie sierpień sierpnia srp srpen srpna augusztus ağu "
    "ağustos",
    "sep sept september septembre septiembre set settembre setembro syys syyskuu wrz wrzesień września zář září szept "
    "szeptember septembrie eyl eylül",
    "oct october okt oktober octobre octubre ott ottobre out outubro loka lokakuu paź październik października říj "
    "říjen října octombrie eki ekim",
    "nov november novembre noviembre novembro marras marraskuu lis listopad listopada listopadu noi noiembrie kas "
    "kasım",
    "dec december dez dezember déc décembre dic diciembre dicembre dezembro des desember joulu joulukuu gru grudzień "
    "grudnia pro prosinec prosince decembrie ara aralık",
)


def unaccented(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.replace("ı", "i").replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.replace("kuu", "kuu_").split()
    for form in {name.replace("_", ""), name.replace("_", "ta")}  # Finnish dates inflect the name
    for spelling in (form, unaccented(form))
}

_MONTH = "(?:" + "|".join(MONTHS) + r")\.?"
_ENGLISH = "(?:" + "|".join(word for names in _MONTH_NAMES for word in names.split()[:2]) + ")"
"""Only these may run into their year, as in Jan2000. SET50 and MAG7 are names."""
NUMBER = r"[-+−–(]?[$€£¥]? ?-?[.,]?\d[\d.,'’ ]*(?:e[-+−]?\d+)? ?[%€)-]?"
_DATE = (
    r"\d{1,4}[-/.]\d{1,2}(?:[-/.]\d{1,4})?(?:[ t/]\d[\d:.+ zapmutc-]*)?|\d{4}[-: ]?[qmw]\d\d?|q\d[-/ ]?\d{4}"
    rf"|\d{{1,4}}\.?[-/ ]?(?:de )?{_MONTH}[-/ ]?(?:de )?\d[\d, -]*|\d{{4}}[-/ ]?{_MONTH}"
    rf"|(?:{_MONTH}[-/ ](?:de )?|{_ENGLISH}\.?)\d[\d, -]*"
)
DAY = r"(?:\d{4}[-/.]\d\d[-/.]\d\d|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d? \w{3} \d{4})"
"""A cell that is a whole date, and can be nothing else."""
VALUE = f"(?i:{NUMBER}|{_DATE})"
"""A cell that looks like a number or a date. Python and Arrow read the pattern alike."""


def is_value(cell: str) -> bool:
    return re.fullmatch(VALUE, cell.strip()) is not None


def plain_name(header: str) -> str:
    """`Adj Close`, `adj_close` and `AdjClose` are one name."""
    return (header if header.isalnum() else re.sub(r"[\W_]", "", header)).casefold()


def unescape(name: str) -> str:
    """Trim a name, and drop the apostrophe or formula that keeps it text in a spreadsheet."""
    name = name.strip() if name.isascii() else unicodedata.normalize("NFC", name.strip())
    if name.startswith('="') and name.endswith('"'):
        return name[2:-1]
    return name[1:] if name.startswith(("'=", "'+", "'-", "'@")) else name


def loose(name: str) -> str:
    """`BRK.B`, `BRK-B` and `brk/b` are one spelling."""
    return re.sub(r"[-./_ ]+", ".", unicodedata.normalize("NFKC", name)).strip(".").casefold()


def by_spelling(names: Iterable[str], spelling: Callable[[str], str] = loose) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name in names:
        found.setdefault(spelling(name), []).append(name)
    return found

"""Currencies: their codes, their signs, and the size of an ordinary price in each."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

MOST_EUR_KWH = 5
MOST_EUR_KW_YEAR = 10_000
# ISO 4217's codes, by the power of ten that lies nearest to a euro's worth of each. Enough to tell a slip of unit.
_BY_SIZE = {
    1: "AUD AWG AZN BAM BBD BGN BHD BMD BND BSD BZD CAD CHF EUR FJD FKP GBP GEL GIP JOD KWD KYD NZD OMR PAB SGD SHP "
    "TOP USD WST XCD XCG ANG",
    10: "AED BOB BRL BWP BYN CNY CZK DKK ERN GHS GTQ HKD HNL HRK ILS LSL LYD MAD MDL MOP MVR MXN MYR NAD NOK PEN PGK "
    "PLN QAR RON SAR SBD SCR SEK SLE SVC SZL TJS TMT TND TTD ZAR ZMW",
    100: "AFN ALL BDT BTN CUP CVE DJF DOP DZD EGP ETB GMD GYD HTG INR ISK JMD JPY KES KGS LRD MKD MRU MUR MZN NIO NPR "
    "PHP RSD RUB SRD STN THB TRY TWD UAH UYU VUV XPF YER ZWG",
    1000: "AMD AOA ARS BIF CDF CLP CRC HUF IQD KMF KPW KRW KZT LKR MMK MWK NGN PKR RWF SDG SOS TZS VES XAF XOF",
    10_000: "COP GNF IDR KHR LAK MGA MNT PYG SSP SYP UGX UZS VND",
    100_000: "IRR LBP",
}
ROUGHLY_A_EURO = {code: size for size, codes in _BY_SIZE.items() for code in codes.split()}
SIGNS = {
    "EUR": "€", "USD": "$", "GBP": "£", "JPY": "¥", "CNY": "¥", "INR": "₹", "KRW": "₩", "ZAR": "R", "BRL": "R$",
    "AUD": "A$", "CAD": "C$", "NZD": "NZ$", "SGD": "S$", "HKD": "HK$", "MXN": "MX$", "NOK": "kr", "SEK": "kr",
    "DKK": "kr", "ISK": "kr", "PLN": "zł", "CZK": "Kč", "HUF": "Ft", "TRY": "₺", "UAH": "₴", "ILS": "₪", "NGN": "₦",
    "PHP": "₱", "THB": "฿", "VND": "₫", "RUB": "₽",
}  # fmt: skip


def sign_of(currency: str) -> str:
    return SIGNS.get(currency, currency)


def _known_code(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if (code := given.strip().upper()) not in ROUGHLY_A_EURO:
        meant = next((code for code, sign in SIGNS.items() if sign == given.strip()), "USD")
        raise ValueError(f'"{given}" is not a currency\'s ISO code. Write one such as "{meant}"')
    return code


def _passed_bound(amount: float, most_eur: int, info: ValidationInfo) -> tuple[int, str, str] | None:
    """Where the amount passes it: the bound in the study's currency, its sign, and a hint at other currencies."""
    context = info.context or {}
    currency = str(context.get("currency", "EUR")).strip().upper()
    if context.get("revised") or currency not in ROUGHLY_A_EURO:
        return None
    if abs(amount) <= (most := most_eur * ROUGHLY_A_EURO[currency]):
        return None
    return most, sign_of(currency), "" if "currency" in context else ". For other money, set `currency`"


def _a_kw_year(cost: float, info: ValidationInfo) -> float:
    if passed := _passed_bound(cost, MOST_EUR_KW_YEAR, info):
        most, sign, other = passed
        raise ValueError(
            f"{cost:,.0f} looks like {sign}/MW. Give {sign} a kW a year: {cost / 1000:g}, and at most {most:,}{other}"
        )
    return cost


def _a_kwh(price: float, info: ValidationInfo) -> float:
    if passed := _passed_bound(price, MOST_EUR_KWH, info):
        most, sign, other = passed
        raise ValueError(
            f"{price:g} looks like cents or {sign}/MWh. Give {sign} a kWh: {price / 100:g} or {price / 1000:g}, and at "
            f"most {most:,}{other}"
        )
    return price


Currency = Annotated[str, BeforeValidator(_known_code)]
EurKwh = Annotated[float, AfterValidator(_a_kwh)]
EurKwYear = Annotated[float, AfterValidator(_a_kw_year)]

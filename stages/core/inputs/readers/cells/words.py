"""What a header or a label says that its numbers are, and in which unit.

The words are the common ones of English, Dutch, French and German, with a few from neighbouring languages.
"""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache, partial

WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}
_UNIT = re.compile(r"(?<![a-z])([kmg]wh?|k wh|wh|(?:(?<=[\[(_])|(?<=in )|^)w(?![\w.]))[pc]?(?![a-z])", re.IGNORECASE)
_GLUED_UNIT = re.compile(r"((?i:[km]wh)(?![a-z])|(?<=[a-z])(?:Wh|[kKM]W|[KM]w)(?![a-z])|(?<=[a-z]{3})W$)")
_SPELT_UNIT = re.compile(r"(?i)(?<![a-z])(kilo|mega|giga)?watts?([ _-]?(?:hours?|uur|uren|heures?|stunden?))?(?![a-z])")
_UNIT_CODES = {"WTT": "W", "KWT": "kW", "MAW": "MW", "WHR": "Wh"}  # UN/ECE's, as market messages write them
_PREFIXES = {"": "", "kilo": "k", "mega": "M", "giga": "G"}
_ANY_UNIT = re.compile(
    r"(?:in )?[\[(]?(?:(?:[kmg]?wh?[pc]?|k?va(?:rh?|h)?|[km]?(?:€|eur)|usd|gbp|ct|[$£%]|h|hrs?|hours?|min|m[3³]|°c"
    r"|p\.?u\.?|start|units?)\s*(?:/|per)?\s*){1,4}[\])]?",
    re.IGNORECASE,
)


class Role(StrEnum):
    OFFTAKE = "offtake"
    INJECTION = "injection"
    GENERATION = "generation"
    GAS = "gas or water"
    MONEY = "money"
    IDENTIFIER = "an identifier"
    OTHER = "another measure"
    UNKNOWN = "unknown"


def _words(*alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{'|'.join(alternatives)})(?![a-z])")


_IDENTIFIER = _words(
    r"id|ean|mprn|mpan|nmi|prm|pdl|cups|serial|\w*nummer|numero|number|nr|no|\w*code|plz|zip|identif\w+|account"
    r"|zahlpunkt\w*|\w*lokation|kennung"
)
# The first that fits stands: the cost of exported gas is money.
_ROLES = {
    Role.MONEY: _words(
        r"costs?|prices?|charges?(?= |$)(?<!de charge)|eur|euros?|usd|gbp|nok|sek|dkk|chf|pence|cents?|ct|vat|btw|tva"
        r"|\w*kosten|\w*prijs|bedrag|couts?|prix|montant|\w*preis|betrag|revenue|compensation|vergoeding|vergutung",
        r"unit rate|precio|coste|importe|pris",
    ),
    Role.GAS: _words(
        r"(?:aard|erd)?gas(?:ver\w+|meter\w*|zahler\w*)?|gaz|(?<=\s)n?m3(?!\d)|therms?|ccf|water|wasser|eau|lit(?:er|re)s?|gj"
    ),
    Role.OTHER: _words(
        r"k?varh?|kvah?|rea[ck]ti\w+|blind\w*|[ck]apa[cz]iti\w+|indu[ck]ti\w+|temp|\w*temperat\w+|humidity|volt\w*"
        r"|spann\w+|tension|amps?|ampere|stroomsterkte|frequen\w+|hz|fa[ck]tor|facteur|co2|carbon|\w*status|statut"
        r"|qualit\w+|kwaliteit|kvalitet|flags?|indi[ck]at\w+|duration|duree|dauer|duur|length|capacity|soc"
        r"|[rq][+-](?!\w)|(?<![\d.])(?:[3-9]\.8|[12]\.6)\.\d|apparente?|schein\w+|multipl\w+|\w*piekvermogen"
        r"|(?:peak|max\w*|min(?:imum)?) (?:demand|power|load|kw|w|vermogen|leistung)"
        r"|(?:puissance|demand|kw) (?:max\w*|peak)"
    ),
    Role.INJECTION: _words(
        r"\w*inje[ck]\w*|export\w*|\w*einspeis\w*|eingespeist\w*|terug\w*|feed ?in|fed in|return\w*|received|to grid"
        r"|\w*ruck(?:speis|liefer)\w*|surplus|sold|vertid\w+|excedent\w*|innmat\w+|immess\w+|(?<![\d.])2\.8\.\d|a-(?!\w)"
    ),
    Role.GENERATION: _words(
        r"solar\w*|solaire|pv|photovolt\w+|zon|zonne\w+|generat\w+|generacion|produ[ck]\w+|opwek\w*|opgewekt"
        r"|\w*erzeug\w+|yield|ertrag|autoconsum\w+|eigenverbrauch|self consum\w+"
    ),
    Role.OFFTAKE: _words(
        r"offtake|import\w*|consum\w+|conso\w*|usage|used?|delivered|from grid|demand|load|electri\w+|elektri\w+|strom"
        r"|stroom|\w*afname|\w*verbruik|levering|geleverd|prelev\w+|soutir\w+|\w*bezug|\w*verbrauch|entnahme"
        r"|f[oø]rbru\w+|(?<![\d.])1\.8\.\d|a\+"
    ),
}
# Letters within a meter's code, such as 7pv2 or ccf1, are no word.
_CODE = re.compile(r"\b(?:[a-z]*\d+[a-z]+\d\w*|(?=\w*\d)[0-9a-f]{4,})\b")
_CALENDAR = re.compile(
    r"year|month|day|week|weekday|hour|minute|period|interval|jaar|maand|uur|annee|mois|heure|jahr|monat|stunde"
    r"|tarif+|tarief|rate|index|row|(?:is )?(?:weekend|holiday|estimated)"
)
_TARIFF = _words(
    r"t[1-4]|tarif+|tarief|\w+tarief|\w+tarif|rate|day|night|(?:off|on)?peak|shoulder|low|high|normal|dag|nacht|dal"
    r"|piek|laag|hoog|normaal|jour|nuit|pleines?|creuses?|hp|hc|tag|ht|nt|[12]\.8\.[1-4]"
)
_KIND = re.compile(r"type|regist|direction|richt|flow|channel|kanaal|kanal|sens\b|obis|commodity|fuel|grandeur")
_HOME = _words(r"home|house|household|flat|apartment|dwelling|client|customer|woning|huis|klant|maison|haus\w*|kunde")
_TOTAL = (
    r"totale?|totaal|gesamt\w*|sum|som|somme|summe|all|aggregated?|combined|overall|(?:\w\w+|[b-z]) ?\+ ?\w+|a\+[b-z]"
)
_CHANNEL = _words(r"ch|channel|kanaal|kanal|canal|register|circuit|sensor|quadrant|value|valeur|waarde|wert|reading")
_PART = _words(
    rf"{_TOTAL}|net|netto|l[1-3]|phase|fase|kitchen|fridge|heat ?pump|heating|boiler|oven|lights?"
    r"|lighting|devices?|appliances?|battery|batterij|batterie|charger|sub ?meter\w*|forecast|min|max|average|mean|grid"
)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """In lower case without accents, with spaces between words, also those of `CamelCase` and `snake_case`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:300])
    letters = "".join(char for char in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(char))
    return " ".join(re.sub(r"[^\w.+-]|_|(?<=\w\w)-|-(?=\w)", " ", letters.casefold()).split())


def _has(pattern: re.Pattern[str], text: str) -> bool:
    return pattern.search(plain(text)) is not None


names_a_tariff, names_a_home, names_a_total = (partial(_has, each) for each in (_TARIFF, _HOME, _words(_TOTAL)))
names_the_grid = partial(_has, re.compile(r"\bgrid\b"))
names_a_kind = partial(_has, _KIND)  # of a column that says what each row holds
names_a_part = partial(_has, _PART)  # a total, a phase or an appliance: of one home, and no home itself


@lru_cache(maxsize=4096)
def role_of(text: str) -> Role:
    words = _CODE.sub("0", plain(text))
    if re.search("[€$£]", text):
        return Role.MONEY
    if "m³" in text:
        return Role.GAS
    if _CALENDAR.fullmatch(words):
        return Role.OTHER
    role = next((role for role, pattern in _ROLES.items() if pattern.search(words)), Role.UNKNOWN)
    # "ID 1001" heads a meter's readings, where "Meter ID" heads names.
    is_name = _IDENTIFIER.search(words) and not re.search(r"\d", words) and not unit_in(text)
    return Role.IDENTIFIER if is_name and role in (Role.UNKNOWN, Role.OFFTAKE) else role


def offtake_words(text: str) -> set[str]:
    return set(_ROLES[Role.OFFTAKE].findall(plain(text)))


def is_only_a_tariff(text: str) -> bool:
    return names_a_tariff(text) and not re.sub(r"\b(?:off|on|heures?|hours)\b|[\d\W]", "", _TARIFF.sub("", plain(text)))


def is_only_a_measure(text: str) -> bool:
    """As "gas meter 2" and "total use" are, where "gas-heated" and "all-electric" describe a home."""
    rest = re.sub(r"meter|zahler|compteur|natural|main|grid|energy|kwh|\d", " ", plain(text))
    for words in (_words(_TOTAL), *(_ROLES[role] for role in (Role.GAS, Role.INJECTION, Role.OFFTAKE))):
        rest = words.sub("", rest)
    return not re.search(r"\w", rest) and not plain(text).startswith("all electri")


def are_named_alike(names: list[str]) -> bool:
    """As homes are: but for a number or a letter."""
    return len({re.sub(r"\w*\d\w*|(?<![^\W_])\w(?![^\W_])", "", name) for name in names}) == 1


def names_a_channel(text: str) -> bool:
    """One of a device's several measures, where it is told from the others by no more than a digit or a letter."""
    return _has(_CHANNEL, text) and not re.search(r"\d\d", text)


@lru_cache(maxsize=4096)
def unit_in(text: str) -> str | None:
    text = _UNIT_CODES.get(text, text)
    found = _UNIT.search(text) or _GLUED_UNIT.search(text)
    if not found and (spelt := _SPELT_UNIT.search(text)):
        return _PREFIXES[(spelt[1] or "").lower()] + "W" + "h" * bool(spelt[2])
    return found[1].replace(" ", "").upper().replace("K", "k").replace("H", "h") if found else None


def is_unit(cell: str) -> bool:
    return cell in _UNIT_CODES or (_ANY_UNIT.fullmatch(cell) or _SPELT_UNIT.fullmatch(cell)) is not None

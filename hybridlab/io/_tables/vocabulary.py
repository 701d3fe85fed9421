"""What the words in a meter file mean, in the languages that meters are commonly read in.

The patterns are for lower-case words without accents, as `words` gives them.
"""

import re
from collections.abc import Sequence

from hybridlab.io._text import words

POWER = (
    r"\b(load|demand|power|last|lastgang|leistung|puissance|charge|carga|demanda|potencia|potenza|vermogen)\b"
)
LOAD = r"\b(load|demand)\b"  # and so nothing else, whatever stands beside it
USE = (
    r"\b(consum\w*|consom\w*|conso|\w*verbrauch|\w*bezug|verbruik|afname|\w*usage|use|import\w*|delivered|"
    r"from grid|purchased?|prelie\w*|prelev\w*|soutir\w*|for?bruk\w*|forbrug|kulutus|zuzycie|"
    r"pobor|pobran\w*|ae|inflow|offtake)\b"
)
VALUE = r"\b(value|valeur|valor[e]?|wert|waarde|volume|quantity|amount|menge|maara|energ\w*|reading)\b"
TOTAL = r"\b(total[e]?|totaal|sum|summe|gesamt|all|1 8 0)\b"
REACTIVE = r"\b(rea[ck]?t+iv\w*|inducti\w*|indutiva|capaciti\w*|blind\w*|k?varh?|apparent)\b"
NOT_LOAD = (
    r"\b(as|autocons\w*|self|pv|solar|wind|temp\w*|cost\w*|price|preis|precio|prix|eur|usd|gbp|rate|"
    r"factor|forecast|voltage|current|id|number|no|serial|account|cups|ean|mprn|mpan|prm|nmi|"
    r"duration|status|quality|flag|max\w*|minim\w*|peak)\b"
)
METER = (
    r"(.* )?(entity|meter|contador|compteur|zahler|metering point|"
    r"nmi|mprn|mpan|cups|ean|esiid|prm|pod|cpe|zahlpunkt)( (id|no|number|code))?"
)
STATUS = r".*(status|quality|estado|stato|statut|qualit\w+|kvalite\w+).*"
RUNNING = (
    r"\b(today|daily|day|month\w*|total\w*|cumul\w*|lifetime|reading|register|index|state|\w*stand|counter)\b"
)
NO_USE = (
    r"(geen|no|zero|kein|pas de|aucune|sans|sin|sem|nessun|ingen|intet|brak) "
    r"(verbruik|use|usage|consum\w*|consom\w*|verbrauch|for?bruk\w*|forbrug|zuzycia)"
)
NO_DATA = r"missing( data| value| reading)?|no (data|reading)|fehl(t|end)\w*|manquante?|ontbre\w+|puuttuva"
# The registers of one meter, of which one runs at a time; and circuits that run together.
TARIFF = (
    r"\b((t|p|f|tariff?|tarief|tarifa|rate|register|fascia|zone) ?[1-6]|(?<=1 8 )[1-6]|day|night|dag|"
    r"nacht|tag|jour|nuit|dia|noche|ht|nt|hp|hc|(heures )?(pleines|creuses)|((super )?off|on|mid|part) ?peak|"
    r"peak|shoulder|dal|piek|normaal|(high|low|normal|hoog|laag|hoch|nieder) ?(tariff?|tarief)?|punta|"
    r"llano|valle|ponta|cheias?|vazio)( rate)?\b"
)
PHASE = r"\b((phase|fase|l) ?[123abc]|[abc])\b"
CIRCUIT = r"controlled ?load|^e\d$"

_EXPORT = (
    r"\b(export\w*|inje[ck]t\w*|injec\w*|\w*einspeis\w*|terug\w*|\w*generat\w*|generac\w*|produ\w*|erzeug\w*|"
    r"received|returned|ret|feed ?in|to grid|sold|surplus|vertida|excedent\w*|immess\w*|oddan\w*|as kwh)\b"
)
# Words that mean import and export only as a pair. The last is Australia's.
_OPPOSITES = {
    "in": "out",
    "inflow": "outflow",
    "del": "rec",
    "forward": "reverse",
    "i": "e",
    "uttag": "inmatning",
}
_OPPOSITES |= {"odber": "dodavka", "bezug": "lieferung|abgabe", r"e\d": r"b\d"}
_GAS = r"(natural |erd|aard)?(gas|gaz)"
_WATER = r"water|wasser|eau|agua|acqua"
_VOLUME = r"\b(therms?|m3|ft3|[cmh]cf|cubic (feet|met\w+)|gal|gallons?|lit(re|er)s?|smc)\b"
_METERED = rf"{USE}|{VALUE}|verbr\w+|zahler|meter|used|facility|interval|service|data|hourly"
ELECTRIC = r"ele[ck]tri|strom"


def is_export(name: str) -> bool:
    """Say whether a name means energy sent to the grid: in words, as `A-`, or by its OBIS code."""
    return bool(
        re.search(_EXPORT, words(name))
        or re.search(r"\bA-(?!\w)|(?<!\w)-A\b|(?<![\d.])2\.(8|9|29)\.\d", name)
    )


def exports_among(names: Sequence[str]) -> list[str]:
    """Return the names that mean export: by themselves, or as the opposite of another, like In and Out."""
    plain, sent = {name: words(name) for name in names}, set(filter(is_export, names))
    for drawn, opposite in _OPPOSITES.items():
        stems = {re.sub(rf"\b({drawn})\b", "*", text) for text in plain.values()} - set(plain.values())
        sent |= {name for name in names if re.sub(rf"\b({opposite})\b", "*", plain[name]) in stems}
    return [name for name in names if name in sent]


def has_import(names: Sequence[str]) -> bool:
    return any(re.search(USE, words(name)) and not is_export(name) for name in names)


def is_other_fuel(name: str) -> bool:
    """Say whether a heading or a mark means gas or water. A water heater and a gas station do not."""
    plain = words(name)
    fuel = _GAS if re.search(r"\bk?wh?\b", plain) else f"{_GAS}|{_WATER}"  # water is never sold by the kWh
    named = (
        rf"(?<!hot )\b({fuel}) ?({_METERED}|$)(?!\w)|^(natural )?gas\b(?! station)|\b(gas|gaz) (k?wh?|j)\b"
    )
    return bool(re.search(f"{_VOLUME}|{named}", plain)) and not re.search(ELECTRIC, plain)


def names_commodity(line: str) -> bool:
    """Say whether a line above the header tells what is metered, and is no name of a firm or a street."""
    topic = r"(commodity|service|fuel|type|units?|uom|product|energ\w+|utility|meter|of|readings?) "
    fuel = f"({_GAS}|{_WATER})"
    told = rf"({topic})+(\d+ )?({_GAS}|{ELECTRIC}|{fuel}$|.*({_VOLUME}|{fuel} ?({_METERED})))"
    return bool(re.match(rf"{told}|{fuel} ?({_METERED}|$)", words(line)))

"""The unit of a price: how much money, for how much energy."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from peakshift.problems.errors import InputError, warn
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.tables.money import (
    CODES,
    SIGNS,
    Money,
    are_different,
    combined,
    currency_in,
    money_named,
    money_words,
)

_WATT_HOUR = r"[ _]?w[ _·⋅.*-]?h(?:rs?|el?|ours?)?(?-i:(?![a-z]))"
_IN_WORDS = r"o?watt[ _-]?(?:hours?|stunden?)"
_KWH_IN = {
    1000.0: rf"m{_WATT_HOUR}|mega{_IN_WORDS}|兆瓦[·小]?[时時]|千千瓦时|мвт\W?(?:ч|год)",
    1.0: rf"k{_WATT_HOUR}|kil{_IN_WORDS}|(?<!千)千瓦[·小]?[时時]|квт\W?(?:ч|год)|(?<=[/每])度"
    r"|(?:(?<=/)|(?<=per ))unit\b",
    1e6: rf"g{_WATT_HOUR}",
    1e-3: r"(?<=/)wh\b",
}
_PER = re.compile(r"[\s_]*(?:/|per|pro|par|por|pr\.?|je|for|每)[\s_]*(?:1 ?)?$", re.IGNORECASE)
_SCALE = re.compile(
    r"0[.,]0*1|1[0.,]{2,}|.*[万千百]|[km]|milli|mio|tsd|thousands?|millions?", re.IGNORECASE
)
PRICE_WORD = re.compile(
    r"pri[cjsx]|preis|prezz|pre[cç][io]|rate|cost|kost|tari[f]|charge|lmp|lbmp|rrp|mcp|smp|spot"
    r"|hint?a|hind|cen[ay]\b|fiyat|цен|тариф|价|價|価|プライス|가격",
    re.IGNORECASE,
)
# Words that may stand where money would, and are none.
_NO_MONEY = re.compile(
    r"in|per|pro|par|por|je|每"
    r"|value|amount|unit|energy|electricity|power|ahead|intraday|market|auction|import|net|netto"
    r"|gross|brutto|vat|tax|taxes|ttc|ht|mwst|moms|btw|iva|incl|excl|total|average|mean|avg|peak"
    r"|new|old|current|summer|winter|day|night|fixed|forecast|estimated?|actual|(?-i:[A-Z]{2,3})"
    r"|hourly|retail|wholesale|currency|money|local|(?:19|20)\d\d|含税|不含税|单位",
    re.IGNORECASE,
)
# These mean a hundredth wherever they stand. Other short words do only beside the energy.
_PLAINLY_MINOR = re.compile(r"p|[Cc]ts?|[Rr]p|snt|[øöØÖ]re|分|¢|(?i:c[eéê]nt\w*|pence|rappen)")
_AN_AMOUNT = re.compile(
    rf"(?:^|[\s{SIGNS}+])(?!(?:19|20)\d\d\b)\d[\d.,]*\s?[^\s/]{{0,8}}\s?(?:/|per)"
)
_OF_PRICES = re.compile(rf"{PRICE_WORD.pattern}|unit|einheit|单位", re.IGNORECASE)
_ADVICE = "Give {} with the same amount in known words, such as EUR/MWh or ct/kWh."


class PriceUnit(NamedTuple):
    """What prices are divided by to make them whole currency units per kWh."""

    divisor: float
    currency: str
    is_total: bool = False  # each value is also divided by its interval's hours


class Said(NamedTuple):
    """What one text says of the unit. `unknown` is a word that stands where a unit would."""

    text: str
    money: Money | None = None
    kwh: float | None = None
    unknown: str = ""

    @property
    def is_price(self) -> bool:
        """Whether it speaks of money for energy, and not of energy alone as a volume does."""
        return bool(self.kwh and (self.money or re.search("(?i)/|per|每", self.text)))


def unit_in(text: str, currency: str | None = None) -> Said:
    """Read a text such as `Price [EUR/MWh]`, `c€/kWh` or `price_per_kwh`.

    `currency` is the user's own word for a whole unit.
    """
    text = unicodedata.normalize("NFKC", text)
    found = [(re.search(form, text, re.IGNORECASE), kwh) for kwh, form in _KWH_IN.items()]
    energies = sorted((match.start(), kwh) for match, kwh in found if match)
    if not energies:
        return _without_energy(text, currency)
    at, kwh = energies[0]
    after = re.sub(r"^\w*\W?", "", text[at:])
    before = re.split(r"[(\[|]", _PER.sub("", text[:at]).rstrip(" _)]"))[-1]
    if currency and re.search(rf"(?i)(?:^|[\s_]){re.escape(currency)}$", before):
        known = money_named(currency)
        if known is None or known.per_whole > 1:
            return Said(text, Money(1, currency), kwh)
    if (currency or "").upper() == "IDR":
        before = re.sub(r"(?i)\brp\b", "IDR", before)
    words, parts = money_words(before), list[Money]()
    while words and (money := money_named(words[-1])) and not (parts and _is_label(words[-1])):
        parts.insert(0, money)
        words.pop()
    last = words[-1] if words else ""
    if parts:
        is_short = last.isalpha() and len(last) < 3 and last != "US"
        glued = is_short and re.search(f"{last}[{SIGNS}]", before)
        parts = _minor_among(words[-3:] + money_words(after)[:1]) + parts  # as in `centimes d'euro`
        return Said(text, combined(parts), kwh, last if glued or _SCALE.fullmatch(last) else "")
    elsewhere = _without_energy(f"{text[:at]}){after}", currency)
    is_word = last and not _is_no_money(last) and not (elsewhere.money and last.isalpha())
    return Said(text, elsewhere.money, kwh, last if is_word else elsewhere.unknown)


def _minor_among(words: list[str]) -> list[Money]:
    return [
        money for word in words if _PLAINLY_MINOR.fullmatch(word) and (money := money_named(word))
    ]


def _is_label(word: str) -> bool:
    """Before other money, as in `Zone C EUR` or `all EUR`, this is more likely something else."""
    return (word.isupper() and len(word) < 3) or (word.upper() in CODES and not word.isupper())


def _is_no_money(word: str) -> bool:
    return bool(PRICE_WORD.search(word) or _NO_MONEY.fullmatch(word))


def _without_energy(text: str, currency: str | None) -> Said:
    """Short words count as money only at the end or in brackets: `p` is also a zone's name."""
    words = money_words(text)
    bracketed = [money_words(inner) for inner in re.findall(r"[(\[](.*?)[)\]]", text)]
    alone = [inner[0] for inner in bracketed if len(inner) == 1]
    firsts = [inner[0] for inner in bracketed if inner]
    parts = [
        money
        for at, word in enumerate(words)
        if (money := money_named(word))
        and (
            word[-1] in SIGNS
            or _minor_among([word])
            or word in (*CODES, text.strip())
            or (word in alone and word not in ("C", "P"))
            or (len(word) > 3 and word.upper() not in CODES)
            or (word in firsts and word.islower())
            or (at == len(words) - 1 and not (word.isupper() and len(word) < 3))
            or (word.islower() and "".join(words[at + 1 : at + 2]) in (*SIGNS, *CODES))
        )
    ]
    if parts:
        per_other = re.search(r"/\s*(\w+)", text)
        return Said(text, combined(parts), None, per_other[1] if per_other else "")
    if currency and currency.lower() in map(str.lower, alone):
        return Said(text, Money(1, currency))
    alone += words[-1:] * (words[-2:-1] == ["in"])
    return Said(text, unknown=next((word for word in alone if not _is_no_money(word)), ""))


def price_unit(
    options: TariffOptions, place: str, own: Sequence[str], around: Sequence[str]
) -> tuple[Money, float | None]:
    """The money of a column of prices, and the kWh that it buys if anything says so.

    `own` are the column's heading and the signs in its cells. `around` are the file's other texts.
    """
    said = [unit_in(text, options.currency) for text in own]
    # A note such as "excludes a levy of 15 EUR/MWh" speaks of another amount.
    others = [unit_in(text, options.currency) for text in around if not _AN_AMOUNT.search(text)]
    whole = next((one for one in said if one.kwh), None)
    if whole is None and (whole := next((one for one in others if one.is_price), None)):
        said = [whole, *(one for one in said if one.money or not whole.money)]
    said += [one for one in others if _names_only_money(one)][:1]
    given = _given(options)
    if not (given and given.money):
        _refuse_unclear(said, place, bool(given), len(own), _ADVICE.format(options.flag("unit")))
    found = [one.money for one in said if one.money]
    money = Money(found[0].per_whole, combined(found[::-1]).currency) if found else Money(1, "")
    kwh = whole.kwh if whole else None
    if given:
        stated = given.money or money
        differs = (found and stated.per_whole != money.per_whole) or kwh not in (None, given.kwh)
        if differs:
            text = next(one.text for one in said if one.money or one.kwh)
            warn(f'{place} has the unit "{text}", but is read as {given.text}, as was asked.')
        money, kwh = Money(stated.per_whole, stated.currency or money.currency), given.kwh
    currency = options.currency or money.currency
    if money == (100, "CHF") and not (options.currency or given):
        warn(f"{place} is read as in Swiss Rappen. For rupiah, give --currency IDR.")
    named = {word for one in said for word in money_words(one.text) if word in CODES}
    is_any_dollar = any(currency_in(one.text) == "$" for one in said if one.money)
    named = named or {"$" if is_any_dollar else money.currency}
    if all(are_different(one, currency) for one in named):
        raise not_converted(place, min(named), currency)
    return Money(money.per_whole, currency), kwh


def not_converted(place: str, own: str, asked: str) -> InputError:
    """The error for prices in one currency that are asked for in another."""
    return InputError(
        f"{place} is in {own}, and the currency is given as {asked}. Nothing is converted: give "
        f'prices in {asked}, or leave out --currency and the setting "currency", and state the '
        f"shop's own amounts in {own}."
    )


def _names_only_money(said: Said) -> bool:
    """As `EUR` does, or `All prices in pence`."""
    if not said.money or said.kwh or said.unknown:
        return False
    is_minor = said.money.per_whole > 1 and not re.search(r"\d ?[^\d\s%]", said.text)
    return len(money_words(said.text)) == 1 or (is_minor and bool(_OF_PRICES.search(said.text)))


def _given(options: TariffOptions) -> Said | None:
    given = unit_in(options.price_unit, options.currency) if options.price_unit else None
    if given and (given.unknown or not given.kwh):
        raise InputError(
            f'the price unit "{options.price_unit}" is not understood. Write it like EUR/MWh, '
            "USD/kWh or ct/kWh. For money of another name, also give that name as --currency."
        )
    return given


def _refuse_unclear(said: list[Said], place: str, has_energy: bool, own: int, advice: str) -> None:
    for one in said:
        if one.unknown and not (has_energy and one.money and not one.kwh):
            raise InputError(
                f'{place}: the unit in "{one.text}" is not known, because of "{one.unknown}". '
                f"{advice} If it is a whole unit of money, give it as --currency."
            )
    # A column that only names the currency, such as EUR, says nothing against cents.
    sized = [one for one in said[: own + 1] if one.money and one.text not in CODES]
    if len({one.money.per_whole for one in sized if one.money}) > 1:
        texts = " and ".join(f'"{one.text}"' for one in sized)
        raise InputError(f"{place}: {texts} name different units. {advice}")

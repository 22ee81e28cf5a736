"""Period tables: a price for each part of the day, perhaps by weekday, season and date."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import cache
from itertools import groupby, pairwise

from peakshift.problems.errors import InputError, ask, located, warn
from peakshift.problems.files.series.day_kinds import (
    WEEKDAYS,
    days_of_rows,
    is_among,
    read_months,
    terms_in,
)
from peakshift.problems.files.series.day_parts import part_of, ranges_of
from peakshift.problems.files.series.headings import Headed
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.series.overlaps import Rule, innermost
from peakshift.problems.files.series.plausibility import check_prices
from peakshift.problems.files.series.price_column import (
    choose_price,
    numeric_columns,
    read_prices,
)
from peakshift.problems.files.series.recurring import DAYS_AHEAD, over_dates, zone_clock
from peakshift.problems.files.series.spans import Span, as_power, read_spans
from peakshift.problems.files.series.timeline import in_zone
from peakshift.problems.files.series.units import not_converted
from peakshift.problems.files.series.utc import left_in_utc
from peakshift.problems.files.tables.cells import says_total
from peakshift.problems.files.tables.moments import MONTHS
from peakshift.problems.files.tables.money import are_different
from peakshift.problems.files.tables.zones import is_standard_time_of, zone_named
from peakshift.problems.model.tariff import DAY_H, Period, Tariff

_HEADINGS = {
    "start": "from, start time, begin, from time, time from, start hour, von, beginn, début, "
    "desde, inicio, dalle, 开始时间, 起始时间, 开始, 开始时刻, 起, 開始時間",
    "end": "to, until, end time, to time, time to, end hour, bis, ende, fin, hasta, alle, "
    "结束时间, 终止时间, 截止时间, 结束, 结束时刻, 止, 結束時間",
    "name": "period, band, label, 时段, 时段名称, 时段类型, 名称, 类型, 峰谷, 峰谷类型, 時段, 类别",
    "days": "day, day type, weekdays, weekday, days of week, days of the week, day of week, tage, "
    "wochentage, jours, giorni, días, 星期, 日期类型, 日类型, 适用日, date, 日期",
    "months": "month, season, monate, mois, mesi, meses, 月份, 适用月份, 季节",
    "currency": "币种",
    "unit": "单位",
}
_ONLY = re.compile(r"(?i)^\s*\*|\bonly\b|\bnur\b|seulement|uniquement|\bsolo\b|仅|只")
COLUMNS = {name: others.split(", ") for name, others in _HEADINGS.items()}


def period_tariff(table: Headed, options: TariffOptions) -> Tariff:
    """Each kind of day must be covered. A row overrides one that it lies within."""
    times = "start" if "end" in table else "hours"
    _drop_notes(table, times)
    choose_price(table, options)
    prices, unit, is_named = read_prices(table, options)
    spans = read_spans(table, options)
    if options.is_power:
        spans, prices = as_power(table, spans, prices, unit.is_total, options)
    edges = sorted({0.0, DAY_H, *(time for row in spans for span in row for time in span)})
    parts = list(pairwise(edges))
    columns = (
        days_of_rows(table),
        table.read("months", read_months),
        [frozenset(part for part in parts for span in row if _covers(span, part)) for row in spans],
        (prices / unit.divisor).tolist(),
        table.texts("name", False),
    )
    rules = [Rule(row, *values) for row, values in enumerate(zip(*columns, strict=True))]
    dated = [rule for rule in rules if rule.days.dates or rule.days.excepted]
    other_prices = (at for at in numeric_columns(table) if not terms_in(table.header[at], table))
    table.positions |= {str(at): at for at in other_prices}

    @cache
    def kind_tariff(
        weekday: int, month: int, special: tuple[Rule, ...] = (), absent: tuple[Rule, ...] = ()
    ) -> Tariff:
        present = [rule for rule in rules if month in rule.months and rule not in absent]
        usual = [rule for rule in present if weekday in rule.days.weekdays]
        kind = f", {WEEKDAYS[weekday].title()}" * ("days" in table)
        kind += f", {MONTHS[month].title()}" * ("months" in table) + ", a holiday" * bool(absent)
        by_date = [rule for rule in present if rule in special]

        def holding(part: Span) -> Rule | None:
            first = [rule for rule in by_date if part in rule.parts]
            found = first or [rule for rule in usual if part in rule.parts]
            return innermost(table, found, bool(first), options) if found else None

        periods = []
        for rule, group in groupby(parts, holding):
            covered = list(group)
            if rule or options.is_power:
                value = (rule.price, rule.name) if rule else (0.0, "")
                periods.append(Period(covered[0][0], covered[-1][1], *value))
        with located(table.source + kind):
            return Tariff.daily(periods, currency=unit.currency)

    def day_tariff(day: date) -> Tariff:
        special = tuple(rule for rule in dated if is_among(day, rule.days.dates))
        absent = tuple(rule for rule in dated if is_among(day, rule.days.excepted))
        return kind_tariff(day.weekday(), day.month - 1, special, absent)

    kinds = dict.fromkeys(kind_tariff(day, month) for month in range(12) for day in range(7))
    table.mention_unread({} if options.price_column or options.where else COLUMNS)
    for text in table.title_texts:
        terms = terms_in(text, table)
        if "days" in terms or (terms and _ONLY.search(text)):
            ask(
                f'{table.source}: "{text[:80]}" may say when a row holds. Give that in a column '
                f'"{terms[0]}", with "all" for a row that always holds.'
            )
    if not is_named:
        warn(f'{table.source}: "{table.heading("price")}" names no energy, and is read as per kWh.')
    check_prices(table, prices / unit.divisor, unit.currency, options, asks=not is_named)
    own, plants = zone_named(table.heading(times)) or table.zone, options.zone()
    if own and plants and is_standard_time_of(own, plants):
        warn(f"{table.source}: its times are read as on the local clock, also in summer time.")
        own = None
    if own and plants:
        start = options.dated_start(f"{table.source}: its times are in another zone")
        start = start.replace(tzinfo=start.tzinfo or plants)
        return in_zone(over_dates(day_tariff, start, own, unit.currency), plants)
    if len(kinds) == 1 and not dated:
        tariff = daily_from(next(iter(kinds)), options)
    else:
        start = options.dated_start(f"{table.source}: the {options.plural} depend on the day")
        tariff = over_dates(day_tariff, start, plants, unit.currency)
    return left_in_utc(tariff, table.source, options) if own == UTC else tariff


def _drop_notes(table: Headed, times: str) -> None:
    """Totals are passed over, and so are lone texts below the table, which may name its unit."""
    while table and sum(cell != "" for cell in table.rows[-1][1]) == 1:
        if ranges_of(last := table.cells(times)[-1]) or part_of(last):
            break
        table.titles.append(table.rows.pop()[1])
    table.rows = [
        row
        for row, cell in zip(table.rows, table.cells(times), strict=True)
        if not (says_total(cell) or (cell == "" and any(map(says_total, row[1]))))
    ]
    if not table:
        raise InputError(f"{table.source}: there are no periods under the header. Add them.")


def _covers(span: Span, part: Span) -> bool:
    start, end = span[0] % DAY_H, span[1]
    is_after, is_before = start <= part[0], part[1] <= end
    return (is_after and is_before) if start < end else (is_after or is_before)


def daily_from(tariff: Tariff, options: TariffOptions) -> Tariff:
    """Start a tariff as the options say. In a time zone, a daily one follows the clocks."""
    start, zone = options.start, options.zone()
    if are_different(tariff.currency, options.currency or ""):
        raise not_converted("the tariff", tariff.currency, str(options.currency))
    tariff = replace(tariff, currency=options.currency) if options.currency else tariff
    if zone and isinstance(start, datetime) and tariff.repeats and tariff.edges_h[-1] == DAY_H:
        dated = over_dates(lambda _: tariff, start, zone, tariff.currency)
        return replace(dated, ladder=tariff.ladder, fee=tariff.fee)
    tariff = in_zone(tariff, zone) if zone and not tariff.repeats else tariff
    return tariff if start is None else tariff.starting_at(start)


def with_clock_changes(tariff: Tariff, zone: str | None) -> Tariff:
    """Give a dated tariff that knows of no changes of the clocks those of the plant's zone."""
    clock, start = tariff.clock, tariff.clock_at(0)
    if not (zone and clock and start) or clock.shifts or clock.utc_offset_h is not None:
        return tariff
    options = TariffOptions(start=start, timezone=zone)
    if tariff.repeats and tariff.edges_h[-1] == DAY_H:
        return daily_from(tariff, options)
    # Prices in elapsed hours stay where they are.
    own = zone_clock(start, min(tariff.span_h, DAYS_AHEAD * DAY_H), options.zone())
    shifts = tuple((at + tariff.start_h, forward) for at, forward in own.shifts)
    return replace(tariff, clock=replace(own, origin=clock.origin, shifts=shifts, zone=zone))

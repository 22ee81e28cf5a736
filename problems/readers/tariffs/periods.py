"""Period tables: a price for each part of the day, perhaps by weekday, season and date."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache
from itertools import groupby, pairwise

from peakshift.problems.errors import InputError, located, warn
from peakshift.problems.readers.cells import says_total
from peakshift.problems.readers.moments import MONTHS
from peakshift.problems.readers.table import Table
from peakshift.problems.readers.tariffs.day_kinds import (
    WEEKDAYS,
    Days,
    day_first_in,
    is_among,
    read_days,
    read_months,
)
from peakshift.problems.readers.tariffs.headings import Headed
from peakshift.problems.readers.tariffs.options import TariffOptions
from peakshift.problems.readers.tariffs.price_column import (
    choose_price,
    numeric_columns,
    read_prices,
)
from peakshift.problems.readers.tariffs.recurring import over_dates
from peakshift.problems.readers.tariffs.selection import several_series
from peakshift.problems.readers.tariffs.spans import Span, read_spans
from peakshift.problems.readers.tariffs.timeline import in_zone
from peakshift.problems.tariff import DAY_H, Period, Tariff, clock

COLUMNS = {
    "start": (
        *("from", "start time", "begin", "from time", "time from", "start hour", "von", "beginn"),
        *("début", "desde", "inicio", "开始时间", "起始时间", "开始", "开始时刻", "起", "開始時間"),
    ),
    "end": (
        *("to", "until", "end time", "to time", "time to", "end hour", "bis", "ende", "fin"),
        *("hasta", "结束时间", "终止时间", "截止时间", "结束", "结束时刻", "止", "結束時間"),
    ),
    "name": (
        *(
            "period",
            "band",
            "label",
            "时段",
            "时段名称",
            "时段类型",
            "名称",
            "类型",
            "峰谷",
            "峰谷类型",
        ),
        *("時段", "类别"),
    ),
    "days": ("day", "day type", "weekdays", "weekday", "星期", "日期类型", "日类型", "适用日"),
    "dates": ("date", "holiday", "holidays", "日期"),
    "months": ("month", "season", "月份", "适用月份", "季节"),
    "currency": ("币种",),
    "unit": ("单位",),
}


@dataclass(frozen=True, eq=False)
class _Rule:
    """One row. `parts` are the stretches between the table's times that it covers."""

    row: int
    days: Days
    months: frozenset[int]
    parts: frozenset[int]
    price: float
    name: str

    def lies_within(self, other: "_Rule", by_date: bool) -> bool:
        own, others = (
            (one.days.dates if by_date else one.days.weekdays, one.months, one.parts)
            for one in (self, other)
        )
        return own != others and all(a <= b for a, b in zip(own, others, strict=True))


def period_tariff(file: Headed, options: TariffOptions) -> Tariff:
    """Each kind of day must be covered. A row overrides one that it lies within."""
    table = file.table
    times = "start" if "end" in table else "hours"
    table.rows = [
        row
        for row, cell in zip(table.rows, table.cells(times), strict=True)
        if not (says_total(cell) or (cell == "" and any(map(says_total, row[1]))))
    ]
    if not table:
        raise InputError(f"{table.source}: there are no periods under the header. Add them.")
    choose_price(table, options.price_column)
    prices, unit, is_named = read_prices(file, options)
    spans = read_spans(table, options.stamps)
    edges = sorted({0.0, DAY_H, *(time for row in spans for span in row for time in span)})
    columns = (
        _days(table),
        table.read("months", read_months),
        [frozenset(part for span in row for part in _parts(span, edges)) for row in spans],
        (prices / unit.divisor).tolist(),
        table.texts("name", False),
    )
    rules = [_Rule(row, *values) for row, values in enumerate(zip(*columns, strict=True))]
    dated = [rule for rule in rules if rule.days.dates]

    @cache
    def kind_tariff(weekday: int, month: int, special: tuple[_Rule, ...] = ()) -> Tariff:
        usual = [rule for rule in rules if weekday in rule.days.weekdays and month in rule.months]
        kind = f", {WEEKDAYS[weekday].title()}" * ("days" in table)
        kind += f", {MONTHS[month].title()}" * ("months" in table)
        day = _Day(table, edges, usual, [rule for rule in special if month in rule.months])
        periods = list(day.periods(kind))
        with located(table.source + kind):
            return Tariff.daily(periods, currency=unit.currency)

    def day_tariff(day: date) -> Tariff:
        special = tuple(rule for rule in dated if is_among(day, rule.days.dates))
        return kind_tariff(day.weekday(), day.month - 1, special)

    kinds = dict.fromkeys(kind_tariff(day, month) for month in range(12) for day in range(7))
    _mention_unread(table, options)
    if not is_named:
        warn(f'{table.source}: "{table.heading("price")}" names no energy, and is read as per kWh.')
    if len(kinds) == 1 and not dated:
        return daily_from(next(iter(kinds)), options)
    start = options.dated_start(f"{table.source}: the prices depend on the day")
    return over_dates(day_tariff, start, options.zone(), unit.currency)


def _mention_unread(table: Table, options: TariffOptions) -> None:
    """Other prices and the columns that chose the rows have had their use."""
    used = numeric_columns(table) + [
        at
        for at, heading in enumerate(table.header)
        for name, _ in options.where
        if name == heading
    ]
    table.positions |= {str(at): at for at in used}
    table.mention_unread({} if options.price_column or options.where else COLUMNS)


def _days(table: Table) -> list[Days]:
    """Dates that stand with the word "holidays" in one row hold for all rows with that word."""
    order = day_first_in(table.cells("days") + table.cells("dates"))
    days, dates = (
        table.read(one, lambda cell: read_days(cell, order)) for one in ("days", "dates")
    )
    rows = []
    for named, its_days, its_dates in zip(table.cells("days"), days, dates, strict=True):
        if its_dates.dates or its_dates.on_holidays:
            weekdays = its_days.weekdays if named and len(its_days.weekdays) < 7 else frozenset()
            on_holidays = its_days.on_holidays or its_dates.on_holidays
            rows.append(Days(weekdays, its_days.dates | its_dates.dates, on_holidays))
        else:
            rows.append(its_days._replace(weekdays=its_days.weekdays & its_dates.weekdays))
    holidays = frozenset(day for row in rows if row.on_holidays for day in row.dates)
    for row in [at for at, one in enumerate(rows) if one.on_holidays and not holidays][:1]:
        cell = table.cells("days")[row] or table.cells("dates")[row]
        warn(
            f"{table.source}, row {table.rows[row][0]}: the holidays have no dates, so they are "
            f'priced like other days. Give their dates in this cell, as in "{cell} 2025-12-25 '
            '2026-01-01", or in rows of their own, with a date as the day.'
        )
    return [row._replace(dates=row.dates | holidays) if row.on_holidays else row for row in rows]


def _parts(span: Span, edges: list[float]) -> Iterator[int]:
    start, end = span[0] % DAY_H, span[1]
    for part, (a, b) in enumerate(pairwise(edges)):
        if (start <= a and b <= end) if start < end else (start <= a or b <= end):
            yield part


@dataclass(frozen=True)
class _Day:
    """The rows that hold on one kind of day: by its weekday, and above those, by its date."""

    table: Table
    edges: list[float]
    usual: list[_Rule]
    special: list[_Rule]

    def periods(self, kind: str) -> Iterator[Period]:
        parts = range(len(self.edges) - 1)
        for rule, group in groupby(parts, key=lambda part: self.holding(part, kind)):
            covered = list(group)
            if rule:
                start, end = self.edges[covered[0]], self.edges[covered[-1] + 1]
                yield Period(start, end, rule.price, rule.name)

    def holding(self, part: int, kind: str) -> _Rule | None:
        special = [rule for rule in self.special if part in rule.parts]
        rules = special or [rule for rule in self.usual if part in rule.parts]
        for rule in rules:
            others = [other for other in rules if other is not rule]
            if all(self.overrides(rule, other, bool(special)) for other in others):
                for other in others:
                    if not (self.is_all_day(other) and rule.lies_within(other, bool(special))):
                        a, b = (self.table.rows[one.row][0] for one in (rule, other))
                        warn(f"{self.table.source}: where they overlap, row {a} overrides row {b}.")
                return rule
        if rules:
            raise self.overlap(rules, part, kind)
        return None

    def is_all_day(self, rule: _Rule) -> bool:
        return len(rule.parts) == len(self.edges) - 1

    def overrides(self, rule: _Rule, other: _Rule, by_date: bool) -> bool:
        """An all-day row that alone prices some hour is the day's base, and no exception."""
        if rule.lies_within(other, by_date):
            return True
        rivals = (one for one in (self.special if by_date else self.usual) if one is not other)
        is_base = self.is_all_day(other) and other.parts.difference(*(one.parts for one in rivals))
        return bool(is_base)

    def overlap(self, rules: list[_Rule], part: int, kind: str) -> InputError:
        a, b, *_ = sorted(rules, key=lambda one: sum(o.lies_within(one, False) for o in rules))
        table = self.table
        columns = (table.cells(name) for name in ("start", "end", "hours", "days", "months"))
        both = [at for at in sorted(a.parts & b.parts) if at >= part]
        stop = next((x for x, y in pairwise([*both, -1]) if y != x + 1), part) + 1
        return several_series(table, list(zip(*columns, strict=True))) or InputError(
            f"{table.source}{kind}: rows {table.rows[a.row][0]} and {table.rows[b.row][0]} overlap "
            f"from {clock(self.edges[part])} to {clock(self.edges[stop])}, and neither lies within "
            "the other. Give each the days and hours in which its price holds."
        )


def daily_from(tariff: Tariff, options: TariffOptions) -> Tariff:
    """Start a tariff as the options say. In a time zone, a daily one follows the clocks."""
    start, zone = options.start, options.zone()
    tariff = replace(tariff, currency=options.currency) if options.currency else tariff
    if zone and isinstance(start, datetime) and tariff.repeats and tariff.edges_h[-1] == DAY_H:
        dated = over_dates(lambda _: tariff, start, zone, tariff.currency)
        return replace(dated, ladder=tariff.ladder)
    tariff = in_zone(tariff, zone) if zone and not tariff.repeats else tariff
    return tariff if start is None else tariff.starting_at(start)

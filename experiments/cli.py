"""The command line. Exit status: 0 for success, 1 for a failure, 2 for bad input."""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

app = typer.Typer(
    help="Schedule production under time-of-use electricity tariffs: makespan against cost.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _text(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help)


Config = Annotated[str, Argument(help="A TOML file, or a bundled name.")]
Instance = Annotated[str, Argument(help="A bundled name, or the path of a shop.")]
Out = Annotated[Path | None, _text("DIR", "Where to write. Default: out/NAME.")]
Jobs = Annotated[
    int | None, Option(min=1, metavar="N", help="Worker processes. Default: one a core.")
]
Scheduler = Annotated[str | None, _text("ADDRESS", "Run on this Dask scheduler.")]
Figures = Annotated[bool, Option(help="Draw the figures.")]
FileEncoding = Annotated[str | None, _text("NAME", "Such as cp1250, where it is told wrongly.")]
Rename = Annotated[
    list[str] | None, _text("OLD=NEW", "Rename a heading, sheet or table. May be repeated.")
]
Rules = Annotated[
    str | None, _text("FILE.py:NAME[,…]", "Your own: functions that name a plan's violations.")
]
Command = Callable[..., None]


def _option(metavar: str, help: str, kind: Any = str) -> Any:
    return Annotated[kind | None, _text(metavar, help)]


def _series_options(name: str, holds: str, units: str) -> dict[str, Any]:
    return {
        name: _option("FILE", holds),
        f"{name}_column": _option("HEADER", "Which of several columns has them."),
        f"{name}_unit": _option("UNIT", units),
        f"{name}_where": _option("COLUMN=VALUE", "As --where, for that file.", list[str]),
        f"{name}_stamps": _option("start|end", "As --stamps, for that file."),
    }


_POWER_UNITS = "kW, W or MW; or kWh for each interval."
_POWER_STAMPS = _option("start|end|instant", "What moment of its interval a time names.")
# The options that several commands share, by their names in Python.
_OF_PRICES = {
    "start": _option("DATETIME", "Time 0, on the plant's clock."),
    "price_column": _option("HEADER", "Which of several columns has the prices."),
    "price_unit": _option("UNIT", "Such as EUR/MWh or p/kWh."),
    "currency": _option("CODE", "The currency, if the file names none."),
    "timezone": _option("ZONE", "The plant's, such as Europe/Berlin."),
    "where": _option(
        "COLUMN=VALUE", "Keep these rows of a price file. May be repeated.", list[str]
    ),
    "stamps": _option("start|end", "Which end of its interval a time names."),
    **_series_options("forecast", "", "As --price-unit, for that file."),
    "forecast": _option(
        "FILE|repeat", "Continue dated prices where they end: from a file, or by their last week."
    ),
    "fee": _option("PER_KWH", "Added to every kWh that is bought, such as 0.12 or 12ct/kWh."),
    "file_encoding": FileEncoding,
    "rename": Rename,
}
_OF_A_SHOP = {
    "tariff": _option("FILE_OR_NAME", "Replaces the whole tariff."),
    "recipe": _option("seed=N[,…]", "Give a classic instance powers, speeds and a tariff."),
    "time_unit": _option("UNIT", "h, min or s, where the shop's times name no unit."),
    **_OF_PRICES,
    **_series_options(
        "carbon", "Carbon intensities, dated or by time of day.", "g/kWh, kg/MWh, t/MWh or lb/MWh."
    ),
    **_series_options("solar", "Solar power: dated, a typical day or year.", _POWER_UNITS),
    "solar_stamps": _POWER_STAMPS,
    "export_price": _option("PER_KWH", "What exported solar power earns.", float),
    **_series_options(
        "base_load",
        "The site's metered load without the planned machines. It replaces base_load_kw.",
        _POWER_UNITS,
    ),
    "base_load_stamps": _POWER_STAMPS,
    "power_limit": _option("KW", "The most that the site may draw.", float),
    "demand_charge": _option("PER_KW", "Money for each kW of a month's peak.", float),
    "due_margin": _option("TIME", "How long before their due dates orders are to end, as in 4h."),
    "period": _option("TIME", "For how long these orders are the plant's work: 7d, or a date."),
    "monthly_share": _option(
        "X", "Bill each calendar month apart, at this share. 1 is the invoice.", float
    ),
}
_OF_A_BILL = _OF_A_SHOP | {
    "standby": _option("RULE", "none, between_jobs, until_last_job or whole_run."),
    "co2_factor": _option("T_PER_MWH", "Tonnes of CO2 for each MWh.", float),
}
_OF_A_SEARCH = {
    "algorithm": _option("NAME", "Default: our own solver, peakshift."),
    "objectives": _option(
        "A,B[,C]", "Of makespan, cost, energy, co2, peak and tardiness. Default: makespan,cost."
    ),
    "rules": Rules,
    "encoding": _option("order|full", "The genes: an order, or also modes and waits."),
    "assignments": Annotated[list[str] | None, _text("NAME=VALUE", "Set a parameter.", "--set")],
    "evaluations": _option("N", "A budget of evaluations.", int),
    "seconds": _option("S", "A budget of seconds.", float),
    "generations": _option("G", "A budget of generations.", int),
    "seed": Annotated[int, Option(min=0, metavar="N", help="The random seed.")],
    "deadline": _option("TIME", "Pick the cheapest plan that ends by then."),
    "baseline": _option("SCHEDULE", "Your own plan, or the rule arrival or edd."),
    "out": Out,
    "figures": Figures,
    "jobs": Annotated[
        int | None,
        Option(min=1, metavar="N", help="Cores for our solver, under --seconds. Default: all."),
    ],
}
_NOW = _option("TIME", "The moment before which a plan's rows are facts: a date and time, or 30h.")
_OF_A_REPLANNING = {
    "old_plan": Annotated[
        Path | None, _text("PLAN", "Plan again from this plan, with the actual times.", "--from")
    ],
    "now": _NOW,
    "freeze": _option("TIME", "Rows that start within so long of now stay, as in 4h."),
    "change_cost": Annotated[
        float | None,
        Option(min=0, metavar="MONEY", help="What a change must save to be recommended."),
    ],
    "sheet": _option("NAME", "The sheet of --from, if not its first plan."),
}
_OF_A_REPORT = {
    "algorithms": _option("A,B", "The labels of those that tables and figures show. Default: all."),
    "control": _option("LABEL", "The algorithm that tables mark the others against."),
    "test": _option("NAME", "signed-rank or rank-sum."),
    "hv": _option("FORM", "scaled or raw."),
    "width": _option("COLUMNS", "Figures for a single or a double column."),
}
_DEFAULTS = {"seed": 1, "figures": True}  # all others are None


def _taking(options: dict[str, Any]) -> Callable[[Command], Command]:
    """Declare these options to Typer, in place of a command's `**options`."""

    def declare(command: Any) -> Any:
        *own, _ = signature(command).parameters.values()
        shared = (
            Parameter(name, Parameter.KEYWORD_ONLY, default=_DEFAULTS.get(name), annotation=kind)
            for name, kind in options.items()
        )
        command.__signature__ = Signature([*own, *shared])
        return command

    return declare


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"peakshift {version('peakshift')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    config: Annotated[str, Argument(help="A TOML file, a bundled name, or an archive.")],
    out: Out = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    figures: Figures = True,
) -> None:
    """Run a study, or what it still lacks, and write its report."""
    from peakshift.experiments.commands.study import run_study
    from peakshift.experiments.studies.archive_format import is_archive

    if is_archive(Path(config)):
        from peakshift.experiments.commands.archive import run_archive

        raise typer.Exit(run_archive(Path(config), out, jobs, scheduler, figures))
    comparison = run_study(config, out, jobs=jobs, scheduler=scheduler, figures=figures)
    raise typer.Exit(int(bool(comparison.missing)))


@app.command()
@_taking(_OF_A_REPORT)
def report(
    folder: Annotated[Path, Argument(metavar="STUDY", help="A study's folder, or an archive.")],
    out: Annotated[
        Path | None, _text("DIR", "Where to unpack an archive. Default: beside it.")
    ] = None,
    figures: Figures = True,
    **options: Any,
) -> None:
    """Make a study's tables and figures again."""
    from peakshift.experiments.commands import study

    study.report_study(folder, out=out, figures=figures, **options)


@app.command()
def archive(
    study: Annotated[Path, Argument(metavar="STUDY", help="The folder of a study.")],
    out: Annotated[Path, _text("FILE.zip", "The file to write.")],
    keep_paths: Annotated[
        bool, Option("--keep-paths", help="Also take files that name this computer's folders.")
    ] = False,
) -> None:
    """Write one file from which a study can be reported and run again."""
    from peakshift.experiments.commands.archive import archive_study

    archive_study(study, out, keep_paths)


@app.command()
@_taking(_OF_A_REPORT)
def compare(
    fronts: Annotated[
        Path,
        Argument(help="A table of algorithm, run and objectives; or a folder of fronts."),
    ],
    out: Annotated[Path, _text("DIR", "Where to write.")],
    reference: Annotated[Path | None, _text("FILE", "A table of instance and objectives.")] = None,
    objectives: Annotated[
        str | None, _text("A,B[,C]", "The columns to compare. Default: those that are found.")
    ] = None,
    file_encoding: FileEncoding = None,
    rename: Rename = None,
    figures: Figures = True,
    **options: Any,
) -> None:
    """Compare fronts made by any tool."""
    from peakshift.experiments.commands import study

    study.compare(fronts, out, reference, file_encoding, rename, objectives, figures, **options)


@app.command()
@_taking(_OF_A_SEARCH | _OF_A_REPLANNING | _OF_A_BILL)
def solve(instance: Instance, **options: Any) -> None:
    """Find a shop's front, and write its plans."""
    from peakshift.experiments.commands.replan import ReplanRequest
    from peakshift.experiments.commands.shops import ShopRequest
    from peakshift.experiments.commands.solve import solve_shop

    search = {name: options.pop(name) for name in _OF_A_SEARCH}
    again = ReplanRequest(**{name: options.pop(name) for name in _OF_A_REPLANNING})
    raise typer.Exit(solve_shop(ShopRequest(instance, options), again, **search))


@app.command()
@_taking({"now": _NOW} | _OF_A_BILL)
def check(
    instance: Instance,
    schedule: Annotated[Path, Argument(help="A table of job, stage, machine, start, end.")],
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    solution: Annotated[str | None, _text("N", "Check only this one of several.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook to check.")] = None,
    rules: Rules = None,
    **options: Any,
) -> None:
    """Test a schedule against the shop's rules, and price it."""
    from peakshift.experiments.commands.check import check_file
    from peakshift.experiments.commands.shops import ShopRequest

    now, request = options.pop("now"), ShopRequest(instance, options)
    raise typer.Exit(check_file(request, schedule, solution, sheet, as_json, rules, now))


@app.command()
def tune(config: Config, out: Out = None, jobs: Jobs = None, scheduler: Scheduler = None) -> None:
    """Choose an algorithm's parameters by a Taguchi design."""
    from peakshift.experiments.commands import tune

    raise typer.Exit(tune.tune(config, out, jobs, scheduler))


@app.command()
@_taking(_OF_A_SHOP)
def export(
    out: Annotated[Path, _text("FILE", "A .json or .xlsx file, or a folder for CSV tables.")],
    instance: Annotated[
        str | None, Argument(help="A bundled name, or the path of a shop. Default: an example.")
    ] = None,
    template: Annotated[
        bool, Option("--template", help="Write every table, each with a comment.")
    ] = False,
    **options: Any,
) -> None:
    """Write an instance, or a commented template, to edit."""
    from peakshift.experiments.commands.shops import ShopRequest

    ShopRequest(instance or "", options).export(out, template)
    print(f"Written to {out}")


@app.command()
@_taking(_OF_PRICES)
def tariff(
    source: Annotated[
        str, Argument(metavar="FILE_OR_NAME", help="A price file, or a bundled name.")
    ],
    out: Annotated[Path | None, _text("DIR", "Where to put the figure. Default: out.")] = None,
    **options: Any,
) -> None:
    """Print and draw what is understood of a tariff."""
    from peakshift.experiments.commands.tariff import show_tariff

    show_tariff(source, out, **options)


@app.command("list")
def list_all() -> None:
    """List the bundled instances, algorithms, configs and tariffs."""
    from peakshift.experiments.commands.listing import list_names

    list_names()


def main() -> None:
    """Run the command line, with errors and warnings as plain sentences."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
    # Loading, compiling and drawing make many objects and little garbage.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app()
    except (ValueError, OSError, MemoryError, RuntimeError) as error:
        from peakshift.problems.errors import InputError, LibraryError

        if isinstance(error, InputError):
            message, status = str(error), 2
        elif isinstance(error, LibraryError):
            message, status = str(error), 1
        elif isinstance(error, OSError):
            place = f"{error.filename}: " if error.filename else ""
            message, status = f"{place}{error.strerror or error}. All that was finished is kept.", 1
        elif isinstance(error, MemoryError):
            message, status = "there is not enough memory for this. Try a smaller input.", 1
        else:
            raise
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(status)

"""Shops, tariffs and schedules; the checker; and the pymoo problems."""

from peakshift.problems.checker import Verdict, check
from peakshift.problems.errors import InputError
from peakshift.problems.instances.catalog import load_instance
from peakshift.problems.instances.flow_shops import generate_flow_shop
from peakshift.problems.named_tariffs import named_tariff
from peakshift.problems.problem import HybridFlowShop, ShopProblem, make_problem
from peakshift.problems.schedule import Operation, Schedule
from peakshift.problems.shop import DueDates, Machine, Setups, Shop, Transport
from peakshift.problems.tariff import LadderStep, Period, Tariff

__all__ = [
    "DueDates",
    "HybridFlowShop",
    "InputError",
    "LadderStep",
    "Machine",
    "Operation",
    "Period",
    "Schedule",
    "Setups",
    "Shop",
    "ShopProblem",
    "Tariff",
    "Transport",
    "Verdict",
    "check",
    "generate_flow_shop",
    "load_instance",
    "make_problem",
    "named_tariff",
]

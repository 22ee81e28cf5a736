"""Shops, tariffs and schedules; the checker; and the pymoo problems."""

from peakshift.problems.checker import Verdict, check
from peakshift.problems.checker.bill import Bill, Charge
from peakshift.problems.derived.shop_arrays import ShopArrays, interval_cost, shop_arrays
from peakshift.problems.errors import InputError, InputWarning
from peakshift.problems.families import (
    HybridFlowShop,
    JobShop,
    ParallelMachines,
    TissueCostMill,
    TissueEnergyMill,
    make_problem,
)
from peakshift.problems.files.loading import load_instance, load_tariff
from peakshift.problems.files.plans.schedules import read_schedules
from peakshift.problems.files.writers.shops import save_instance
from peakshift.problems.instances.flow_lines import generate_flow_line
from peakshift.problems.instances.flow_shops import generate_flow_shop
from peakshift.problems.instances.job_shops import generate_job_shop
from peakshift.problems.instances.parallel_machines import generate_parallel_machines
from peakshift.problems.instances.tissue_mills import generate_cost_mill, generate_energy_mill
from peakshift.problems.learning.making import make_env
from peakshift.problems.model.calendars import Shift
from peakshift.problems.model.carbon import CarbonIntensity
from peakshift.problems.model.parts import BaseLoad, DueDates, Machine, Setups, Solar, Transport
from peakshift.problems.model.resources import Need, Resource, ResourceShift
from peakshift.problems.model.routes import Mode, Step
from peakshift.problems.model.schedule import Operation, Schedule
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import LadderStep, Period, Tariff
from peakshift.problems.problem import ShopProblem
from peakshift.problems.recoding import with_encoding
from peakshift.problems.replanning.facts import as_of

__all__ = [
    "BaseLoad",
    "Bill",
    "CarbonIntensity",
    "Charge",
    "DueDates",
    "HybridFlowShop",
    "InputError",
    "InputWarning",
    "JobShop",
    "LadderStep",
    "Machine",
    "Mode",
    "Need",
    "Operation",
    "ParallelMachines",
    "Period",
    "Resource",
    "ResourceShift",
    "Schedule",
    "Setups",
    "Shift",
    "Shop",
    "ShopArrays",
    "ShopProblem",
    "Solar",
    "Step",
    "Tariff",
    "TissueCostMill",
    "TissueEnergyMill",
    "Transport",
    "Verdict",
    "as_of",
    "check",
    "generate_cost_mill",
    "generate_energy_mill",
    "generate_flow_line",
    "generate_flow_shop",
    "generate_job_shop",
    "generate_parallel_machines",
    "interval_cost",
    "load_instance",
    "load_tariff",
    "make_env",
    "make_problem",
    "read_schedules",
    "save_instance",
    "shop_arrays",
    "with_encoding",
]

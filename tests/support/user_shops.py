"""Shops read from planners' files, under one tariff and start."""

from datetime import datetime

from peakshift.problems import load_instance
from support.data import USER_FILES

SHOPS = USER_FILES / "shops"
MONDAY = datetime(2025, 3, 3, 6)


def load(path, **options):
    return load_instance(SHOPS / path, SHOPS / "tou.csv", start=MONDAY, **options)


def folder(tmp_path, operations="job,machine,time (h),power_kw\nA,M,2,10", **tables):
    for name, text in (tables | {"operations": operations}).items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    return load(tmp_path)

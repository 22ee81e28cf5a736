"""The four papers. Each has TITLE, SUMMARY, COUNTERPARTS, `add_files`, `tables` and `claims`."""

from publishing import chen, karimi, zeng, zhang

PAPERS = {"chen-2022": chen, "zeng-2021": zeng, "zhang-2022": zhang, "karimi-2021": karimi}

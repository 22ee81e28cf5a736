"""Figures and tables as Markdown."""

import pandas as pd


def percent(share: float, decimals: int = 1) -> str:
    """With a true minus, and no sign on zero."""
    return f"{share:z.{decimals}%}".replace("-", "−")


def markdown(table: pd.DataFrame, corner: str) -> str:
    """A table of texts, with its index as the first column."""
    rows = [[corner, *table.columns], ["---"] * (1 + table.shape[1]), *table.itertuples()]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)

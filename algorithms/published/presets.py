"""Karimi et al. 2021 give each algorithm one set of parameters for small shops, one for large."""

from collections.abc import Mapping
from typing import Any, Literal

from peakshift.operators.settings import HookSettings
from peakshift.problems.model.shop import Shop

MOST_JOBS_OF_A_SMALL_SHOP = 15  # as in its instances 1 to 15


class PresetSettings(HookSettings):
    """A parameter that is left at None comes from the preset."""

    preset: Literal["auto", "small", "large"] = "auto"

    def filled(self, presets: Mapping[str, Mapping[str, Any]], shop: Shop) -> dict[str, Any]:
        """The preset's parameters for this shop, with those that were given in their place."""
        by_size = "small" if len(shop.jobs) <= MOST_JOBS_OF_A_SMALL_SHOP else "large"
        preset = presets[by_size if self.preset == "auto" else self.preset]
        return {**preset, **self.model_dump(exclude_none=True)}

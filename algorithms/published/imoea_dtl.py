"""IMOEA/DTL of Zeng et al. 2021."""

from peakshift.algorithms.published.moea_dtl import MOEADTL, MOEADTLSettings


class IMOEADTLSettings(MOEADTLSettings):
    vns: bool = True


class IMOEADTL(MOEADTL):
    """MOEA/DTL with VNS on every member in every generation (Zeng et al. 2021)."""

    settings_type = IMOEADTLSettings

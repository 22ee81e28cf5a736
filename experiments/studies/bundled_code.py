"""What stands for the code of a bundled algorithm that a config names by import path.

A change to our files need not change any result, and `revision` says when one does. So these
checksums stay what they were when the first runs were stored under them.
"""

BUNDLED_DIGESTS = {
    "random_search": "d54953743e1d1033f5a49aceac74b1b0aa9d5564f9228ddf94642fdab6e6fe32",
    "nsga2": "9e29ac22244323d91bad56761aa12553c8aa55ef5ffe80acbff2fb4fa76f670e",
    "i_nsga2": "cafd2a36fc0553e460d0b2519036d4ba7c369d3f3a35dda894f31930e73230bc",
    "spea2": "a444caafe536dff3de489d8ec6a2b02dbc77d8e6049838cad4e2bee9bdac6b76",
    "moead": "f4881fbe2c854f24b48a48be5510b6abec35a475cd40776604e2c579b2346e6a",
    "moead_mr": "b033913e247bb79c2d09790686592954f716495fbe236f6aa1cb72dc79e0912a",
    "moea_dtl": "8f1145e5afe76b3639a8c96a581f1ef532d18302acb65901567451c3cc711729",
    "imoea_dtl": "c13bd0865223e6f3110d033ce04c5fc386a93c0ce566ab49d281033ad2f9211c",
    "vns_nsga2": "7ad0bf7df7b0ad2dfaf484b796007004cbff036ba10e13f60ff7dadc498c7ad8",
    "mopso": "379d8bf1e02bf871567d0203e7dec934decd5e4ab4a1ad569705f383c46ef363",
    "mosa": "98c36f808bdfb02f50862c72f28f1ad265d92e84f4a15e22a9e49ca869933e7d",
    "exact.epsilon": "427e7fca676b6fe1d0234ff4ded66c8cc1752d05e508d56b400c7d5bea2f450d",
    "solver.search": "5faade474df08add0ae42995b4531a3dab0cc050487df8abb4f44c87e7eb2945",
}


def bundled_digest(module: str) -> str | None:
    """The checksum for one of our modules of algorithms, and None for any other module."""
    within = module.removeprefix("peakshift.algorithms.")
    return None if within == module else BUNDLED_DIGESTS.get(within.removeprefix("published."), "")

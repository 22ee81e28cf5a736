"""The papers behind the bundled models and algorithms, and behind a study's methods."""

from typing import NamedTuple

from peakshift.experiments.analysis.families import COST_MILL, ENERGY_MILL, HYBRID, PARALLEL


class Paper(NamedTuple):
    """Its details as far as they were checked. What could not be is left blank."""

    authors: str  # "Surname, I.; Surname, I."
    year: int | None
    title: str
    venue: str
    volume: str = ""
    number: str = ""
    pages: str = ""
    doi: str = ""
    kind: str = "article"  # BibTeX's type of entry


_TEC = "IEEE Transactions on Evolutionary Computation"
# fmt: off
BLANK = Paper(
    "Blank, J.; Deb, K.", 2020, "pymoo: Multi-Objective Optimization in Python",
    "IEEE Access", "8", "", "89497–89509", "10.1109/ACCESS.2020.2990567",
)
CHEN = Paper(
    "Chen, W.; Wang, J.; Yu, G.; Hu, Y.", 2022,
    "Energy-Efficient Hybrid Flow-Shop Scheduling under Time-of-Use and Ladder Electricity Tariffs",
    "Applied Sciences", "12", "13", "6456", "10.3390/app12136456",
)
COELLO = Paper(
    "Coello Coello, C. A.; Pulido, G. T.; Lechuga, M. S.", 2004,
    "Handling multiple objectives with particle swarm optimization", _TEC, "8", "3", "256–279",
)
DEB = Paper(
    "Deb, K.; Pratap, A.; Agarwal, S.; Meyarivan, T.", 2002,
    "A fast and elitist multiobjective genetic algorithm: NSGA-II",
    _TEC, "6", "2", "182–197", "10.1109/4235.996017",
)
DEB_AND_JAIN = Paper(
    "Deb, K.; Jain, H.", 2014,
    "An evolutionary many-objective optimization algorithm using reference-point-based "
    "nondominated sorting approach, Part I: Solving problems with box constraints",
    _TEC, "18", "4", "577–601", "10.1109/TEVC.2013.2281535",
)
DEMSAR = Paper(
    "Demšar, J.", 2006, "Statistical comparisons of classifiers over multiple data sets",
    "Journal of Machine Learning Research", "7", "", "1–30",
)
FRIEDMAN = Paper(
    "Friedman, M.", 1937,
    "The use of ranks to avoid the assumption of normality implicit in the analysis of variance",
    "Journal of the American Statistical Association", "32", "200", "675–701",
)
HANSEN = Paper(
    "Hansen, N.; Auger, A.; Ros, R.; Mersmann, O.; Tušar, T.; Brockhoff, D.", 2021,
    "COCO: a platform for comparing continuous optimizers in a black-box setting",
    "Optimization Methods and Software", "36", "1", "114–144", "10.1080/10556788.2020.1808977",
)
HOLM = Paper(
    "Holm, S.", 1979, "A simple sequentially rejective multiple test procedure",
    "Scandinavian Journal of Statistics", "6", "2", "65–70",
)
ISHIBUCHI = Paper(
    "Ishibuchi, H.; Masuda, H.; Tanigaki, Y.; Nojima, Y.", 2015,
    "Modified distance calculation in generational distance and inverted generational distance",
    "Evolutionary Multi-Criterion Optimization (EMO 2015)", "", "", "110–125",
    "10.1007/978-3-319-15892-1_8", "inproceedings",
)
KARIMI = Paper(
    "Karimi, E.; Keshavarz, T.; Shakhsi-Niaei, M.", 2021,
    "Unrelated Parallel Machines Scheduling with Sequence-Dependent Setup Times to Minimize "
    "Makespan and Tariff Charged Energy Consumption", "University of Tehran", kind="misc",
)
MINELLA = Paper(
    "Minella, G.; Ruiz, R.; Ciavotta, M.", 2011,
    "Restarted Iterated Pareto Greedy algorithm for multi-objective flowshop scheduling problems",
    "Computers & Operations Research", "38", "", "1521–1533",
)
PANWALKAR = Paper(
    "Panwalkar, S. S.; Iskander, W.", 1977, "A survey of scheduling rules",
    "Operations Research", "25", "1", "45–61", "10.1287/opre.25.1.45",
)
ULUNGU = Paper(
    "Ulungu, E. L.; Teghem, J.; Fortemps, P.; Tuyttens, D.", 1999,
    "MOSA method: a tool for solving multiobjective combinatorial optimization problems",
    "Journal of Multi-Criteria Decision Analysis", "8", "4", "221–236",
)
VARGHA = Paper(
    "Vargha, A.; Delaney, H. D.", 2000,
    "A critique and improvement of the CL common language effect size statistics of McGraw and "
    "Wong", "Journal of Educational and Behavioral Statistics", "25", "2", "101–132",
)
WANG = Paper(
    "Wang, Z.; Zhang, Q.; Li, H.; Ishibuchi, H.; Jiao, L.", 2017,
    "On the use of two reference points in decomposition based multiobjective evolutionary "
    "algorithms", "Swarm and Evolutionary Computation", "34", "", "89–102",
)
WILCOXON = Paper(
    "Wilcoxon, F.", 1945, "Individual comparisons by ranking methods",
    "Biometrics Bulletin", "1", "6", "80–83",
)
YUAN = Paper(
    "Yuan, Y.; Xu, H.", 2015,
    "Multiobjective flexible job shop scheduling using memetic algorithms",
    "IEEE Transactions on Automation Science and Engineering", "12", "1", "336–353",
    "10.1109/TASE.2013.2274517",
)
ZENG = Paper(
    "Zeng, Z.; Chen, X.; Wang, K.", 2021,
    "Energy Saving for Tissue Paper Mills by Energy-Efficiency Scheduling under Time-of-Use "
    "Electricity Tariffs", "Processes", "9", "", "274", "10.3390/pr9020274",
)
ZHANG = Paper(
    "Zhang; Li; Hong; Man; He", 2022,
    "Cost Optimal Production-Scheduling Model Based on VNS-NSGA-II Hybrid Algorithm\u2014Study on "
    "Tissue Paper Mill", "Processes", "10", "10", "2072", "10.3390/pr10102072",
)
ZHANG_AND_LI = Paper(
    "Zhang, Q.; Li, H.", 2007,
    "MOEA/D: A multiobjective evolutionary algorithm based on decomposition",
    _TEC, "11", "6", "712–731", "10.1109/TEVC.2007.892759",
)
ZITZLER = Paper(
    "Zitzler, E.; Laumanns, M.; Thiele, L.", 2001,
    "SPEA2: Improving the strength Pareto evolutionary algorithm",
    "ETH Zurich, TIK-Report 103", kind="misc",
)
ZITZLER_AND_THIELE = Paper(
    "Zitzler, E.; Thiele, L.", 1999,
    "Multiobjective evolutionary algorithms: a comparative case study and the strength Pareto "
    "approach", _TEC, "3", "4", "257–271", "10.1109/4235.797969",
)
# fmt: on

# Each name of the registry has a line. One with no paper is covered by citing peakshift.
OF_ALGORITHMS: dict[str, list[Paper]] = {
    "random": [],
    "nsga2": [DEB],
    "i-nsga2": [CHEN],
    "spea2": [ZITZLER],
    "moead": [ZHANG_AND_LI],
    "moead-mr": [WANG, ZENG],
    "moea-dtl": [ZENG],
    "imoea-dtl": [ZENG],
    "vns-nsga2": [ZHANG],
    "mopso": [COELLO, KARIMI],
    "mosa": [ULUNGU, KARIMI],
    "iterated-greedy": [MINELLA],
    "memetic": [YUAN],
    "nsga3": [DEB_AND_JAIN],
    "dispatch": [PANWALKAR],
    "exact": [],
    "peakshift": [],
}
OF_MODELS = {HYBRID: CHEN, ENERGY_MILL: ZENG, COST_MILL: ZHANG, PARALLEL: KARIMI}

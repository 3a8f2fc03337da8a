# The public names. Editors read this list, and `__init__.py` loads each on its first use.

from .algorithms.base import Algorithm as Algorithm
from .algorithms.base import Scored as Scored
from .algorithms.base import Search as Search
from .algorithms.dmome import Dmome as Dmome
from .algorithms.lock_step import LockStep as LockStep
from .algorithms.mome import Mome as Mome
from .algorithms.plus import DmomePlus as DmomePlus
from .algorithms.registry import register as register
from .archive import ArchiveSettings as ArchiveSettings
from .archive import GridRepertoire as GridRepertoire
from .archive.descriptors import Descriptor as Descriptor
from .decoding.arrays import Shop as Shop
from .decoding.arrays import as_shop as as_shop
from .decoding.evaluate import evaluate as evaluate
from .decoding.genotype import ANY_VEHICLE as ANY_VEHICLE
from .decoding.genotype import Genotype as Genotype
from .decoding.genotype import random_genotypes as random_genotypes
from .decoding.own_scores import OperationTimeline as OperationTimeline
from .decoding.power_scores import peak_power as peak_power
from .decoding.power_scores import time_of_use_cost as time_of_use_cost
from .decoding.scoring import Scores as Scores
from .errors import InputError as InputError
from .formats import from_dataframe as from_dataframe
from .formats import inspect as inspect
from .formats import read as read
from .formats import read_schedules as read_schedules
from .formats import sample as sample
from .formats import write as write
from .qdax.parts import for_qdax as for_qdax
from .report.gantt import plot_gantt as plot_gantt
from .result import Result as Result
from .result import load as load
from .results.plans import retime as retime
from .results.plans import violations as violations
from .run.solve import solve as solve
from .run.solve import solve_seeds as solve_seeds
from .shop.bounds import lower_bounds as lower_bounds
from .shop.checking.checker import Violation as Violation
from .shop.checking.checker import check as check
from .shop.generator import generate as generate
from .shop.instance import Instance as Instance
from .shop.own_scores import Score as Score
from .shop.schedule import Schedule as Schedule
from .study.run import run_study as run_study

__version__: str

from ._api import capacity as capacity
from ._api import roots as roots
from ._channel.channel import Channel as Channel
from ._errors import HomotopyFBError as HomotopyFBError
from ._errors import InputError as InputError
from ._errors import MissingDependencyError as MissingDependencyError
from ._errors import SolveError as SolveError
from ._results.capacity import Capacity as Capacity
from ._results.filter import Filter as Filter
from ._results.roots import RootSet as RootSet

__version__: str
from ._solvers.native import Native as Native
from ._solvers.phcpack.solver import PHCpack as PHCpack
from ._checks.filter_check import check_filter as check_filter
from ._checks.iteration import iterate as iterate
from ._proof.certificate import certify as certify
from ._proof.distinctness import certify_roots as certify_roots

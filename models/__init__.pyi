from .bounds.strong import StrongModel as StrongModel
from .model import Model as Model
from .solvers.cpsat import CpSatSolver as CpSatSolver
from .solvers.highs import Highs as Highs
from .solvers.highs import Steering as Steering
from .solvers.outside import Outside as Outside
from .stages import Stages as Stages

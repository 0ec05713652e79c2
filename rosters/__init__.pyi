from .building import Builder as Builder
from .model import RosterModel as RosterModel
from .search import load_kernels as load_kernels

from .pooled import pooled_bound as pooled_bound
from .tree import SizeTree as SizeTree
from .tree import tree_for as tree_for

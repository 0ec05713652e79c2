from .certificate import Proof as Proof
from .certificate import certificate_of as certificate_of
from .pooled import pooled_bound as pooled_bound
from .pooled import pooled_proof as pooled_proof
from .tree import SizeTree as SizeTree
from .tree import tree_for as tree_for

from .ods import Ods as Ods
from .xls import Xls as Xls
from .xlsx import Xlsx as Xlsx

from .report import report_of_plan as report_of_plan
from .workbook import workbook_of_plan as workbook_of_plan

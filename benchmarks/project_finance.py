"""A project-finance study of any size: python -m benchmarks.project_finance BOOK [FORMULAS]

Wind farms, a sheet each, by quarter: construction, a contract and then the market, tax with losses carried
forward, a loan with a cash sweep, and dividends. The value is the equity's NPV, plus a fee on its IRR.
"""

import math
import re
import sys
from pathlib import Path

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

INPUTS = {
    "Price": 72.0,
    "Yield": 0.38,
    "Capital": 1300.0,
    "Upkeep": 42.0,
    "Contract_price": 66.0,
    "Inflation": 0.02,
    "Gearing": 0.65,
    "Interest": 0.055,
    "Tax": 0.25,
    "Discount": 0.07,
    "Hurdle": 0.11,
    "Build": 1,
    "Contract": 0.55,
}
"""Per MWh, as a share of capacity, and in thousands per MW. The first four are uncertain."""
CANDIDATES: dict[str, list[tuple[object, ...]]] = {
    "Price": [("Lognormal", 72, 14), ("Lognormal", 76, 22), ("Gamma", 20, 3.5), ("Triangular", 40, 68, 120)],
    "Yield": [
        ("Normal", 0.38, 0.025),
        ("PERT", 0.29, 0.38, 0.44),
        ("Uniform", 0.33, 0.43),
        ("Weibull", 16, 0.39),
    ],
    "Capital": [
        ("Lognormal", 1330, 120),
        ("Triangular", 1100, 1270, 1750),
        ("PERT", 1150, 1300, 1900),
        ("Gamma", 60, 22),
    ],
    "Upkeep": [("Lognormal", 42, 7), ("Triangular", 30, 40, 65), ("Uniform", 32, 55), ("Gamma", 25, 1.7)],
}
ROWS = {
    "quarter": "[quarter-]+1",
    "building": "IF([quarter]<=$B$2,1,0)",
    "running": "1-[building]",
    "repaying": "IF(AND([running]=1,[quarter]<=$B$2+$B$4),1,0)",
    "index": "(1+Inflation)^(([quarter]-1)/4)",
    "output": "[running]*$B$1*Yield*2.19*(1+0.15*COS([quarter]*PI()/2))*0.999^[quarter]",
    "contracted": "IF([quarter]<=$B$2+$B$3,MIN([output],$B$1*Contract),0)",
    "revenue": "[contracted]*Contract_price+([output]-[contracted])*Price*[index]",
    "lease": "[running]*MAX($B$1*1.5*[index],0.03*[revenue])",
    "upkeep": "[running]*$B$1*Upkeep/4*[index]*IF(MOD([quarter],40)=0,4,1)",
    "ebitda": "[revenue]-[lease]-[upkeep]",
    "capital": "[building]*$B$1*Capital/$B$2",
    "receivable": "[revenue]*30/91",
    "depreciation": "[running]*[assets-]*0.035",
    "assets": "[assets-]+[capital]-[depreciation]",
    "interest": "[debt-]*Interest/4",
    "profit": "[ebitda]-[depreciation]-[interest]",
    "relief": "MIN([losses-],MAX([profit],0))",
    "losses": "[losses-]+MAX(-[profit],0)-[relief]",
    "tax": "IF([profit]>0,([profit]-[relief])*Tax,0)",
    "available": "[ebitda]-[tax]-([receivable]-[receivable-])",
    "drawn": "[capital]*Gearing+[building]*[interest]",
    "due": "IF([repaying]=1,[debt-]/($B$2+$B$4-[quarter]+1),0)",
    "cover": "IF([due]+[interest]>0,[available]/([due]+[interest]),0)",
    "spare": "[cash-]+[available]-[running]*[interest]-[due]",
    "swept": "IF(AND([repaying]=1,[cover]<1.2),MIN(MAX([spare],0),[debt-]-[due]),0)",
    "debt": "[debt-]+[drawn]-[due]-[swept]",
    "dividend": "MAX([spare]-[swept],0)",
    "cash": "[spare]-[swept]-[dividend]",
    "equity": "[dividend]-[capital]*(1-Gearing)",
}
"""`[debt]` is that row's cell in the same quarter, and `[debt-]` in the one before."""
DECISIONS = (("Contract", "Contract", "0.3; 0.7", ""), ("Build", "Build", "0; 1", "Price"))
"""The share of the capacity to sell in advance; then, knowing the market's price, whether to build."""
_FIRST_ROW = 6
_USUAL_QUARTERS = 100


def write_project_study(
    path: Path, formulas: int = 3_000, *, staged: bool = False, **settings: object
) -> None:
    """4 uncertainties with 4 candidates each, and about so many formulas: 1,000 or more.

    `settings` are further rows of OD Settings, such as `Validation="off"`.
    """
    sites = max(round(formulas / (len(ROWS) * _USUAL_QUARTERS)), 1)
    quarters = math.ceil(formulas / (sites * len(ROWS) + 1))
    with xlsxwriter.Workbook(path) as book:
        inputs = book.add_worksheet("Inputs")
        for row, (name, value) in enumerate(INPUTS.items()):
            inputs.write_row(row, 0, (name, value))
            book.define_name(name, f"=Inputs!$B${row + 1}")
        for site in range(sites):
            _write_site(book.add_worksheet(f"Site_{site + 1}"), site, quarters)
        _write_returns(book.add_worksheet("Returns"), sites, quarters)
        tables: dict[str, list[tuple[object, ...]]] = {
            "Settings": [
                ("Setting", "Value"),
                ("Value", "Returns!B6"),
                ("Risk tolerance", 150_000 * sites),
                *settings.items(),
            ],
            "Uncertainties": [("Uncertainty", "Cell"), *((name, name) for name in CANDIDATES)],
            "Candidates": [
                ("Uncertainty", "Distribution", "Param 1", "Param 2", "Param 3"),
                *((name, *shape) for name, shapes in CANDIDATES.items() for shape in shapes),
            ],
        }
        if staged:
            tables["Decisions"] = [("Decision", "Cell", "Options", "Knowing"), *DECISIONS]
        for title, rows in tables.items():
            sheet = book.add_worksheet(f"OD {title}")
            for row, cells in enumerate(rows):
                sheet.write_row(row, 0, cells)


def _row(name: str) -> int:
    return _FIRST_ROW + list(ROWS).index(name)


def _write_site(sheet: xlsxwriter.worksheet.Worksheet, site: int, quarters: int) -> None:
    terms = {
        "MW": 100 + 7 * site,
        "Quarters to build": 4 + site % 3,
        "Quarters of contract": quarters * 2 // 5 + site,
        "Quarters of loan": quarters * 3 // 5 - site % 7,
    }
    for row, term in enumerate(terms.items()):
        sheet.write_row(row, 0, term)
    for name, text in ROWS.items():
        sheet.write(_row(name) - 1, 0, name.capitalize())
        placed = re.sub(r"\[(\w+)(-?)\]", lambda m: f"{{{len(m[2])}}}{_row(m[1])}", text)
        for column in range(2, quarters + 2):
            formula = placed.format(xl_col_to_name(column), xl_col_to_name(column - 1))
            sheet.write_formula(_row(name) - 1, column, formula)


def _write_returns(sheet: xlsxwriter.worksheet.Worksheet, sites: int, quarters: int) -> None:
    sheet.write(0, 0, "Equity")
    for column in range(2, quarters + 2):
        cells = (f"Site_{site + 1}!{xl_col_to_name(column)}{_row('equity')}" for site in range(sites))
        sheet.write_formula(0, column, "+".join(cells))
    flows = f"C1:{xl_col_to_name(quarters + 1)}1"
    results = {
        "NPV": f"=NPV((1+Discount)^0.25-1,{flows})",
        "IRR": f"=IFERROR((1+IRR({flows},0.02))^4-1,-1)",
        "Fee": f'=-SUMIF({flows},"<0")*2*MAX(B4-Hurdle,0)',
        "Value": "=Build*(B3+B5)",
    }
    for row, result in enumerate(results.items(), 2):
        sheet.write_row(row, 0, result)


if __name__ == "__main__":
    write_project_study(Path(sys.argv[1]), *map(int, sys.argv[2:]))

"""An analysis as an Excel workbook whose formulas repeat the calculation."""

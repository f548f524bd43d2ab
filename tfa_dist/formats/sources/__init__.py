"""Turn CSV files, workbooks, Parquet files and DataFrames into rows of cells."""

"""The six stages of a study. They never print, and they meet only in Parquet files."""

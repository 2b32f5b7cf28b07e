"""Streets of a real grid: their capacity, and their voltages and loadings by power flow."""

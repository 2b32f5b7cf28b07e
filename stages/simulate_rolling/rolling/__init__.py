"""The rolling simulation of households and the utility (comparison, section III; thesis 3.4)."""

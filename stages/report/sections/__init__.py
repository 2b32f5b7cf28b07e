"""The report's sections. Each function returns None where the study has nothing for it."""

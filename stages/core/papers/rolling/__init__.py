"""The papers' rolling simulation of household types and the utility."""

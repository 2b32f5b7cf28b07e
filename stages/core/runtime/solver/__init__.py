"""Linear and mixed-integer programs: one way to build them, HiGHS for LPs, and CBC or HiGHS for MILPs."""

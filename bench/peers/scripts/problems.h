#include <nlopt.h>

/* Minimize objective(x) subject to at_most(x) <= 0 and equal(x) = 0. */
struct problem {
	const char *name;
	unsigned variables, inequalities, equalities;
	nlopt_func objective;
	nlopt_mfunc at_most, equal;
};

/* generate.py writes this table. A null name ends it. */
extern const struct problem problems[];

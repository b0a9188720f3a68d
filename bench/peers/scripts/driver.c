/*
 * usage: driver PROBLEM auglag|tuned|slsqp TOLERANCE
 *
 * Times NLopt on one of the generated problems, and prints the seconds and x.
 * Standard input holds the start, lower bound and upper bound of each variable,
 * then a count of rows (c, a), which add the inequalities c + a.x >= 0.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "problems.h"

static const double feasibility = 1e-8, cap_seconds = 2;

static void require(int condition, const char *message)
{
	if (!condition) {
		fprintf(stderr, "driver: %s\n", message);
		exit(1);
	}
}

static double *filled(size_t count, double value)
{
	double *v = malloc((count + 1) * sizeof *v);
	require(v != NULL, "out of memory");
	for (size_t i = 0; i < count; i++)
		v[i] = value;
	return v;
}

static double next_number(void)
{
	double v;
	require(scanf("%lf", &v) == 1, "the input ends too soon");
	return v;
}

static double now(void)
{
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + 1e-9 * t.tv_nsec;
}

/* The rows, negated to fit NLopt's form constants + slopes.x <= 0. */
struct affine {
	double *constants, *slopes;
};

static void evaluate_affine(unsigned m, double *result, unsigned n, const double *x, double *grad, void *data)
{
	const struct affine *rows = data;
	for (unsigned i = 0; i < m; i++) {
		double sum = rows->constants[i];
		for (unsigned j = 0; j < n; j++)
			sum += rows->slopes[i * n + j] * x[j];
		result[i] = sum;
	}
	if (grad)
		memcpy(grad, rows->slopes, sizeof *grad * m * n);
}

static void read_affine(nlopt_opt opt, struct affine *rows, unsigned n)
{
	unsigned m = next_number();
	rows->constants = filled(m, 0);
	rows->slopes = filled(m * n, 0);
	for (unsigned i = 0; i < m; i++) {
		rows->constants[i] = -next_number();
		for (unsigned j = 0; j < n; j++)
			rows->slopes[i * n + j] = -next_number();
	}
	require(nlopt_add_inequality_mconstraint(opt, m, evaluate_affine, rows, filled(m, feasibility)) > 0,
		"NLopt refused the rows");
}

/* Sets the bounds, and returns the start. */
static double *read_variables(nlopt_opt opt, unsigned n)
{
	double *start = filled(n, 0);
	for (unsigned i = 0; i < n; i++) {
		start[i] = next_number();
		nlopt_set_lower_bound(opt, i, next_number());
		nlopt_set_upper_bound(opt, i, next_number());
	}
	return start;
}

static nlopt_opt create(nlopt_algorithm algorithm, unsigned n, double tolerance)
{
	nlopt_opt opt = nlopt_create(algorithm, n);
	require(opt != NULL, "out of memory");
	nlopt_set_xtol_rel(opt, tolerance);
	nlopt_set_xtol_abs1(opt, tolerance / 100); /* For a minimizer at the origin. */
	return opt;
}

static nlopt_opt configure(const struct problem *p, const char *algorithm, double tolerance)
{
	int auglag = strcmp(algorithm, "slsqp") != 0;
	nlopt_opt opt = create(auglag ? NLOPT_AUGLAG : NLOPT_LD_SLSQP, p->variables, tolerance);
	if (auglag) {
		nlopt_opt inner = create(NLOPT_LD_LBFGS, p->variables, tolerance);
		if (strcmp(algorithm, "tuned") == 0)
			nlopt_set_vector_storage(inner, 20);
		nlopt_set_local_optimizer(opt, inner);
	}
	nlopt_set_maxtime(opt, cap_seconds);
	nlopt_set_min_objective(opt, p->objective, NULL);
	double *tolerances = filled(p->inequalities + p->equalities, feasibility);
	require(nlopt_add_inequality_mconstraint(opt, p->inequalities, p->at_most, NULL, tolerances) > 0 &&
		nlopt_add_equality_mconstraint(opt, p->equalities, p->equal, NULL, tolerances) > 0,
		"NLopt refused the constraints");
	return opt;
}

/* Leaves the answer in x, and returns the time, taken as in measure.go. */
static double measure(nlopt_opt opt, double *x, const double *start, unsigned n)
{
	double best = INFINITY, begin = now(), value;
	for (int batch = 0; batch < 5 && now() - begin < 1; batch++) {
		int runs = 0;
		double from = now();
		do {
			for (int more = 1 + runs / 8; more > 0; more--, runs++) {
				memcpy(x, start, n * sizeof *x);
				nlopt_optimize(opt, x, &value);
			}
		} while (now() - from < 0.02);
		best = fmin(best, (now() - from) / runs);
	}
	return best;
}

int main(int argc, char **argv)
{
	require(argc == 4, "usage: driver PROBLEM auglag|tuned|slsqp TOLERANCE");
	const struct problem *p = problems;
	while (p->name && strcmp(p->name, argv[1]) != 0)
		p++;
	require(p->name != NULL, "there is no such problem");

	struct affine rows;
	nlopt_opt opt = configure(p, argv[2], atof(argv[3]));
	double *start = read_variables(opt, p->variables), *x = filled(p->variables, 0);
	read_affine(opt, &rows, p->variables);

	printf("%.17g\n", measure(opt, x, start, p->variables));
	for (unsigned i = 0; i < p->variables; i++)
		printf("%.17g\n", isnan(x[i]) ? NAN : x[i]); /* Go does not read "-nan". */
	return 0;
}

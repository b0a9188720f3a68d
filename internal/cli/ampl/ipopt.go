package ampl

import (
	"slices"
	"strings"
)

// IsIpoptOption reports whether key, in lower case, names an option of Ipopt 3.11 to 3.14.
// Tools that are built on Pyomo pass such options to any solver.
func IsIpoptOption(key string) bool {
	key = strings.TrimPrefix(key, "resto.") // The same option, for the restoration phase.
	return slices.ContainsFunc(strings.Fields(ipoptOptions), func(name string) bool {
		family, isFamily := strings.CutSuffix(name, "*")
		return key == name || isFamily && strings.HasPrefix(key, family)
	})
}

// ipoptOptions lists the names. One that ends in * stands for all that start so.
const ipoptOptions = `
accept_after_max_steps accept_every_trial_step acceptable_* adaptive_mu_* alpha_for_y alpha_for_y_tol alpha_min_frac
alpha_red_factor barrier_tol_factor bound_frac bound_mult_init_method bound_mult_init_val bound_mult_reset_threshold
bound_push bound_relax_factor check_derivatives_for_naninf compl_inf_tol constr_mult_init_max
constr_mult_reset_threshold constr_viol_tol constraint_violation_norm_type corrector_compl_avrg_red_fact
corrector_type delta dependency_detection_with_rhs dependency_detector derivative_test* diverging_iterates_tol
dual_inf_tol eta_phi evaluate_orig_obj_at_resto_trial expect_infeasible_problem* fast_step_computation file_append
file_print_level filter_margin_fact filter_max_margin filter_reset_trigger findiff_perturbation
first_hessian_perturbation fixed_mu_oracle fixed_variable_treatment gamma_phi gamma_theta grad_f_constant
gradient_approximation halt_on_ampl_error hessian_approximation hessian_approximation_space hessian_constant
honor_original_bounds hsllib inf_pr_output jac_c_constant jac_d_constant jacobian_approximation
jacobian_regularization_exponent jacobian_regularization_value kappa_d kappa_sigma kappa_soc least_square_init_duals
least_square_init_primal limited_memory_* line_search_method linear_scaling_on_demand linear_solver
linear_system_scaling ma27_* ma28_pivtol ma57_* ma77_* ma86_* ma97_* magic_steps max_filter_resets
max_hessian_perturbation max_refinement_steps max_resto_iter max_soc max_soft_resto_iters mehrotra_algorithm
min_hessian_perturbation min_refinement_steps mu_init mu_linear_decrease_factor mu_max mu_max_fact mu_min mu_oracle
mu_strategy mu_superlinear_decrease_power mu_target mumps_* neg_curv_test_reg neg_curv_test_tol nlp_lower_bound_inf
nlp_scaling_* nlp_upper_bound_inf nu_inc nu_init num_linear_variables obj_max_inc obj_scaling_factor output_file
pardiso_* pardisolib pardisomkl_* perturb_* point_perturbation_radius print_advanced_options print_frequency_iter
print_frequency_time print_info_string print_options_documentation print_options_mode print_timing_statistics
print_user_options quality_function_* recalc_y recalc_y_feas_tol replace_bounds required_infeasibility_reduction
residual_improvement_factor residual_ratio_max residual_ratio_singular resto_failure_feasibility_threshold
resto_penalty_parameter resto_proximity_weight rho s_max s_phi s_theta sb sigma_max sigma_min skip_corr_if_neg_curv
skip_corr_in_monotone_mode skip_finalize_solution_call slack_bound_frac slack_bound_push slack_move soc_method
soft_resto_pderror_reduction_factor spral_* start_with_resto tau_min theta_max_fact theta_min_fact timing_statistics
tiny_step_tol tiny_step_y_tol warm_start_* watchdog_* wsmp_*`

// The joint model without a smolt stage, with the priors of the interior-chinook example, as a peer for ipm_joint.py.
// Log recruits are the sampled states, so there is no loop over years, and all of the work is in whole vectors.
// Effects that the data pin down are centred. The broods' ages, half of which have no sample, are not.
functions {
  real flat_top(vector x, real half_width, real power) {
    return -sum(exp(power * log(fabs(x) / half_width)));
  }
}
data {
  int J;  // populations
  int Y;  // years
  int N;  // rows: years of populations
  int A;  // ages, from the commonest
  int C;  // broods
  int O;  // cells whose parents are not modelled
  int E;  // rows with such cells
  int H;  // rows with hatchery fish
  int B;  // rows with broodstock
  int K;  // rows with a count
  int G;  // rows with an age sample
  int population[C];
  int year[C];
  int parents[C];
  vector[C] log_area;
  int source[N * A];  // each cell's place among the broods' cells and then the orphans
  vector[N * A] log_survival;
  int take_of_cell[N * A];  // B + 1 for none
  vector[A] is_taken;
  int early[E];
  matrix[E, A] is_orphan;
  vector[E] log_orphan_share;
  int hatchery_row[H];
  int hatchery_fish[H];
  int sampled_fish[H];
  int take_row[B];
  vector[B] log_take;
  real take_sd;
  int count_row[K];
  vector[K] log_count;
  int aged_row[G];
  int aged_cell[G * A];
  vector[G * A] aged;
}
transformed data {
  vector[A] ones = rep_vector(1, A);
  vector[G] sample_size = to_matrix(aged, G, A) * ones;
}
parameters {
  vector[2] curve_mean;
  vector<lower=0>[2] curve_sd;
  cholesky_factor_corr[2] curve_root;
  vector[2] curve[J];
  vector<lower=0>[1] year_sd;
  vector<lower=-1, upper=1>[1] rho;
  vector[Y] raw_years;
  vector<lower=0>[2] error_sd;  // process, observation
  simplex[A] maturation;
  vector<lower=0>[A - 1] population_sd;
  cholesky_factor_corr[A - 1] population_root;
  vector[A - 1] population_logits[J];
  vector<lower=0>[A - 1] brood_sd;
  cholesky_factor_corr[A - 1] brood_root;
  matrix[C, A - 1] brood_z;
  vector[C] log_recruits;
  vector[O] log_orphans;
  vector[H] hatchery_logit;
  vector[B] take_logit;
}
model {
  matrix[C, A] logits = append_col(rep_vector(0, C), brood_z * diag_pre_multiply(brood_sd, brood_root)');
  vector[N * A] log_fish;
  matrix[N, A] fish;
  vector[N] log_natural;
  vector[N] log_spawners;
  vector[J] log_alpha = to_vector(curve[:, 1]);
  vector[J] log_beta = log_alpha - to_vector(curve[:, 2]);
  vector[Y] years = raw_years - mean(raw_years);

  for (a in 2:A) {
    logits[:, a] += to_vector(population_logits[:, a - 1])[population];
  }
  log_fish = append_row(to_vector(logits + rep_matrix(log_recruits - log(exp(logits) * ones), A)), log_orphans)[source]
    + log_survival + append_row(log1m_inv_logit(take_logit), 0)[take_of_cell];
  fish = to_matrix(exp(log_fish), N, A);
  log_natural = log(fish * ones);
  log_spawners = log_natural;
  log_spawners[hatchery_row] = log_natural[hatchery_row] + log1p_exp(hatchery_logit);

  curve_mean ~ normal([2, 0]', [5, 10]');
  target += flat_top(curve_sd, 3, 10) + flat_top(year_sd, 2, 10) + flat_top(rho, 0.85, 50) + flat_top(error_sd, 1, 10);
  target += flat_top(population_sd, 2, 5) + flat_top(brood_sd, 2, 5);
  curve_root ~ lkj_corr_cholesky(1);
  population_root ~ lkj_corr_cholesky(1);
  brood_root ~ lkj_corr_cholesky(1);
  target += sum(hatchery_logit - 2 * log1p_exp(hatchery_logit)) + sum(take_logit - 2 * log1p_exp(take_logit));
  {
    vector[E] log_total = log((fish[early] .* is_orphan) * ones);
    target += normal_lpdf(log_total | log_orphan_share, 10) + sum(log_orphans) - dot_product(is_orphan * ones, log_total);
  }

  curve ~ multi_normal_cholesky(curve_mean, diag_pre_multiply(curve_sd, curve_root));
  population_logits ~ multi_normal_cholesky(
    log(maturation[2:A] / maturation[1]), diag_pre_multiply(population_sd, population_root));
  to_vector(brood_z) ~ std_normal();
  raw_years[1] ~ normal(0, year_sd[1] / sqrt(1 - square(rho[1])));
  raw_years[2:Y] ~ normal(rho[1] * raw_years[1:(Y - 1)], year_sd[1]);
  log_recruits ~ normal(
    log_alpha[population] + years[year] + log_spawners[parents]
      - log1p_exp(log_beta[population] - log_area + log_spawners[parents]),
    error_sd[1]);

  log_count ~ normal(log_spawners[count_row], error_sd[2]);
  target += dot_product(aged, log_fish[aged_cell]) - dot_product(sample_size, log_natural[aged_row]);
  hatchery_fish ~ binomial_logit(sampled_fish, hatchery_logit);
  log_take ~ normal(take_logit + log(fish[take_row] * is_taken), take_sd);
}
generated quantities {
  real curve_correlation = curve_root[2, 1];
}

# The trials of PBR in Wade (1998), with the SML beside it. The settings are as recorded in the
# PBR-Tier-System of John Brandon; the paper itself was not seen. Halving r is harsher than Wade's trial.
title: {en: Trials of PBR and the SML, es: Pruebas del PBR y del LMS}
runs: 10_000
truth: {r: 0.04, z: 1, depletion: 0.3}
years: 100
surveys: {every: 4, cv: 0.2}
kill: {cv: 0.3}
rules:
  pbr_1: {rule: pbr, recovery_factor: 1}
  pbr_05: {rule: pbr, recovery_factor: 0.5}
  sml: sml
trials:
  base_precise: {}
  from_mnpl_precise: {truth: {depletion: 0.5}, years: 20}
  kill_doubled_precise: {kill: {bias: 2}}
  survey_doubled_precise: {surveys: {bias: 2}}
  rmax_halved_precise: {truth: {r: 0.02}}
  cv_understated_precise: {surveys: {true_cv: 0.8}}
  kill_noisy_precise: {kill: {cv: 1.2}}
  survey_every_8_precise: {surveys: {every: 8}}
  low_mnpl_precise: {truth: {z: 0.53}}
  high_mnpl_kill_doubled_precise: {truth: {z: 5.04}, kill: {bias: 2}}
  base_imprecise: {surveys: {cv: 0.8}}
  from_mnpl_imprecise: {like: base_imprecise, truth: {depletion: 0.5}, years: 20}
  kill_doubled_imprecise: {like: base_imprecise, kill: {bias: 2}}
  survey_doubled_imprecise: {like: base_imprecise, surveys: {bias: 2}}
  rmax_halved_imprecise: {like: base_imprecise, truth: {r: 0.02}}
  cv_understated_imprecise: {like: base_imprecise, surveys: {true_cv: 1.6}}
  kill_noisy_imprecise: {like: base_imprecise, kill: {cv: 1.2}}
  survey_every_8_imprecise: {like: base_imprecise, surveys: {every: 8}}
  low_mnpl_imprecise: {like: base_imprecise, truth: {z: 0.53}}
  high_mnpl_kill_doubled_imprecise: {like: base_imprecise, truth: {z: 5.04}, kill: {bias: 2}}

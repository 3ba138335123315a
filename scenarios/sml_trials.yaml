# Does the SML protect the two stocks that are well surveyed? The truth is each one's standard posterior.
# The surveys, the scatter of the kill and the things that go wrong are assumed.
title: {en: Trials of the SML, es: Pruebas del LMS}
runs: 500
years: 100
surveys: {every: 4, cv: 0.2}
kill: {cv: 0.3}
rules:
  no_kill: {rule: fixed, limit: 0}  # what the stock does anyway
  survey_sml: sml
  paper: {rule: refit, method: posterior}
  pbr: {rule: pbr, recovery_factor: 0.5}
trials:
  spotted: {truth: northeastern_spotted/standard.yaml}
  spotted_survey_doubled: {like: spotted, surveys: {bias: 2}}
  spotted_surveys_stop: {like: spotted, surveys: {until: 0}}
  spotted_kill_tenfold: {like: spotted, kill: {bias: 10}}
  spotted_growth_halved: {like: spotted, growth: 0.5}
  spotted_K_halved: {like: spotted, K_falls: {to: 0.5, over: 30}}
  spotted_catastrophes: {like: spotted, process_sd: 0.03, catastrophes: {probability: 0.02, loss: 0.3}}
  spinner: {truth: eastern_spinner/standard.yaml}
  spinner_survey_doubled: {like: spinner, surveys: {bias: 2}}
  spinner_surveys_stop: {like: spinner, surveys: {until: 0}}
  spinner_kill_tenfold: {like: spinner, kill: {bias: 10}}
  spinner_growth_halved: {like: spinner, growth: 0.5}
  spinner_K_halved: {like: spinner, K_falls: {to: 0.5, over: 30}}
  spinner_catastrophes: {like: spinner, process_sd: 0.03, catastrophes: {probability: 0.02, loss: 0.3}}

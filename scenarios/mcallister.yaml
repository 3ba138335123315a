# The experiment that McAllister (2002) asks for: does an index with a trend bias improve on surveys alone?
#   assess simulate scenarios/mcallister.yaml
title: {en: "Surveys alone, or with a trend-biased index", es: "Conteos solos, o con un índice con sesgo de tendencia"}
truth: simulated/truth.yaml
truth_from: prior  # its parameters are fixed, so only the bycatch and the observations vary
estimators:
  - simulated/surveys_only.yaml
  - simulated/index_trend.yaml
  - simulated/index_uncorrected.yaml
replicates: 200

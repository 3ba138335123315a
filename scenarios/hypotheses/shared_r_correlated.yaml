extends: shared_r.yaml
title: {en: "One r, correlated surveys", es: "Una r, conteos correlacionados"}
joint:
  survey_correlation: [0, 0.9]

extends: standard.yaml
title: {en: "Prior r ~ U[0, 0.08]", es: "A priori r ~ U[0, 0.08]"}
parameters:
  r: [0, 0.08]
sampling:
  sml_error: 1

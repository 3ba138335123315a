extends: age.yaml
title: {en: Age-structured with sets, es: Estructurado por edad con lances}
age_structure:
  sets:
    file: ../../../data/sets.csv
    form: exponential
parameters:
  sets_effect: [0, 0.2]

title: {en: One r for both stocks, es: Una r para ambos stocks}
joint:
  stocks: [northeastern_spotted/reported.yaml, eastern_spinner/reported.yaml]
  shared: [r]
sampling:
  sml_error: 1

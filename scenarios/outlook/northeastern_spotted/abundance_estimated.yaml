extends: none.yaml
title: {en: 'On abundance, SD estimated', es: 'En la abundancia, DE estimada'}
process_error: {acts_on: abundance, sd: [0, 0.1]}

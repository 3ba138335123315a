extends: none.yaml
title: {en: 'On abundance, SD 0.05', es: 'En la abundancia, DE 0.05'}
process_error: {acts_on: abundance, sd: 0.05}

extends: none.yaml
title: {en: 'On production, SD 0.2', es: 'En la producción, DE 0.2'}
process_error: 0.2

title:
  en: The assessment of Wade, Reilly and Gerrodette (2002), recomputed
  es: La evaluación de Wade, Reilly y Gerrodette (2002), recalculada
include: [wade2002/eastern_spinner.yaml, wade2002/northeastern_spotted.yaml]

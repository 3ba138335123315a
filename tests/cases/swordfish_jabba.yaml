# The same, with JABBA's prior on each q.
extends: swordfish.yaml
indices:
  BRA_LL2: {q: [0, 1]}
  SPA_LL1: {q: [0, 1]}
  SPA_LL2: {q: [0, 1]}
  JPN_LL1: {q: [0, 1]}
  JPN_LL2: {q: [0, 1]}
  URU_LL: {q: [0, 1]}
  SA_LL: {q: [0, 1]}

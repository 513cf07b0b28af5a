# A classroom typed as a text map, with an automaton and panic that spreads.
plan:
  map: |
    ######################
    #.P.#.P.#.P.#.P.#..P.#
    #PP.#PP.#PP.#PP.#.PP.#
    #.P.#.P.#.P.#.P.#..P.#
    #PP.#PP.#PP.#PP.#.PP.#
    E....................#
    E....P....P.....P....#
    #PP.#PP.#PP.#PP.#.PP.#
    #.P.#.P.#.P.#.P.#..P.#
    #PP.#PP.#PP.#PP.#.PP.#
    #.P.#.P.#.P.#.P.#..P.#
    ######################
model: {type: varas, contagion: {spread: 0.7}}
run: {seed: 1, replicas: 200}

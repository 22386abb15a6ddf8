name: Game
provides:
  Repo: MemoryRepo
children:
  - {name: 😀, scene: hero.yaml, overrides: {Sword: {props: {damage: 9}}}} # the hero

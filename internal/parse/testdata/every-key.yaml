version: 1
x-defaults: &defaults {speed: 1.10, title: "Café 😀"}
name: Game
id: game
type: Game
process: always
scope: yes
params: {lives: 3, level: ~}
expects: [SaveFile]
props:
  <<: *defaults
  tags: [a, ~, !!str 010]
  story: |
    Once
provides:
  Repo: MemoryRepo
  Host: self
  Logger@audit: {use: log.Logger, props: {level: warn}, needs: {out: Sink}, as: Audit, lifetime: scoped}
  Level: {use: Loader, async: true, timeout: 1m30s, eager: on, export: true, as: [Map, Grid]}
  int@lives: {value: "${lives}"}
  Score: {member: score, wait_for: [], manual: true}
  Hero: {node: World/Player, wait_for: save}
  Store: {alias: Repo}
  Spawner: {factory: {scene: enemy.yaml, with: {hp: 2}, under: World, pool: {initial: 8}}}
  Maker: {factory: {use: Bullet, props: {size: 1}, pool: {max_idle: 0, limit: 4}}}
  Picker:
    factory:
      under: World
      choices: {easy: slime.yml, bot: Robot, hard: {scene: boss.yaml, under: Lair}}
needs:
  save: SaveFile
  music: {service: Audio, fallback: SilentAudio, on_error: fallback}
  outer: {service: Repo, from: parent, optional: true, lazy: true, on_error: continue}
  mods: {all: Mod, from: parent}
  motto: {value: Go}
  me: self
nodes:
  player: "%Player"
  hud: {path: ../Hud, optional: true}
children:
  - name: World
    when: ${visible}
    children:
  - name: Player
    unique: true
    scene: actors\player.yaml
    with: {speed: 6}
    overrides:
      Hand/Sword: {props: {damage: 9}, unique: false, overrides: {Gem: {when: no}}}
